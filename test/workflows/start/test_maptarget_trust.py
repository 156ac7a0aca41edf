"""The map away from the plots: one answer, area, applicability, patches, and the checks."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

import mtmf_qgis as m
from scenes import (
    mixtures,
    point,
    read,
    read_layer,
    refused,
    warned,
    write_layer,
    write_raster,
    write_spectra,
)

LAYERS = {"OUTPUT": ".tif", "COVER": ".tif", "PROBABILITY": ".tif", "APPLICABILITY": ".tif"}


@pytest.fixture
def given(sample):
    inputs = {"INPUT": sample["image"], "TARGET_SPECTRA": sample["target"], "PLOTS": sample["plots"]}
    return inputs | {"COVER_FIELD": "cover", "LEARNERS": [3], "FOLDS": 5} | LAYERS


def agrees(result, threshold):
    present, cover, probability = read(result.OUTPUT)[..., 0] == 1, read(result.COVER), read(result.PROBABILITY)[..., 0]
    valid, cut = np.isfinite(probability), result.summary.get("present_from_probability", 0.5)
    inside = (cover[..., 1] <= cover[..., 0]) & (cover[..., 0] <= cover[..., 2])
    return ((present == (cover[..., 0] >= threshold)) & (present == (probability > cut)) & inside)[valid].all()


def f1(result, truth):
    shown = read(result.OUTPUT)[..., 0] == 1
    return 2 * (shown & truth).sum() / (shown.sum() + truth.sum())


def weed(sample):
    return read(sample["abundances"])[..., 5] >= 0.05


def test_the_sample_gets_one_answer_its_true_area_and_no_warning(run, sample, given):
    result, truth = run("maptarget", **given, REPORT=".html"), weed(sample)
    assert agrees(result, 5)
    assert f1(result, truth) > 0.91
    assert result.AREA_LOW < truth.sum() / 100 < result.AREA_HIGH < 2.5 * result.AREA_LOW
    low, high = result.summary["map_users_accuracy_interval"]
    assert low < truth[read(result.OUTPUT)[..., 0] == 1].mean() < high
    assert not result.summary["design_based"]
    assert not result.summary["warnings"]
    assert "5% cover or more" in result.summary["details"][0]
    checked = run(
        "accuracy", INPUT=result.OUTPUT, REFERENCE=sample["plots"], REFERENCE_FIELD="cover", PRESENCE_THRESHOLD=5
    )
    assert "240 of the 240 reference pixels trained this map" in checked.summary["answer"][0]


@pytest.mark.parametrize("tune", [True, False])
def test_specks_are_dropped_from_every_layer_and_the_patches_are_listed(run, sample, given, tune):
    result = run("maptarget", **given, TUNE=tune, MIN_PATCH=0.6, PATCHES=".gpkg", PLOTS_OUT=".gpkg", MODEL=".json")
    shown, patches, plots = read(result.OUTPUT)[..., 0], read_layer(result.PATCHES), read_layer(result.PLOTS_OUT)
    labels, _ = ndimage.label(shown == 1)
    sizes = np.bincount(labels.ravel())[1:]
    assert sizes.min() >= 60
    assert agrees(result, 5)
    np.testing.assert_allclose(patches["area_ha"], np.sort(sizes)[::-1] / 100)
    walked = labels[((4_940_000 - patches["y"]) // 10).astype(int), ((patches["x"] - 370_000) // 10).astype(int)]
    np.testing.assert_allclose(
        patches["mean_cover"], ndimage.mean(read(result.COVER)[..., 0], labels, walked), atol=0.01
    )
    at_plots = shown[
        ((4_940_000 - plots["xy"][:, 1]) // 10).astype(int), ((plots["xy"][:, 0] - 370_000) // 10).astype(int)
    ]
    assert pytest.approx(np.mean(at_plots == plots["observed"]), abs=0.035) == result.OVERALL_ACCURACY
    assert result.OVERALL_ACCURACY < run("maptarget", **given, TUNE=tune).OVERALL_ACCURACY - 0.03
    again = run("applymodel", INPUT=sample["image"], MODEL=result.MODEL, **LAYERS)
    for name in LAYERS:
        np.testing.assert_allclose(read(getattr(again, name)), read(getattr(result, name)), atol=1e-5, err_msg=name)


def test_blocks_and_threads_do_not_change_the_map(sample, tmp_path):
    for name, job in (("a", m.Job()), ("b", m.Job(block_values=70_000, workers=1))):
        given = (
            sample["image"],
            m.Spectra(sample["target"]),
            m.Plots(sample["plots"], "cover"),
            tmp_path / f"{name}.tif",
        )
        m.map_target(*given, cover=tmp_path / f"{name}_cover.tif", learning=m.Learning([m.Learner.LDA], 3), job=job)
    assert np.array_equal(read(tmp_path / "a.tif"), read(tmp_path / "b.tif"))
    np.testing.assert_allclose(read(tmp_path / "a_cover.tif"), read(tmp_path / "b_cover.tif"), atol=1e-3)


def test_shifted_plots_are_moved_back_and_reported(run, sample, given, tmp_path):
    plots = read_layer(sample["plots"])
    moved = [f"POINT({x - 20} {y + 10})" for x, y in plots["xy"]]
    result = run("maptarget", **given | {"PLOTS": write_layer(tmp_path / "p.gpkg", moved, 32613, cover=plots["cover"])})
    assert result.summary["shift_east_north"] == [20, -10]
    assert warned(result, "20 m east and 10 m south")
    assert f1(result, weed(sample)) > 0.91


def test_a_wrong_spectrum_is_noticed(run, sample, given):
    result = run("maptarget", **given | {"TARGET_SPECTRA": sample["endmembers"]}, TARGET_NAME="soil")
    assert warned(result, "does not match what the plots show")


def test_potsdam_with_few_absent_plots_keeps_its_lush_pixels_and_asks_for_more(run, data):
    plots = {"PLOTS": data / "potsdam/vegetation_plots.gpkg", "COVER_FIELD": "vegetation_fraction"}
    target = {"TARGET_SPECTRA": data / "spectra/library_berlin.sli", "TARGET_NAME": "vegetation"}
    result = run("maptarget", INPUT=data / "potsdam/enmap.tif", LEARNERS=[3], **plots, **target, **LAYERS)
    red, infrared = np.moveaxis(read(data / "potsdam/enmap.tif")[..., [47, 74]], 2, 0)
    lush = (red > 0) & (infrared - red > 0.8 * (infrared + red))
    assert lush.sum() > 3000
    assert np.mean(read(result.OUTPUT)[lush] == 0) <= 0.01
    assert agrees(result, 5)
    assert result.summary["plots_to_add"] == {"Absent": 16}
    assert len(result.summary["tables"]["places_to_add"]["rows"]) == 16
    assert not warned(result, "spectrum")


def test_water_that_no_plot_touched_is_marked_on_this_image_and_by_the_model(run, data, jasper, tmp_path):
    truth = 100 * read(data / "jasper/abundance.tif").reshape(-1, 4)
    cells = np.random.default_rng(0).permutation(np.flatnonzero(truth[:, 1] < 10))[:150]
    plots = write_layer(
        tmp_path / "p.gpkg", [point(*divmod(c, 100), (0, 1, 0, 0, 0, -1)) for c in cells], None, cover=truth[cells, 3]
    )
    given = jasper | {"PLOTS": plots, "COVER_FIELD": "cover", "LEARNERS": [3], "APPLICABILITY": ".tif"}
    result = run("maptarget", **given, MODEL=".json")
    unlike, water = read(result.APPLICABILITY).ravel() == 0, truth[:, 1] >= 50
    assert unlike[water].mean() >= 0.9
    assert unlike[~water].mean() <= 0.1
    assert warned(result, "unlike any plot")
    assert result.AREA is None
    assert any("no CRS" in note for note in result.summary["notes"])
    gdal.Translate(str(tmp_path / "part.tif"), str(jasper["INPUT"]), srcWin=[0, 0, 100, 50])
    part = run("applymodel", INPUT=tmp_path / "part.tif", MODEL=result.MODEL, OUTPUT=".tif", APPLICABILITY=".tif")
    assert np.array_equal(read(part.APPLICABILITY).ravel() == 0, unlike[:5000])
    with refused("MIN_PATCH is in hectares.*no CRS"):
        run("maptarget", **given, MIN_PATCH=1)


@pytest.fixture
def small(tmp_path):
    """A maker of runs on a small scene with 90 random plots, and its true cover."""
    cube, wavelengths, endmembers, abundances = mixtures(noise=0.02)
    cells = np.random.default_rng(0).permutation(2000)[:90]

    def make(transform=(500_000, 10, 0, 4_000_000, 0, -10), epsg=32633, **columns):
        points, name = [point(*divmod(cell, 50), transform) for cell in cells], len(list(tmp_path.iterdir()))
        return {
            "INPUT": write_raster(tmp_path / f"{name}.tif", cube, transform, epsg, wavelengths=wavelengths),
            "TARGET_SPECTRA": write_spectra(tmp_path / f"{name}.csv", wavelengths, first=endmembers[0]),
            "PLOTS": write_layer(
                tmp_path / f"{name}.gpkg", points, epsg, cover=100 * abundances[..., 0].ravel()[cells], **columns
            ),
            "COVER_FIELD": "cover",
            "PRESENCE_THRESHOLD": 25,
            "LEARNERS": [3],
            "FOLDS": 4,
            "OUTPUT": ".tif",
        }

    return make, 100 * abundances[..., 0]


@pytest.mark.parametrize(
    ("transform", "epsg", "pixel"),
    [((15, 1e-4, 0, 60, 0, -1e-4), 4326, 5.580 * 11.141), ((6e6, 30, 0, 2e6, 0, -30), 2227, (30 * 0.3048006) ** 2)],
)
def test_areas_are_in_hectares_in_degrees_and_in_feet(run, small, transform, epsg, pixel):
    result = run("maptarget", **small[0](transform, epsg), SAMPLING=1)
    assert result.summary["design_based"]
    assert pytest.approx(result.summary["area_share"] * 2000 * pixel / 1e4, rel=2e-3) == result.AREA
    assert result.AREA_LOW < (small[1] >= 25).sum() * pixel / 1e4 < result.AREA_HIGH


def test_designed_plots_bring_their_strata_and_a_missing_one_is_noticed(run, small, tmp_path):
    given, cover = small[0](), small[1]
    first = run("maptarget", **given | {"PLOTS": None, "COVER_FIELD": None})
    drawn = read_layer(run("designplots", INPUT=first.OUTPUT, OUTPUT=".gpkg").OUTPUT)
    found = cover[((4_000_000 - drawn["y"]) // 10).astype(int), ((drawn["x"] - 500_000) // 10).astype(int)]

    def visited(name, kept):
        points = [f"POINT({x} {y})" for x, y in drawn["xy"][kept]]
        fields = {key: drawn[key][kept] for key in ("stratum", "weight", "strat_area")}
        return run("maptarget", **given | {"PLOTS": write_layer(tmp_path / name, points, cover=found[kept], **fields)})

    result = visited("all.gpkg", np.arange(100) % 7 > 0)
    assert result.summary["design_based"]
    assert result.AREA_LOW < (cover >= 25).sum() / 100 < result.AREA_HIGH
    drawn["strat_area"] = drawn["strat_area"] / 2
    partly = visited("half.gpkg", slice(None))
    assert warned(partly, "A stratum may have no plots")
    assert not partly.summary["design_based"]


def test_weights_that_cannot_be_used_are_named(run, small):
    make = small[0]
    with refused("stratified, but .* has no weights"):
        run("maptarget", **make(), SAMPLING=2)
    for bad in (None, -2.0):
        with refused("must give every plot a weight above zero. Correct row 90"):
            run("maptarget", **make(w=[1.0] * 89 + [bad]), WEIGHT_FIELD="w")
    given = make(stratum=["far"] * 2 + ["near"] * 88, weight=[1.0] * 90)
    plots = m.read_features(given["PLOTS"])
    plots.columns["cover"][:2] = None, None
    with pytest.raises(m.MtmfError, match="No usable plot is left in the strata far"):
        m.map_target(given["INPUT"], None, m.Plots(plots, "cover", weight_field="weight"), given["INPUT"] + ".tif")
