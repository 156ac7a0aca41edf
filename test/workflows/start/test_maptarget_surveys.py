"""Surveys as people really make them: the reported figures must be those of the map."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import mtmf_qgis as m
from benchmarks import sites, surveys
from mtmf_qgis.fitting.target import field_plots
from scenes import centre, read, rms, write_layer, write_raster
from surveyed import ONE_LEARNER, Weedy, inside

RANDOM = m.Sampling.RANDOM


def said(result, text):
    return any(text in message for message in (*result["warnings"], *result["notes"]))


def test_large_plots_get_a_map_at_their_size_whose_intervals_hold(tmp_path):
    scene = Weedy(tmp_path, side=120, noise=0.15, patch=6)
    at_size, (rows, columns) = ndimage.uniform_filter(scene.cover, 5), scene.draw(150)
    plots = m.Plots(scene.layer(rows, columns, at_size[rows, columns], 5), "cover", sampling=RANDOM)
    result, truth = scene.map(plots, model=tmp_path / "model.json"), at_size >= 4.5
    assert truth[result["map"] == 1].mean() > 0.88
    assert inside(result["map_users_accuracy_interval"], truth[result["map"] == 1].mean())
    assert inside(result["area_share_interval"], truth.mean())
    assert "in a square of 50 m" in result["details"][0]
    assert "averaged over 50 m" in result["methods"]
    # On pixels of 50 m, a plot is one pixel: the map of an image that has one weedy pixel shows just that.
    image = np.tile(scene.cube[scene.cover == 0].mean(axis=0), (9, 9, 1))
    image[4, 4] = scene.cube[scene.cover > 80].mean(axis=0)
    coarse = write_raster(tmp_path / "coarse.tif", image, (5e5, 50, 0, 4e6, 0, -50), wavelengths=scene.wavelengths)
    m.apply_model(coarse, tmp_path / "model.json", tmp_path / "again.tif", cover=tmp_path / "again_cover.tif")
    assert read(tmp_path / "again_cover.tif")[4, 4, 0] > 12


def test_outlines_of_pure_ground_are_mapped_pixel_by_pixel_and_mixed_sizes_are_warned_of(tmp_path):
    scene = Weedy(tmp_path, patch=6, gain=2000, rarity=0)
    rows, columns = (axis.ravel() for axis in np.mgrid[4:78:8, 4:78:8])
    sides = np.resize([3, 7, 5, 3, 7], len(rows))
    cover = np.array([ndimage.uniform_filter(scene.cover, k)[r, c] for r, c, k in zip(rows, columns, sides)]).round()
    pure = np.isin(cover, (0, 100))
    outlines = scene.map(m.Plots(scene.layer(rows[pure], columns[pure], cover[pure], sides[pure]), "cover"))
    assert outlines["plot_side_pixels"] == 1
    assert said(outlines, "outlines of pure ground")
    mixed = scene.map(m.Plots(scene.layer(rows, columns, cover, sides), "cover"))
    assert mixed["plot_side_pixels"] == 5
    assert said(mixed, "the middle half hold 9 to 49 pixels")


def test_plots_in_several_parts_are_not_passed_off_as_squares(tmp_path):
    scene = Weedy(tmp_path, patch=2)
    rows, columns = scene.draw(60, margin=3)
    parts = [[(r + down, c + across) for down in (-3, 3) for across in (-3, 3)] for r, c in zip(rows, columns)]
    shapes = ["MULTIPOINT(" + ",".join("{} {}".format(*centre(*at)) for at in plot) + ")" for plot in parts]
    layer = write_layer(tmp_path / "parts.gpkg", shapes, cover=[np.mean([scene.cover[at] for at in p]) for p in parts])
    result = scene.map(m.Plots(layer, "cover", sampling=RANDOM))
    assert said(result, "long or in several parts")
    assert not result["design_based"]
    round_ones = scene.map(scene.plots(rows, columns, radius=12, sampling=RANDOM))
    assert round_ones["design_based"]


def test_a_threshold_that_no_plot_comes_near_is_kept_and_said_to_be_untested(tmp_path):
    scene, random = Weedy(tmp_path, rarity=0, gain=80), np.random.default_rng(0)
    cells = np.concatenate([random.choice(np.flatnonzero(scene.cover == pure), 40, False) for pure in (0, 100)])
    low, middle = (
        scene.map(scene.plots(*np.divmod(cells, 80), units=m.CoverUnits.PERCENT, presence_threshold=limit))
        for limit in (5, 50)
    )
    assert "if little of the ground has between 0% and 100% cover" in low["details"][0]
    assert low["mapped_share"] > 1.2 * middle["mapped_share"]
    assert not said(middle, "No plot has between")


def test_a_large_map_is_tallied_whole(tmp_path):
    """It is finished in two strips."""
    scene = Weedy(tmp_path, side=380, bands=6)
    result = scene.map(scene.plots(*scene.draw(60)))
    assert result["mapped_share"] == pytest.approx(result["map"].mean())
    assert result["mean_cover"] == pytest.approx(result["cover"][..., 0].mean())
    assert result["unlike_share"] == pytest.approx(1 - result["like"].mean())


def test_a_sieve_that_drops_nothing_changes_no_figure(tmp_path):
    scene = Weedy(tmp_path, noise=0.2)
    m.mtmf(scene.image, scene.spectra, tmp_path / "scores.tif")
    plots, forest = scene.plots(*scene.draw(120)), m.Learning([m.Learner.RANDOM_FOREST], folds=4)
    plain, sieved = (
        m.postclassify(tmp_path / "scores.tif", plots, scene.new(".tif"), min_patch=size, learning=forest)
        for size in (0, 0.01)
    )
    for key in ("overall_accuracy", "kappa", "map_users_accuracy", "area", "area_low", "mapped_share"):
        assert plain[key] == sieved[key]


def test_thresholds_that_label_the_plots_alike_give_the_same_classes(tmp_path):
    scene = Weedy(tmp_path, noise=0.002, rarity=0, gain=12)
    recorded, (rows, columns) = 5 * np.round(scene.cover / 5), scene.draw(150)
    layer = scene.layer(rows, columns, recorded[rows, columns])
    on_step, between = (scene.map(m.Plots(layer, "cover", presence_threshold=limit)) for limit in (5, 2.5))
    assert np.array_equal(on_step["map"], between["map"])
    assert np.mean(on_step["map"] == (recorded >= 5)) > 0.97


def test_cover_classes_divide_the_ground_that_has_the_target_and_take_none_of_it(tmp_path):
    scene = Weedy(tmp_path, noise=0.2, rarity=0.2)
    plots = scene.plots(*scene.draw(200))
    classed = scene.map(plots, replace(ONE_LEARNER, scheme=m.CoverScheme.BREAKS, breaks=[5, 15, 30, 50]))
    assert np.array_equal(classed["map"] > 0, scene.map(plots)["map"] > 0)
    present = classed["map"] > 0
    assert np.array_equal(classed["map"][present], 1 + classed["probability"][present][:, 1:].argmax(axis=1))
    assert classed["mean_cover"] == pytest.approx(classed["cover"][..., 0].mean(), rel=1e-4)
    assert classed["mean_cover"] == pytest.approx(scene.cover.mean(), rel=0.25)


def test_classes_without_plots_are_mapped_or_said_to_be_impossible(tmp_path):
    scene = Weedy(tmp_path, noise=0.005)
    classed = scene.map(None, m.Learning(scheme=m.CoverScheme.BREAKS, breaks=[10, 40]))
    assert np.mean(classed["map"] == np.digitize(scene.cover, [10, 40])) > 0.9
    assert said(scene.map(None, m.Learning(scheme=m.CoverScheme.JENKS), tune=False), "takes its breaks from plots")


def test_a_block_of_touching_plots_keeps_its_shift_in_every_fold(tmp_path):
    scene = Weedy(tmp_path, noise=0.01, patch=1.2)
    rows, columns = (axis.ravel() for axis in np.mgrid[30:48, 30:48])
    plots = m.Plots(scene.layer(rows, columns + 2, scene.cover[rows, columns]), "cover")
    result = scene.map(plots, replace(ONE_LEARNER, folds=10))
    assert result["shift_pixels"] == [-2, 0]
    unshifted = rms(scene.cover[rows, columns] - scene.cover[rows, columns + 2])
    assert result["cover_rmse"] < 0.2 * unshifted
    assert rms((result["cover"][..., 0] - scene.cover)[result["like"] == 1]) < 0.3 * unshifted


@pytest.mark.parametrize("shift", [1, 2])
def test_a_shift_of_many_large_plots_is_found(tmp_path, shift):
    scene = Weedy(tmp_path, side=110, noise=0.01, patch=2.5, bands=200)
    rows, columns = scene.draw(100, margin=5)
    cover = ndimage.uniform_filter(scene.cover, 5)[rows, columns]
    result = scene.map(m.Plots(scene.layer(rows - shift, columns, cover, 5), "cover"), spectra=None)
    assert result["shift_pixels"] == [0, shift]


def test_a_shift_that_was_not_tried_is_not_ruled_out(tmp_path, monkeypatch):
    scene = Weedy(tmp_path)
    monkeypatch.setattr(field_plots, "_MOST_VALUES", 100)
    result = scene.map(scene.plots(*scene.draw(60)), report=tmp_path / "report.html")
    assert result["shift_tried_pixels"] == 0
    assert said(result, "No shift was tried")
    assert "fits the plots clearly better" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_order_of_the_rows_changes_nothing(tmp_path):
    scene = Weedy(tmp_path, noise=0.12)
    rows, columns = scene.draw(60)
    first, second = scene.map(scene.plots(rows, columns)), scene.map(scene.plots(rows[::-1], columns[::-1]))
    assert np.array_equal(first["cover"], second["cover"])
    assert np.array_equal(first["like"], second["like"])
    assert first["answer"] == second["answer"]
    assert np.array_equal(first["plots"]["probability"], second["plots"]["probability"][::-1])


def test_plots_on_one_pixel_share_a_fold_even_if_they_are_of_different_names(tmp_path):
    scene = Weedy(tmp_path)
    rows, columns = (np.tile(axis, 2) for axis in scene.draw(40))
    layer = scene.layer(rows, columns, scene.cover[rows, columns], plot=[f"p{number}" for number in range(80)])
    folds = scene.map(m.Plots(layer, "cover"))["plots"]["fold"]
    assert np.array_equal(folds[:40], folds[40:])


class TestStratified:
    """80 plots in the weedy part of a noisy scene, and 80 in the rest."""

    @pytest.fixture
    def survey(self, tmp_path):
        scene = Weedy(tmp_path, noise=0.35, rarity=0.9)
        rich, random = ndimage.uniform_filter(scene.cover, 7) > 3, np.random.default_rng(0)
        cells = np.concatenate([random.choice(np.flatnonzero(part), 80, replace=False) for part in (rich, ~rich)])
        weights = np.repeat([rich.sum(), (~rich).sum()], 80) / 80

        def mapped(kept=slice(None), change=0, **settings):
            rows, columns = np.divmod(cells[kept], 80)
            layer = scene.layer(rows, columns, scene.cover[rows, columns] + change, w=weights[kept])
            return scene.map(m.Plots(layer, "cover", weight_field="w"), **settings)

        return scene.cover.round() >= 5, rich, cells, weights, mapped

    def test_plots_count_by_their_weights(self, survey):
        truth, _, cells, weights, mapped = survey
        result = mapped()
        assert result["design_based"]
        assert result["area_share_from_plots_alone"][0] == pytest.approx(np.average(truth.flat[cells], weights=weights))
        spreads = truth.flat[cells].reshape(2, 80).var(axis=1, ddof=1) / 80
        error = np.sqrt(spreads @ (80 * weights[::80] / weights.sum()) ** 2)
        assert np.ptp(result["area_share_from_plots_alone"][1:]) == pytest.approx(2 * 1.96 * error, rel=0.03)
        assert inside(result["area_share_interval"], truth.mean())
        assert "stratified random sample" in result["methods"]

    def test_a_plot_counts_once_however_often_it_was_visited(self, survey):
        mapped = survey[-1]
        once, twice = mapped(), np.r_[:160, :80]
        assert mapped(twice)["area_share_interval"] == once["area_share_interval"]
        # A second visit that finds one percent less of a dense patch disagrees, but labels it alike.
        scene_cover = mapped(twice)["plots"]["cover"]
        disagreeing = mapped(twice, change=-1.0 * ((np.arange(240) >= 160) & (scene_cover > 20)))
        assert disagreeing["plots_used"] == 240
        assert disagreeing["area_share_from_plots_alone"] == pytest.approx(once["area_share_from_plots_alone"])

    def test_a_mask_shrinks_the_strata(self, survey, tmp_path):
        truth, rich, cells, weights, mapped = survey
        kept = rich | (np.arange(80) < 25)
        result = mapped(mask=write_raster(tmp_path / "mask.tif", kept.astype(np.uint8)))
        on_map = kept.flat[cells]
        expected = np.average(truth.flat[cells][on_map], weights=weights[on_map])
        assert result["area_share_from_plots_alone"][0] == pytest.approx(expected)
        assert inside(result["area_share_interval"], truth[kept].mean())
        # Nobody visits masked ground.
        unvisited = mapped(change=np.where(on_map, 0, np.nan), mask=tmp_path / "mask.tif")
        assert unvisited["area_share_interval"] == pytest.approx(result["area_share_interval"])


def test_the_methods_name_the_estimator_that_was_used(tmp_path):
    scene = Weedy(tmp_path, noise=0.05, rarity=1)
    random, present = np.random.default_rng(0), scene.cover >= 5
    cells = np.concatenate([random.choice(np.flatnonzero(part), 60, replace=False) for part in (present, ~present)])
    sought = scene.plots(*np.divmod(cells, 80))
    results = {kind: scene.map(replace(sought, sampling=kind)) for kind in m.Sampling if kind.name != "STRATIFIED"}
    results["drawn"] = scene.map(scene.plots(*scene.draw(150), sampling=RANDOM))
    results["drawn, not stated"] = scene.map(scene.plots(*scene.draw(150)))
    cited = {
        kind: {name for name in ("Särndal", "Saerens", "Rogan") if any(name in line for line in result["references"])}
        for kind, result in results.items()
    }
    assert cited.pop("drawn") == {"Särndal"}
    assert cited.pop(m.Sampling.PRESENCE_ABSENCE) == {"Rogan"}
    assert all(names == {"Särndal", "Saerens"} for names in cited.values())
    assert [kind for kind, result in results.items() if result["design_based"]] == ["drawn"]
    assert [kind for kind, result in results.items() if said(result, "do not look like a random sample")] == [RANDOM]
    assert all(inside(result["area_share_interval"], present.mean()) for result in results.values())


def test_potsdams_plots_are_doubted_if_they_are_called_random(data, tmp_path):
    plots = m.Plots(data / "potsdam/vegetation_plots.gpkg", "vegetation_fraction", presence_threshold=50)
    result = m.map_target(
        data / "potsdam/enmap.tif", None, replace(plots, sampling=RANDOM), tmp_path / "map.tif", learning=ONE_LEARNER
    )
    assert said(result, "do not look like a random sample")
    assert not result["design_based"]


def test_clustered_plots_are_tested_across_a_gap_and_scattered_ones_are_not(tmp_path):
    scene = Weedy(tmp_path, noise=0.1)
    rows, columns = (np.repeat(axis, 4) for axis in scene.draw(30, margin=1))
    plots = scene.plots(rows + np.tile([0, 0, 1, 1], 30), columns + np.tile([0, 1, 0, 1], 30))
    clustered = scene.map(plots, m.Learning([m.Learner.LDA]))
    assert clustered["fold_gap_pixels"] >= 1.5
    assert "Linnenbrink" in clustered["methods"]
    called_random = scene.map(replace(plots, sampling=RANDOM))
    assert said(called_random, "do not look like a random sample")
    assert not called_random["design_based"]
    scattered = scene.map(scene.plots(*scene.draw(120)))
    assert scattered["fold_gap_pixels"] == 0
    assert "Linnenbrink" not in scattered["methods"]


@pytest.mark.long
@pytest.mark.parametrize("design", surveys.DESIGNS)
def test_a_part_of_the_grid_of_surveys_holds_its_truth(data, tmp_path, design):
    """Each site twice, with the kinds of plot and cover in turn. Intervals of 95% seldom miss five of these 32.

    A survey's two intervals often miss together, so fewer surveys would fail by chance.
    """
    held = []
    for turn, site in np.ndindex(2, 8):
        number = 1000 + site + 8 * ((site + turn) % 4)
        survey = surveys.grid_survey(design, site // 2 % 2 == site % 2, number)
        try:
            outcome = surveys.run_survey(sites.site(number, tmp_path), survey, tmp_path)
        except m.MtmfError:
            continue
        held += [outcome.holds("area_share_interval", outcome.share)]
        held += [outcome.holds("map_users_accuracy_interval", outcome.users)]
        assert outcome.summary["area_share_interval"][1] < 0.7, "an interval that spans everything always holds"
    assert held.count(1) >= 20
    assert held.count(0) <= 4
