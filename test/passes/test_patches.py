import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from osgeo import ogr
from scipy import ndimage

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Grid, Window
from mtmf_qgis.io.rasters.outlines import outlines
from mtmf_qgis.passes import patches


@given(st.integers(0, 999), st.integers(1, 6), st.booleans())
def test_patches_across_strips_are_those_of_the_whole_image(seed, rows, corners):
    random = np.random.default_rng(seed)
    kinds, merit = random.choice(3, (23, 17), p=[0.3, 0.5, 0.2]), random.random((23, 17))
    before, patches._STRIP_PIXELS = patches._STRIP_PIXELS, 17 * rows
    try:
        found = patches.find_patches(
            lambda w: patches.Marked(kinds[w.slices], merit[w.slices][..., None], merit[w.slices]),
            Grid(17, 23),
            m.Job(),
            corners,
        )
    finally:
        patches._STRIP_PIXELS = before
    wanted = set()
    for kind in (1, 2):
        labels, count = ndimage.label(kinds == kind, np.ones((3, 3)) if corners else None)
        for own in (labels == number for number in range(1, count + 1)):
            wanted.add((own.sum(), (merit * own).argmax(), merit[own].sum().round(8)))
    assert set(zip(found.pixels, found.cells, found.sums[:, 0].round(8))) == wanted


def test_a_coarse_outline_holds_its_patch_and_stays_on_the_image(tmp_path):
    numbers = np.zeros((7, 9), int)
    numbers[2:7, 3:9] = 1
    numbers[4, 5] = 0
    numbers[0, :3] = 2
    grid = Grid(9, 7, (100, 10, 0, 200, 0, -10))
    found = outlines([(Window(0, 0, 7, 9), numbers)], grid, str(tmp_path / "s.tif"), lambda: None, coarse=[1])
    coarse, exact = (ogr.CreateGeometryFromWkb(found[number]) for number in (1, 2))
    # Cells of two pixels begin at column 2, and the hole is smaller than one.
    assert (coarse.GetEnvelope(), coarse.GetArea(), exact.GetArea()) == ((120, 190, 130, 180), 3500, 300)


def test_thousands_of_outlines_each_hold_the_pixels_of_their_own_patch(tmp_path):
    numbers, count = ndimage.label(np.random.default_rng(0).random((200, 200)) < 0.3)
    grid = Grid(200, 200, (100, 1, 0, 200, 0, -1))
    found = outlines([(Window(0, 0, 200, 200), numbers)], grid, str(tmp_path / "s.tif"), lambda: None)
    assert len(found) == count > 4000
    areas = [ogr.CreateGeometryFromWkb(found[number + 1]).GetArea() for number in range(count)]
    assert areas == np.bincount(numbers.ravel())[1:].tolist()
