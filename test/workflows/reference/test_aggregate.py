import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from scenes import (
    UTM,
    mixtures,
    read,
    refused,
    rms,
    write_raster,
)


def test_a_whole_factor_gives_block_means_and_no_data_is_left_out(run, tmp_path):
    fine = mixtures()[3]
    fine[:5, :2] = fine[:5, 5:8] = np.nan
    result = run(
        "aggregate",
        INPUT=write_raster(tmp_path / "f.tif", fine),
        CELL_SIZE=50,
        OUTPUT=".tif",
        COVERAGE=".tif",
        REPORT=".html",
    )
    expected = np.nanmean(fine.reshape(8, 5, 10, 5, 4), axis=(1, 3))
    expected[0, 1] = np.nan
    np.testing.assert_allclose(read(result.OUTPUT), expected, atol=1e-6)
    assert read(result.COVERAGE)[0, :3, 0] == pytest.approx([0.6, 0.4, 1])


def test_classes_become_fractions_that_sum_to_one_on_a_rotated_grid_in_another_crs(run, tmp_path):
    from osgeo import osr

    from scenes import reference

    x, y, _ = osr.CoordinateTransformation(reference(32633), reference(3035)).TransformPoint(UTM[0] - 300, UTM[3] + 200)
    rotated = (x, 33, 9, y, 9, -33)
    classes = mixtures()[3].argmax(axis=2).astype(np.uint8)
    grid = write_raster(tmp_path / "g.tif", np.ones((40, 40)), rotated, 3035)
    result = run(
        "aggregate",
        INPUT=write_raster(tmp_path / "c.tif", classes),
        GRID=grid,
        MIN_COVERAGE=0,
        OUTPUT=".tif",
        COVERAGE=".tif",
    )
    fractions, coverage = read(result.OUTPUT), read(result.COVERAGE)
    assert gdal.Open(result.OUTPUT).GetGeoTransform() == pytest.approx(rotated)
    np.testing.assert_allclose(fractions.sum(axis=2)[coverage[..., 0] > 1e-6], 1, atol=1e-5)
    assert np.nansum(fractions * coverage, axis=(0, 1)) * (33**2 + 9**2) == pytest.approx(
        100 * np.bincount(classes.ravel()), rel=2e-3
    )


def test_the_gaussian_kernel_is_scipys(run, tmp_path):
    fine = mixtures(rows=99, columns=99)[3][..., 0]
    result = run(
        "aggregate", INPUT=write_raster(tmp_path / "f.tif", fine), CELL_SIZE=90, KERNEL=1, FWHM=120, OUTPUT=".tif"
    )
    expected = ndimage.gaussian_filter(fine, 12 / 2.3548)[4::9, 4::9]
    np.testing.assert_allclose(read(result.OUTPUT)[2:-2, 2:-2, 0], expected[2:-2, 2:-2], atol=2e-3)


@pytest.mark.parametrize(("columns", "rows"), [(3, -2), (-7, 11)])
def test_a_planted_shift_is_found(run, tmp_path, columns, rows):
    cube, _, _, abundances = mixtures(rows=240, columns=240, bands=12)
    coarse = cube[20 - rows : 220 - rows, 20 - columns : 220 - columns].reshape(25, 8, 25, 8, -1).mean(axis=(1, 3))
    grid = write_raster(tmp_path / "g.tif", coarse, (UTM[0] + 200, 80, 0, UTM[3] - 200, 0, -80))
    result = run(
        "aggregate", INPUT=write_raster(tmp_path / "f.tif", abundances), GRID=grid, ESTIMATE_SHIFT=True, OUTPUT=".tif"
    )
    assert (result.summary["shift_columns"], result.summary["shift_rows"]) == pytest.approx(
        (columns / 8, rows / 8), abs=0.1
    )
    true = abundances[20 - rows : 220 - rows, 20 - columns : 220 - columns].reshape(25, 8, 25, 8, -1).mean(axis=(1, 3))
    assert rms(read(result.OUTPUT) - true) < 0.01


@pytest.mark.parametrize(
    ("grid", "message"),
    [((0, 50, 0, 0, 0, -50), "does not overlap"), ((UTM[0], 2, 0, UTM[3], 0, -2), "coarser than the grid")],
)
def test_a_grid_that_cannot_be_used_is_refused(run, tmp_path, grid, message):
    with refused(message):
        run(
            "aggregate",
            INPUT=write_raster(tmp_path / "f.tif", mixtures()[3]),
            GRID=write_raster(tmp_path / "g.tif", np.ones((9, 9)), grid),
            OUTPUT=".tif",
        )
