"""Pixel numbers and counts beyond 2³¹, where numpy 1's default integer ends on Windows."""

import numpy as np
import pytest
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.inputs.plots import Located
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.assessment.accuracy import Accuracy
from mtmf_qgis.passes.sampling import PixelSample
from mtmf_qgis.workflows.start.preview import ImagePreview, pixel_centre, save_pixels
from scenes import UTM, box, centre, point, reference, write_layer

SIDE, ROW, COLUMN = 50_000, 45_000, 100
CELL = ROW * SIDE + COLUMN


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    """Empty, but for 3 x 3 pixels around CELL."""
    path = str(tmp_path_factory.mktemp("large") / "a.tif")
    options = ["TILED=YES", "SPARSE_OK=YES", "BIGTIFF=YES", "INTERLEAVE=BAND"]
    dataset = gdal.GetDriverByName("GTiff").Create(path, SIDE, SIDE, 2, gdal.GDT_Int16, options)
    dataset.SetGeoTransform(UTM)
    dataset.SetProjection(reference(32633).ExportToWkt())
    for number in (1, 2):
        dataset.GetRasterBand(number).WriteArray(number * np.arange(1, 10).reshape(3, 3), COLUMN - 1, ROW - 1)
    del dataset
    return open_cube(path)


@pytest.mark.parametrize(
    ("shape", "radius", "steps"),
    [
        (point(ROW, COLUMN), 0, [0]),
        (point(ROW, COLUMN), 11, [-SIDE, -1, 0, 1, SIDE]),
        (box(ROW, COLUMN, ROW + 2, COLUMN + 1), 0, [0, SIDE]),
    ],
)
def test_a_plot_far_down_has_its_own_pixels(cube, tmp_path, shape, radius, steps):
    features = m.read_features(write_layer(tmp_path / "a.gpkg", [shape]))
    sample = Located(features, "plots", m.Job(), radius).sample([cube], m.Job())
    assert sample.cells[0].tolist() == [CELL + step for step in steps]
    assert sample.central_cells.tolist() == [CELL]
    assert sample.pixels[0][steps.index(0)].tolist() == [5, 10]


def test_a_click_far_down_picks_its_pixel(cube, tmp_path):
    image = ImagePreview(cube, np.ones((1, 2)), "", [])
    pixels = save_pixels(image, [pixel_centre(image, *centre(ROW, COLUMN))], str(tmp_path / "p.gpkg"), m.Job())
    assert pixels.centres == [tuple(centre(ROW, COLUMN))]


def test_a_sample_knows_where_its_pixels_lie(cube):
    sample = PixelSample(9, 0, cube.grid)
    sample.add(sample.draw(cube.read(Window(ROW - 5, COLUMN - 5, 10, 10))))
    assert sample.cells[sample.pixels[:, 0] == 5].tolist() == [CELL]


def test_an_error_matrix_counts_all_pixels_of_such_a_map():
    counts = np.array([3 * 10**9, 10**9])
    assert Accuracy.of(np.array([0, 1]), np.array([0, 0]), 2, counts).overall == 0.75


def test_a_window_of_32_bit_numbers_finds_its_place_in_a_large_file(tmp_path):
    """Only the last pixel is written, so the file takes no room."""
    (tmp_path / "a.hdr").write_text(f"ENVI\nsamples = {SIDE}\nlines = {ROW}\nbands = 1\ndata type = 1\n")
    with open(tmp_path / "a.bsq", "wb") as file:
        file.seek(ROW * SIDE - 1)
        file.write(b"\x07")
    window = Window(*np.array([ROW - 1, SIDE - 1, 1, 1], np.int32))
    assert open_cube(tmp_path / "a.bsq").read(window).stored.tolist() == [[[7]]]
