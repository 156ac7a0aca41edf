"""An ENVI header beside a GeoTIFF, which newer versions of GDAL read too."""

import numpy as np
import pytest
from osgeo import gdal

from mtmf_qgis.io.rasters.reading.opening import open_cube
from scenes import write_raster

VALUES = np.ones((4, 5, 3), "i2")
HEADER = """ENVI
samples = 5
lines = 4
bands = 3
file type = TIFF
wavelength units = Micrometers
wavelength = {0.4004, 0.5, 0.6}
fwhm = {0.0074, 0.0085, 0.0096}
bbl = {1, 0, 1}
"""


def test_bad_bands_and_exact_widths_come_from_the_header(tmp_path):
    path = write_raster(tmp_path / "a.tif", VALUES)
    (tmp_path / "a.hdr").write_text(HEADER)
    cube = open_cube(path)
    assert cube.used.tolist() == [0, 2]
    assert cube.all_bands.wavelengths == pytest.approx([400.4, 500, 600])
    assert cube.all_bands.fwhm == pytest.approx([7.4, 8.5, 9.6])


def test_the_tiffs_own_wavelengths_come_first(tmp_path):
    path = write_raster(tmp_path / "a.tif", VALUES, wavelengths=[700, 800, 900])
    (tmp_path / "a.hdr").write_text(HEADER)
    assert open_cube(path).all_bands.wavelengths == pytest.approx([700, 800, 900])


def test_a_copy_by_gdal_3_13_keeps_its_bad_bands_and_widths(tmp_path):
    path = write_raster(tmp_path / "a.tif", VALUES, wavelengths=[400, 500, 600])
    dataset = gdal.Open(path, gdal.GA_Update)
    for number, good in enumerate(["true", "false", "true"], 1):
        dataset.GetRasterBand(number).SetMetadataItem("good_band", good)
        dataset.GetRasterBand(number).SetMetadataItem("FWHM_UM", "0.010", "IMAGERY")
    del dataset
    cube = open_cube(path)
    assert cube.used.tolist() == [0, 2]
    assert cube.all_bands.fwhm == pytest.approx([10, 10, 10])
