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
    monkeypatch.setattr("mtmf_qgis.passes.scene_statistics._LEAST_SAMPLED", 0)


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
    assert 1 <= steps.min() <= steps.max() <= 12


def test_every_row_has_the_same_chance_and_so_has_every_step_between_two():
    parts = [range(top, top + count) for seed in range(3000) for top, _, count, _ in sampled_rows(Grid(5, 30), seed)]
    assert np.bincount([row for part in parts for row in part]) / 3000 == pytest.approx([1 / 6] * 30, abs=0.03)
    assert np.bincount([row for part in parts for row in part[:-1]]) / 3000 == pytest.approx([1 / 12] * 29, abs=0.02)


def test_they_are_the_statistics_of_those_rows_and_no_other_is_read(scene, monkeypatch):
    cube, image, _ = scene
    heights, read_window = [], Cube.read
    monkeypatch.setattr(Cube, "read", lambda self, window: heights.append(window.height) or read_window(self, window))
    found = scene_statistics(open_cube(image), Job(), Wanted(seed=3), None, False).spread(False)
    parts = [cube[window.slices] for window in sampled_rows(Grid(200, 600), 3)]
    assert sum(heights) == sum(map(len, parts)) == pytest.approx(100, abs=2)
    shifts = np.vstack([part[1:, 1:] - (part[1:, :-1] + part[:-1, 1:]) / 2 for part in parts])
    assert found.pixels.count == 6 * 200 * sum(heights), "it weighs as the whole image among the scenes of a campaign"
    assert found.differences.count == pytest.approx(199 * 599, rel=0.05), "and so does its noise"
    for moments, values in ((found.pixels, np.vstack(parts)), (found.differences, shifts)):
        assert moments.covariance == pytest.approx(np.cov(values.reshape(-1, 12).T), rel=1e-3, abs=1e-10)


def test_the_scores_follow_those_from_every_pixel_and_the_report_says_which_they_are(run, plugin, scene, monkeypatch):
    # QGIS has its own copy of the science, under the plugin's name.
    package = type(plugin).__module__.partition(".")[0]
    for limit in ("_VERY_LARGE", "_LEAST_SAMPLED"):
        monkeypatch.setattr(f"{package}.mtmf_qgis.passes.scene_statistics.{limit}", 0)
    given = {"INPUT": scene[1], "TARGET_SPECTRA": scene[2], "OUTPUT": ".tif"}
    some, every = run("mtmf", **given), run("mtmf", **given, EVERY_PIXEL=True)
    assert sampled(some.summary)
    assert not sampled(every.summary)
    assert every.summary["settings"]["Statistics from"] == "every pixel"
    assert 0.999 < np.corrcoef(read(some.OUTPUT)[..., 0].ravel(), read(every.OUTPUT)[..., 0].ravel())[0, 1] < 1


def test_a_target_of_twelve_rows_is_in_the_statistics_whatever_the_seed(scene, tmp_path):
    cube = scene[0].astype("f4")
    cube[-20:-8, :12, 0] = 100
    image = open_cube(write_raster(tmp_path / "a.tif", cube))
    for seed in range(15):
        pixels = scene_statistics(image, Job(), Wanted(seed=seed), None, False).spread(False).pixels
        assert 0.4 < pixels.covariance[0, 0] / cube[..., 0].var() < 1.2


def test_every_pixel_counts_under_a_small_mask_and_in_compressed_tiles(scene, tmp_path):
    assert not sampled(m.mnf(scene[1], None, mask=write_layer(tmp_path / "m.gpkg", [box(0, 0, 100, 100)])))
    packed = write_raster(tmp_path / "a.tif", scene[0].astype("f4"), options=["TILED=YES", "COMPRESS=DEFLATE"])
    assert not sampled(m.mnf(packed, None))


@pytest.mark.parametrize("pattern", ["odd and even rows differ", "each pixel is there four times"])
def test_a_pattern_of_two_rows_does_not_fall_in_step_with_the_sample(scene, tmp_path, pattern):
    if pattern == "odd and even rows differ":
        cube = scene[0] + np.random.default_rng(1).normal(0, 0.02, (2, 1, 12))[np.arange(600) % 2]
    else:
        cube = scene[0][:300, :100].repeat(2, axis=0).repeat(2, axis=1)
    image = write_raster(tmp_path / "a.tif", cube.astype("f4"))
    some, every = (m.mnf(image, None, noise=m.NoiseSource(every_pixel=flag)) for flag in (False, True))
    assert sampled(some)
    assert some["eigenvalues"] == pytest.approx(every["eigenvalues"], rel=0.25)


def test_every_pixel_counts_where_a_sample_would_have_few_rows_or_few_differences(scene, tmp_path, monkeypatch):
    cube = scene[0].astype("f4")
    assert not sampled(m.mnf(write_raster(tmp_path / "wide.tif", cube.transpose(1, 0, 2)), None))
    coarse = cube[:100, :40].repeat(6, axis=0).repeat(5, axis=1)
    assert not sampled(m.mnf(write_raster(tmp_path / "coarse.tif", coarse), None))
    monkeypatch.undo()
    monkeypatch.setattr("mtmf_qgis.passes.scene_statistics._VERY_LARGE", 0)
    assert not sampled(m.mnf(write_raster(tmp_path / "few_bands.tif", cube[:, :60, :4]), None))
