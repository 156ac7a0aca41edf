"""A second visit to a synthetic scene: sought plots, then check plots from the first map's probability."""

from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.engine.job import Job
from mtmf_qgis.fitting.target.field_plots import gather_plots
from mtmf_qgis.inputs.visits.joining import load_visits
from mtmf_qgis.inputs.visits.labelled import visiting_order
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.io.tables.writer import write_features
from mtmf_qgis.run import running
from mtmf_qgis.workflows.assess.labelling import Labels
from scenes import UTM, box, centre, point, read, read_layer, refused, said, write_layer
from surveyed import ONE_LEARNER, Weedy, inside

THRESHOLD = 20
DESIGN = ("plot", "stratum", "weight", "strat_area", "x", "y", "n_drawn")


def cells_of(xy):
    return tuple(((xy - (UTM[0], UTM[3])) / (10, -10)).astype(int).T[::-1])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The first plots lie in the western half, and a third of them were sought for the weed."""
    scene = Weedy(tmp_path_factory.mktemp("visits"), noise=0.05, rarity=1.0)
    random, present = np.random.default_rng(0), np.round(scene.cover) >= THRESHOLD
    west = np.indices(present.shape)[1] < 40
    cells = [random.choice(np.flatnonzero(west & (present == has)), n, False) for has, n in ((True, 30), (False, 60))]
    rows, columns = np.divmod(np.concatenate(cells), scene.side)
    first, probability, drawn = (
        scene.plots(rows, columns, presence_threshold=THRESHOLD),
        *map(scene.new, (".tif", ".gpkg")),
    )
    before = m.map_target(
        scene.image, scene.spectra, first, scene.new(".tif"), probability=probability, learning=ONE_LEARNER
    )
    m.design_plots(probability, drawn)
    drawn = m.read_features(drawn)
    at = cells_of(np.column_stack([drawn.numbers("x"), drawn.numbers("y")]))
    cover = np.round(scene.cover[at])
    visited = drawn.with_columns({"cover": cover.tolist()})
    return SimpleNamespace(
        scene=scene, present=present, first=first, first_at=(rows, columns), before=before, probability=probability,
        drawn=drawn, at=at, cover=cover, visited=visited,
    )  # fmt: skip


def mapped(site, check, first=True, sampling=m.Sampling.NOT_STATED, **settings):
    """Untuned unless asked, since the design does not depend on the model."""
    check_plots = m.Plots(check, "cover", presence_threshold=THRESHOLD, sampling=sampling)
    first = site.first if first is True else first
    return site.scene.map(first, check_plots=check_plots, **{"tune": False} | settings)


def gathered(site, check, first=None, **settings):
    """The plots as any model gets them, and the warnings."""
    job = Job()
    with running("", job, None, None) as run:
        survey = load_visits(run, first or site.first, m.Plots(check, "cover", **settings))
        return gather_plots(run, survey, [run.cube(site.scene.image)], ONE_LEARNER, run.job), job.warnings


def about_check_plots(summary):
    return [text for text in summary["warnings"] if "check plots" in text.lower()]


@pytest.fixture(scope="module")
def clean(site):
    return mapped(site, site.visited)


def test_a_second_visit_gives_design_based_intervals_that_hold_and_are_narrower(run, site):
    assert site.before["second_visit_advised"]
    assert not site.before["design_based"]
    assert any("'Design field plots'" in text and "'Check plots'" in text for text in site.before["details"])
    columns = {name: site.drawn.column(name) for name in DESIGN}
    shapes = [point(*cell) for cell in zip(*site.at)]
    check = write_layer(site.scene.new(".gpkg"), shapes, to_epsg=4326, COVER=site.cover, crew=["B"] * 60, **columns)
    result = run(
        "maptarget", INPUT=site.scene.image, TARGET_SPECTRA=site.scene.spectra.file, PLOTS=site.first.source,
        CHECK_PLOTS=check, COVER_FIELD="cover", PRESENCE_THRESHOLD=THRESHOLD, FOLDS=4, LEARNERS=[3], OUTPUT=".tif",
        PLOTS_OUT=".gpkg", REPORT=".html",
    )  # fmt: skip
    summary, shown = result.summary, read(result.OUTPUT)[..., 0] == 1
    assert summary["design_based"]
    assert summary["from_check_plots"]
    assert [text for text in summary["warnings"] if "detection" not in text] == []
    assert (summary["plots_total"], summary["check_plots_used"]) == (150, 60)
    assert inside(summary["area_share_interval"], site.present.mean())
    assert inside(summary["map_users_accuracy_interval"], site.present[shown].mean())
    assert np.ptp(summary["map_users_accuracy_interval"]) < np.ptp(site.before["map_users_accuracy_interval"])
    assert "60 were check plots" in summary["methods"]
    assert "stratified random sample. They are design-based" in summary["methods"]
    plots = read_layer(result.PLOTS_OUT)
    assert plots["visit"].tolist() == ["first"] * 90 + ["check"] * 60
    assert np.array_equal(cells_of(plots["xy"][90:]), site.at)
    assert np.array_equal(plots["cover"][90:], site.cover)


def test_the_area_is_the_maps_mean_probability_corrected_by_the_check_plots_alone(clean, site):
    check = {name: values[90:] for name, values in clean["plots"].items()}
    errors = (check["observed"] - check["probability"]).astype(float)
    corrected = clean["probability"].mean() + np.average(errors, weights=site.drawn.numbers("weight"))
    assert clean["area_share"] == pytest.approx(corrected, abs=1e-5)


def test_all_first_plots_train_the_folds_of_the_check_plots_and_only_their_own_folds_have_a_gap(site):
    rows, columns = np.nonzero(np.pad(np.ones((10, 10)), 1))
    row, column = (each[0] for each in site.first_at)
    rows, columns = rows + np.clip(row - 6, 0, 68), columns + np.clip(column - 6, 0, 68)
    plots, _ = gathered(site, site.visited, site.scene.plots(rows, columns, presence_threshold=THRESHOLD))
    design, is_check = plots.design, plots.survey.is_check[plots.sample.used]
    assert design.gap >= 1
    for fold, train in enumerate(design.training):
        held_out = design.folds == fold
        assert len(set(is_check[held_out])) == 1
        assert np.array_equal(train, ~held_out) == is_check[held_out][0]


def test_a_first_plot_on_a_check_plots_pixel_is_held_out_with_it_or_counts_once(site):
    rows, columns = (np.append(first, check[:2]) for first, check in zip(site.first_at, site.at))
    cover = np.append(site.scene.cover[site.first_at], [site.cover[0], (site.cover[1] + 50) % 100])
    first = replace(site.first, source=site.scene.layer(rows, columns, cover))
    plots, warnings = gathered(site, site.visited, first)
    assert plots.survey.status[90:92].tolist() == ["is among the check plots", "used"]
    pair = np.isin(plots.sample.used, [91, 93])
    assert pair.sum() == 2
    assert not any(plots.design.training[fold][pair].any() for fold in plots.design.folds[pair])
    assert warnings == []


def test_check_plots_alone_or_given_twice_are_the_same_as_plots_with_that_design(site):
    as_plots = site.scene.map(m.Plots(site.visited, "cover", presence_threshold=THRESHOLD), tune=False, spectra=None)
    alone = mapped(site, site.visited, None, spectra=None)
    twice = mapped(site, site.visited, replace(site.first, source=site.visited), spectra=None)
    for summary in (alone, twice):
        assert summary["design_based"]
        assert summary["plots_used"] == 60
        assert summary["area_share_interval"] == pytest.approx(as_plots["area_share_interval"])
    assert any("Every plot of PLOTS is in CHECK_PLOTS" in text for text in twice["warnings"])


def _without_weights(site):
    return replace(site.visited, columns={"cover": site.cover.tolist()})


def _blank(site, rows):
    return site.drawn.with_columns({"cover": np.where(rows, np.nan, site.cover).tolist()})


def _two_draws(site):
    return site.visited.with_columns(
        {"strat_area": (site.drawn.numbers("strat_area") * np.repeat([1, 2], 30)).tolist()}
    )


def _off_centre(site):
    return site.visited.with_columns({"x": (site.drawn.numbers("x") + 3).tolist()})


def _with_stands_found_on_the_way(site):
    rows = site.visited.take([*range(60), *[int(site.drawn.numbers("weight").argmax())] * 3])
    stands = [point_wkb(*centre(*cell)) for cell in np.argwhere(site.present)[::50][:3]]
    rows = replace(rows, ids=list(range(63)), geometries=[*site.visited.geometries, *stands])
    return rows.with_columns({"plot": list(range(63)), "cover": [*site.cover, 60, 60, 60]})


def _one_moved(site):
    row, column = site.at[0][0], site.at[1][0]
    moved = point_wkb(*centre(row, column + (1 if column < 40 else -1)))
    return replace(site.visited, geometries=[moved, *site.visited.geometries[1:]])


def test_drawn_plots_are_never_taken_as_a_simple_sample_nor_with_added_ones(site):
    m.design_plots(site.probability, site.scene.new(".gpkg"), waypoints=(waypoints := site.scene.new(".gpx")))
    from_phone = m.read_features(waypoints).with_columns({"cover": site.cover.tolist()})
    unweighted = replace(site.visited, columns={k: v for k, v in site.visited.columns.items() if k != "weight"})
    for check in (from_phone, unweighted):
        summary = mapped(site, check, sampling=m.Sampling.RANDOM)
        assert "drawn in strata, but have no weights" in about_check_plots(summary)[0]
        assert not summary["design_based"]
    as_plots = site.scene.map(m.Plots(_with_stands_found_on_the_way(site), "cover"), tune=False)
    assert "3 plots more than were drawn" in as_plots["warnings"][0]
    assert not as_plots["design_based"]


@pytest.mark.parametrize(
    ("spoiled", "message", "alone"),
    [
        (_without_weights, "have no weights", False),
        (lambda site: _blank(site, np.arange(60) < 7), "7 of the 60 check plots were not visited", True),
        (lambda site: site.visited.take(range(9, 60)), "9 of the 60 check plots were not visited", True),
        (lambda site: _blank(site, site.drawn.numbers("stratum") == 1), "A whole stratum", False),
        (lambda site: site.visited.take(np.flatnonzero(site.drawn.numbers("stratum") != 3)), "A whole stratum", False),
        (_with_stands_found_on_the_way, "3 plots more than were drawn", False),
        (_one_moved, "1 of the check plots is not where drawn", True),
        (_two_draws, "several draws", False),
        (_off_centre, "seem drawn on another image", True),
    ],
)
def test_spoiled_check_plots_get_one_warning_and_no_design_based_figure(site, spoiled, message, alone):
    summary = mapped(site, spoiled(site))
    (warning,) = (text for text in about_check_plots(summary) if "left out" not in text)
    assert message in warning
    assert "not design-based" in warning
    assert not summary["design_based"]
    assert summary["from_check_plots"] == alone
    assert summary["area_assumption"] in summary["details"][0]
    assert "They are design-based" not in summary["methods"]


def test_check_plots_of_other_ground_are_not_design_based(site):
    scene = site.scene
    north = write_layer(scene.new(".gpkg"), [box(0, 0, 60, 80)])
    smaller_map = mapped(site, site.visited, mask=north)
    assert f"{(site.at[0] >= 60).sum()} of them lie off this map" in about_check_plots(smaller_map)[-1]
    m.design_plots(site.probability, path := scene.new(".gpkg"), mask=north)
    cover = np.round(scene.cover[cells_of(read_layer(path)["xy"])])
    larger_map = mapped(site, m.read_features(path).with_columns({"cover": cover.tolist()}))
    assert "their strata cover 75% of the map" in about_check_plots(larger_map)[-1]
    assert not smaller_map["design_based"]
    assert not larger_map["design_based"]


def test_plots_that_are_called_random_are_believed_only_if_they_look_it(run, site):
    scene = site.scene
    rows, columns = scene.draw(70, seed=5)
    given = {"INPUT": scene.image, "PLOTS": site.first.source, "COVER_FIELD": "cover", "PRESENCE_THRESHOLD": THRESHOLD}
    given |= {"CHECK_PLOTS": scene.plots(rows, columns).source, "TUNE": False, "LEARNERS": [3], "OUTPUT": ".tif"}
    assert run("maptarget", **given, CHECK_SAMPLING=1).summary["design_based"]
    assert not run("maptarget", **given, SAMPLING=1).summary["design_based"], "that describes the first plots"
    rows, columns = np.divmod(np.arange(36), 6)
    for check in (_without_weights(site), scene.plots(rows + 60, columns + 60).source):
        summary = mapped(site, check, sampling=m.Sampling.RANDOM)
        assert "do not look like a random sample" in about_check_plots(summary)[0]
        assert not summary["design_based"]


def test_random_check_plots_that_never_meet_the_target_still_bound_its_area(site):
    rows, columns = site.scene.draw(25, seed=2)
    rows, columns = (each[site.scene.cover[rows, columns] == 0] for each in (rows, columns))
    summary = mapped(site, site.scene.plots(rows, columns).source, sampling=m.Sampling.RANDOM)
    assert summary["design_based"]
    assert about_check_plots(summary) == []
    assert summary["cover"] is not None
    assert inside(summary["area_share_interval"], site.present.mean())


def test_each_visit_has_its_own_units_and_a_difference_is_warned_of(site):
    fractions = site.drawn.with_columns({"cover": (site.cover / 100).tolist()})
    plots, warnings = gathered(site, fractions)
    assert plots.survey.cover.percent[90:] == pytest.approx(site.cover)
    assert "read as a fraction (0-1), but that of the first plots as percent" in warnings[0]
    assert "If they hold fractions" in gathered(site, fractions, units=m.CoverUnits.PERCENT)[1][0]
    words = np.where(site.present[site.first_at], "yes", "no").tolist()
    first = m.read_features(site.first.source).with_columns({"cover": words})
    plots, warnings = gathered(site, site.visited, replace(site.first, source=first))
    assert np.array_equal(plots.survey.cover.percent[90:], 100 * site.present[site.at])
    assert warnings == []


def labelled(site, count=60, skipped=None, threshold=THRESHOLD):
    done = set(visiting_order(site.drawn.ids)[:count]) - {skipped}
    words = np.where(site.present[site.at], "Present", "Absent")
    classes = [word if number in done else None for number, word in zip(site.drawn.ids, words.tolist())]
    return site.drawn.with_columns({"seen_class": classes, "seen_from": [threshold] * 60})


def test_labelled_points_test_the_classes_and_invent_no_cover(site, clean):
    summary = mapped(site, labelled(site))
    assert summary["design_based"]
    assert about_check_plots(summary) == []
    assert inside(summary["area_share_interval"], site.present.mean())
    assert np.array_equal(summary["plots"]["observed"][90:], site.present[site.at])
    assert summary["mean_cover"] == pytest.approx(clean["mean_cover"], abs=1)
    plots = summary["plots"]
    assert set(plots["cover_pct"][90:]) == {None}
    errors = (plots["cover_est"][:90] - plots["cover_pct"][:90]).astype(float)
    assert summary["cover_rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert "gave only a class" in summary["methods"]
    first, trained = np.round(site.scene.cover[site.first_at]), gathered(site, labelled(site))[0].cover
    assert sorted(set(trained.percent[trained.low < trained.high])) == pytest.approx(
        [first[first < THRESHOLD].mean(), first[first >= THRESHOLD].mean()]
    )


def test_labelling_may_stop_early_but_not_skip_or_change_its_meaning(site):
    def assumptions(points):
        return [caveat.assumption for caveat in gathered(site, points)[0].check.caveats if caveat.assumption]

    assert assumptions(labelled(site, 45)) == []
    assert assumptions(labelled(site, 45, visiting_order(site.drawn.ids)[3]))
    with pytest.raises(m.MtmfError, match="labelled as present from 50%"):
        gathered(site, labelled(site, threshold=50))
    classes = replace(ONE_LEARNER, scheme=m.CoverScheme.BREAKS, breaks=[THRESHOLD, 40])
    with pytest.raises(m.MtmfError, match="does not tell these cover classes apart"):
        mapped(site, labelled(site), learning=classes)
    names = np.array(["<20%", "20 to <40%", "40% or more"])[np.searchsorted([20, 40], site.cover, side="right")]
    summary = mapped(site, site.drawn.with_columns({"seen_class": names.tolist()}), learning=classes)
    assert np.array_equal(np.array(summary["classes"])[summary["plots"]["observed"][90:].astype(int)], names)


def test_check_the_map_saves_with_each_class_what_present_meant(plugin, site):
    from qgis.core import QgsVectorLayer

    write_features(path := str(site.scene.new(".gpkg")), site.drawn)
    checking = import_module(f"{type(plugin).__module__.split('.')[0]}.processing_provider.desktop.checking.points")
    points = checking.Points(QgsVectorLayer(path), "seen_class", Labels(["Absent", "Present"], 50, "50% cover or more"))
    for _ in range(30):
        points.enter("Absent")
    with pytest.raises(m.MtmfError, match="labelled as present from 50%"):
        gathered(site, path)


def test_polygons_and_points_make_a_map_at_the_size_of_the_check_plots(site):
    rows, columns = (each.clip(1, 78) for each in site.first_at)
    first = replace(site.first, source=site.scene.layer(rows, columns, site.scene.cover[rows, columns], side=3))
    summary = mapped(site, site.visited, first)
    assert (summary["design_based"], summary["plot_side_pixels"]) == (True, 1)
    assert any("differ in size" in text for text in summary["notes"])
    assert np.array_equal(cells_of(summary["plots"]["xy"][:90]), (rows, columns))


@pytest.mark.parametrize("ending", [".csv", ".shp", ".xlsx", ".gpx", ".kml"])
def test_the_design_survives_each_format(site, ending):
    write_features(path := str(site.scene.new(ending)), site.visited)
    plots, warnings = gathered(site, path)
    assert (warnings, plots.check.caveats) == ([], ())
    assert plots.check.design.sample.weights.sum() == pytest.approx(64)
    assert plots.check.design.in_hectares


def test_an_error_says_which_plots_it_is_about(run, site):
    write_features(path := str(site.scene.new(".gpkg")), site.drawn)
    with refused("CHECK_PLOTS cannot be used.* has no field 'cover'"):
        run("maptarget", INPUT=site.scene.image, CHECK_PLOTS=path, OUTPUT=".tif")
    far = replace(site.visited, geometries=[point_wkb(number, 0) for number in range(60)])
    with pytest.raises(m.MtmfError, match=r"CHECK_PLOTS cannot be used\. None of the 60"):
        mapped(site, far)


def test_a_campaign_of_tiles_gives_the_figures_of_the_whole_and_a_mosaic_to_draw_from(run, site, tmp_path):
    scene = site.scene
    write_features(check := str(scene.new(".gpkg")), site.visited)
    given = {"PLOTS": site.first.source, "CHECK_PLOTS": check, "COVER_FIELD": "cover", "TUNE": False, "LEARNERS": [3]}
    given |= {"TARGET_SPECTRA": scene.spectra.file, "PRESENCE_THRESHOLD": THRESHOLD, "FOLDS": 4}
    tiles = [scene.tile(0, 0, 80, 45), scene.tile(0, 45, 80, 80)]
    tiled = run("campaign", INPUTS=tiles, STATISTICS=1, OUTPUT=tmp_path / "tiles", **given).summary
    whole = run("maptarget", INPUT=scene.image, OUTPUT=".tif", **given).summary
    assert tiled["design_based"]
    assert about_check_plots(tiled) == []
    assert tiled["area_share_interval"] == pytest.approx(whole["area_share_interval"], abs=0.003)
    again = run("designplots", INPUT=tmp_path / "tiles/mosaic_probability.vrt", OUTPUT=".gpkg").summary
    assert again["tables"]["strata"]["rows"][-1][2] == pytest.approx(tiled["mapped_hectares"])


def test_postclassify_offers_the_second_visit_too(site):
    m.mtmf(site.scene.image, site.scene.spectra, scores := site.scene.new(".tif"))
    summary = m.postclassify(scores, site.first, site.scene.new(".tif"), learning=ONE_LEARNER)
    assert "For a second visit" in said(summary)


def test_narrow_intervals_get_no_offer_of_a_second_visit(tmp_path):
    scene = Weedy(tmp_path, side=50)
    summary = scene.map(scene.plots(*scene.draw(200), sampling=m.Sampling.RANDOM), tune=False)
    assert not summary["second_visit_advised"]
    assert "Design field plots" not in said(summary)
