"""A fold's held-out predictions are its whole map, read under the held-out plots."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import mtmf_qgis as m
from mtmf_qgis.fitting.target.estimator import ScoreEstimator
from mtmf_qgis.fitting.target.field_plots import gather_plots
from mtmf_qgis.fitting.target.model import ScoreBands
from mtmf_qgis.fitting.target.validation import validate_learner
from mtmf_qgis.fitting.target.writing import MapFiles, write_map
from mtmf_qgis.inputs.plots import load_survey
from mtmf_qgis.run import running
from scenes import read, read_layer, rms, write_raster
from surveyed import ONE_LEARNER, Weedy

CLASSES = replace(ONE_LEARNER, scheme=m.CoverScheme.BREAKS, breaks=[5, 25, 50])
CASES = {
    "points": {},
    "polygons": {"side": 3, "noise": 0.1},
    "a whole shift": {"shift": 2, "patch": 1.5},
    "a shift by half a pixel": {"shift": 0.5, "patch": 1.2, "noise": 0.003},
    "neighbours": {"noise": 0.15, "patch": 5},
    "cover classes": {"noise": 0.1, "learning": CLASSES},
    "a sieve": {"noise": 0.1, "patch": 2, "min_patch": 0.45},
    "blurred components": {"noise": 0.3, "patch": 5},
    "a blur and a sieve": {"noise": 0.3, "patch": 3, "min_patch": 2},
    "a lowered cut": {"noise": 0.4, "patch": 1},
    "no spectrum": {"noise": 0.1, "spectra": None},
    "all at once": {"side": 3, "shift": 2, "noise": 0.05, "patch": 2, "min_patch": 0.6, "learning": CLASSES},
}


@pytest.mark.parametrize("case", CASES)
def test_a_map_from_one_folds_training_plots_has_that_folds_predictions(tmp_path, case):
    """Through the public API alone: the second run never sees the held-out plots."""
    settings = dict(CASES[case])
    side, shift = settings.pop("side", 1), settings.pop("shift", 0)
    scene = Weedy(tmp_path, noise=settings.pop("noise", 0.02), patch=settings.pop("patch", 3))
    holes = np.random.default_rng(1).random((80, 80)) < 0.03
    rows, columns = scene.draw(150, margin=3)
    holes[rows, columns] = False
    settings["mask"] = write_raster(tmp_path / "mask.tif", (~holes).astype(np.uint8))
    cover = ndimage.map_coordinates(ndimage.uniform_filter(scene.cover, side), [rows, columns + shift], order=1)

    def mapped(kept):
        plots = scene.layer(rows[kept], columns[kept], cover[kept], side)
        return scene.map(m.Plots(plots, "cover", sampling=m.Sampling.RANDOM), **settings)

    tested = mapped(slice(None))["plots"]
    held = tested["fold"] == 1
    fold = mapped(~held)
    across, down = np.round(fold["shift_pixels"]).astype(int)
    moved = ~holes[rows[held] + down, columns[held] + across]
    under = rows[held] + down * moved, columns[held] + across * moved

    assert np.array_equal(fold["map"][under], tested["predicted"][held])
    for band, name in enumerate(("cover_est", "cover_low", "cover_high")):
        np.testing.assert_allclose(fold["cover"][under][:, band], tested[name][held], atol=0.02)
    band = tested["predicted"][held] if "learning" in settings else 0
    np.testing.assert_allclose(fold["probability"][(*under, band)], tested["probability"][held], atol=1e-3)
    # Each case must really take the step that it is there for.
    assert fold["plot_side_pixels"] == side
    assert fold["shift_pixels"][0] == pytest.approx(shift, abs=0.25)
    assert fold["neighbour_weight"] > 0 or case != "neighbours"
    dropped = np.isclose(tested["probability"][held], fold["present_from_probability"] - 0.001)
    assert dropped.any() or "sieve" not in case
    assert fold["blurred_share"] > 0.5 or "blur" not in case
    assert fold["present_from_probability"] < 0.5 or case != "a lowered cut"


def test_a_learners_fold_writes_its_own_predictions_too(tmp_path):
    scene = Weedy(tmp_path, noise=0.15, patch=2)
    m.mtmf(scene.image, scene.spectra, tmp_path / "scores.tif")
    rows, columns = scene.draw(120, margin=1)
    layer = scene.layer(rows, columns, ndimage.uniform_filter(scene.cover, 3)[rows, columns], side=3)
    with running("", None) as run:
        raster, survey = run.raster(tmp_path / "scores.tif", "Scores"), load_survey(run, m.Plots(layer, "cover"))
        plots = gather_plots(run, survey, [raster], replace(CLASSES, learners=[m.Learner.RANDOM_FOREST]), run.job)
        validated = validate_learner(ScoreEstimator(plots, 0.5), plots, run.job)
        labels = validated.model(0, ScoreBands(raster.bands.names, ()), "weed").labels
        for number, fold in enumerate(validated.folds):
            files = MapFiles.staged(run.staging, tmp_path / f"{number}.tif", probability=tmp_path / f"{number}_p.tif")
            write_map(raster, fold.predictors[0], labels, files, run.staging, run.job)
    prediction, used = validated.held_out.prediction, plots.sample.used
    for number in range(4):
        held = plots.design.folds == number
        under = rows[used[held]], columns[used[held]]
        assert np.array_equal(read(tmp_path / f"{number}.tif")[under][:, 0], prediction.classes[held])
        np.testing.assert_allclose(read(tmp_path / f"{number}_p.tif")[under], prediction.probabilities[held], atol=1e-6)
    assert np.isclose(prediction.probabilities[:, 0], 0.501).any(), "the sieve dropped some"


def test_tiles_give_the_map_and_the_figures_of_the_whole_scene(tmp_path):
    """Blurs, neighbours, the plots' size and patches all cross the seams, in the folds too."""
    scene = Weedy(tmp_path, noise=0.25, patch=3)
    rows, columns = scene.draw(130)
    # A plot trains on the pixels of one scene, and touches only plots of that scene, so none lies at a seam.
    clear = (abs(rows - 39.5) > 2) & (abs(columns - 29.5) > 2)
    rows, columns = rows[clear], columns[clear]
    plots = m.Plots(scene.layer(rows, columns, ndimage.uniform_filter(scene.cover, 3)[rows, columns], 3), "cover")
    plots = replace(plots, sampling=m.Sampling.RANDOM)
    whole = scene.map(plots, min_patch=1.2)
    assert whole["blurred_share"] > 0.5
    tiles = [scene.tile(top, left, top + 40, right) for top in (0, 40) for left, right in ((0, 30), (30, 80))]
    home = tmp_path / "campaign"
    cut = m.campaign(
        tiles, scene.spectra, plots, home, min_patch=1.2, statistics=m.Statistics.POOLED, learning=ONE_LEARNER
    )
    assert np.array_equal(read(home / "mosaic.vrt")[..., 0], whole["map"])
    np.testing.assert_allclose(read(home / "mosaic_cover.vrt"), whole["cover"], atol=0.01)
    assert np.array_equal(read_layer(home / "plots.gpkg")["predicted"], whole["plots"]["predicted"])
    assert cut["area"] == pytest.approx(whole["area"], rel=1e-3)
    numbers = ndimage.label(whole["map"])[0]
    sides = [np.bincount(part.ravel(), minlength=numbers.max() + 1)[1:] for part in (numbers[:, :30], numbers[:, 30:])]
    assert ((np.minimum(*sides) > 0) & (np.minimum(*sides) < 120)).any(), "part of a patch is too small by itself"


