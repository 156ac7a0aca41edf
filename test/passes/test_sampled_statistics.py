"""The statistics of a very large image come from a sample of its rows. Here a small one counts as very large."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtmf_qgis as m
from mtmf_qgis.engine.job import Job
from mtmf_qgis.io.rasters.cube import Cube
from mtmf_qgis.io.rasters.grid import Grid
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.passes.scene_statistics import sampled_rows, scene_statistics
from mtmf_qgis.passes.statistics import Wanted
from scenes import box, mixtures, read, write_layer, write_raster, write_spectra


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr("mtmf_qgis.passes.scene_statistics._VERY_LARGE", 0)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """The target lies in the last corner alone."""
    folder, (cube, wavelengths, *_) = tmp_path_factory.mktemp("large"), mixtures(600, 200, bands=12)
    target = mixtures(bands=12, seed=5)[2][0]
    share = np.random.default_rng(0).random((60, 30, 1))
    cube[-60:, -30:] += share * (target - cube[-60:, -30:])
    image = write_raster(folder / "cube.tif", cube.astype("f4"), wavelengths=wavelengths)
    return cube, image, write_spectra(folder / "target.csv", wavelengths, target=target)


def sampled(summary):
    return any("one row in six" in note for note in summary["notes"])


@given(st.integers(1, 500), st.integers(0, 1000))
def test_the_rows_are_apart_on_the_image_and_leave_no_wide_gap(height, seed):
    rows = [row for top, _, count, _ in sampled_rows(Grid(5, height), seed) for row in range(top, top + count)]
    steps = np.diff([-1, *rows, height])
    assert 1 <= steps.min() <= steps.max() <= 21


def test_every_row_has_the_same_chance():
    tops = [window.row for seed in range(3000) for window in sampled_rows(Grid(5, 30), seed)]
    assert np.bincount(tops)[::2] / 3000 == pytest.approx([1 / 6] * 15, abs=0.025)


def test_they_are_the_statistics_of_those_rows_and_no_other_is_read(scene, monkeypatch):
    cube, image, _ = scene
    heights, read_window = [], Cube.read
    monkeypatch.setattr(Cube, "read", lambda self, window: heights.append(window.height) or read_window(self, window))
    found = scene_statistics(open_cube(image), Job(), Wanted(seed=3), None, False).spread(False)
    assert sum(heights) == 100
    pairs = np.array([cube[window.slices] for window in sampled_rows(Grid(200, 600), 3)])
    shifts = pairs[:, 1, 1:] - (pairs[:, 1, :-1] + pairs[:, 0, 1:]) / 2
    assert found.pixels.count == 600 * 200, "it weighs as the whole image does among the scenes of a campaign"
    for moments, values in ((found.pixels, pairs), (found.differences, shifts)):
        assert moments.covariance == pytest.approx(np.cov(values.reshape(-1, 12).T), rel=1e-3, abs=1e-10)


def test_the_scores_follow_those_from_every_pixel_and_the_report_says_which_they_are(run, plugin, scene, monkeypatch):
    # QGIS has its own copy of the science, under the plugin's name.
    package = type(plugin).__module__.partition(".")[0]
    monkeypatch.setattr(f"{package}.mtmf_qgis.passes.scene_statistics._VERY_LARGE", 0)
    given = {"INPUT": scene[1], "TARGET_SPECTRA": scene[2], "OUTPUT": ".tif"}
    some, every = run("mtmf", **given), run("mtmf", **given, EVERY_PIXEL=True)
    assert sampled(some.summary)
    assert not sampled(every.summary)
    assert 0.999 < np.corrcoef(read(some.OUTPUT)[..., 0].ravel(), read(every.OUTPUT)[..., 0].ravel())[0, 1] < 1


def test_every_pixel_counts_under_a_small_mask_and_in_compressed_tiles(scene, tmp_path):
    assert not sampled(m.mnf(scene[1], None, mask=write_layer(tmp_path / "m.gpkg", [box(0, 0, 100, 100)])))
    packed = write_raster(tmp_path / "a.tif", scene[0].astype("f4"), options=["TILED=YES", "COMPRESS=DEFLATE"])
    assert not sampled(m.mnf(packed, None))
