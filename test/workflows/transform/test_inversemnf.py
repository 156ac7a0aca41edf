import numpy as np
from osgeo import gdal

from scenes import UTM, mixtures, read, rms, write_raster


def test_inverse_restores_the_cube_and_fewer_components_denoise_it(run, tmp_path):
    cube, wavelengths, endmembers, abundances = mixtures(noise=0.02)
    image = write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths)
    forward = run("mnf", INPUT=image, COMPONENTS=30, OUTPUT=".tif", TRANSFORM=".json")
    back = run("inversemnf", INPUT=forward.OUTPUT, TRANSFORM=forward.TRANSFORM, OUTPUT=".tif")
    np.testing.assert_allclose(read(back.OUTPUT), cube, atol=1e-5)
    dataset = gdal.Open(back.OUTPUT)
    assert (dataset.GetGeoTransform(), dataset.GetRasterBand(1).GetMetadataItem("wavelength")) == (UTM, "450")
    denoised = read(run("inversemnf", INPUT=forward.OUTPUT, COMPONENTS=3, OUTPUT=".tif").OUTPUT)
    assert rms(denoised - abundances @ endmembers) < 0.01