def test_overlapping_scenes_leave_no_speck_in_the_mosaic_and_keep_their_own_maps(tmp_path):
    scene = Weedy(tmp_path, noise=0.1, patch=2)
    plots, first = scene.plots(*scene.draw(120)), scene.tile(0, 0, 80, 50)
    # The second scene sees other ground where they overlap, as one of another date would.
    scene.cube[:, 20:50] = scene.cube[::-1, 20:50].copy()
    home, second = tmp_path / "campaign", scene.tile(0, 20, 80, 80)
    found = m.campaign([first, second], scene.spectra, plots, home, min_patch=0.3, learning=ONE_LEARNER)
    assert np.bincount(ndimage.label(read(home / "mosaic.vrt")[..., 0])[0].ravel()).min() >= 30
    hidden = read(list(found["scene_maps"].values())[1])[:, :30, 0]
    assert np.mean(hidden == (scene.cover[::-1, 20:50] >= 5)) > 0.8


def test_plots_keep_their_size_on_the_ground_on_scenes_of_different_pixels(tmp_path):
    scene = Weedy(tmp_path, side=120, noise=0.02, patch=5)
    coarse = scene.cube[:, 60:].reshape(40, 3, 20, 3, -1).mean(axis=(1, 3))
    right = write_raster(tmp_path / "coarse.tif", coarse, (500_600, 30, 0, 4e6, 0, -30), wavelengths=scene.wavelengths)
    rows, columns = (3 * axis + 1 for axis in np.divmod(np.random.default_rng(0).choice(1600, 150, replace=False), 40))
    columns = np.where(np.arange(150) < 100, columns % 60, columns)
    at_size = ndimage.uniform_filter(scene.cover, 3)
    plots = m.Plots(scene.layer(rows, columns, at_size[rows, columns], 3), "cover")
    found = m.campaign([right, scene.tile(0, 0, 120, 60)], scene.spectra, plots, tmp_path / "out", learning=ONE_LEARNER)
    assert "in a square of 30 m" in found["details"][0]
    assert not any("differ much in size" in warning for warning in found["warnings"])
    assert rms(read(tmp_path / "out/coarse_cover.tif")[..., 0] - at_size[1::3, 61::3]) < 3.5
