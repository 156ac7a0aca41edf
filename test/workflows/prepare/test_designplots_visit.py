"""Plots for a second visit, drawn from a synthetic probability."""

from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal, osr
from scipy.spatial.distance import pdist

import mtmf_qgis as m
from scenes import UTM, read_layer, reference, refused, warned, write_raster

PRESENT = ["Probability: Present"]
CHANCE = (1 / (1 + np.exp(-np.random.default_rng(0).normal(-5, 3, (120, 150))))).astype(np.float32)


def under(plots, values=CHANCE):
    columns, rows = ((plots["xy"] - (UTM[0], UTM[3])) / (10, -10)).astype(int).T
    return values[rows, columns]


@pytest.fixture
def first_map(tmp_path):
    return write_raster(tmp_path / "a & b.tif", CHANCE, names=PRESENT)


@pytest.mark.parametrize(("cut", "domain"), [(0.5, None), (0.3, ""), (0.72, "MTMF")])
def test_a_third_of_the_plots_fall_where_the_map_shows_the_target(run, first_map, cut, domain):
    if domain is not None:
        gdal.Open(first_map, gdal.GA_Update).SetMetadataItem("MTMF_PRESENT_FROM", str(cut), domain)
    result = run("designplots", INPUT=first_map, OUTPUT=".gpkg", REPORT=".html")
    plots = read_layer(result.OUTPUT)
    top = plots["stratum"] == 4
    assert (len(top), top.sum()) == (60, 20)
    assert np.array_equal(top, under(plots) >= cut)
    assert plots["weight"][top].sum() == pytest.approx((cut <= CHANCE).sum() / 100)
    assert plots["weight"].sum() == pytest.approx(180)
    assert set(plots["strat_name"][top]) == {f"Probability {cut} or more"}
    assert (np.diff(plots["stratum"]) < 0).sum() > 10, "the numbers betray the strata"
    assert result.summary["warnings"] == []
    assert f"{100 * result.summary['expected_users_accuracy_width']:.0f} percentage" in result.summary["answer"][-1]


def test_four_times_the_plots_promise_half_the_width_and_keep_their_spacing(run, first_map):
    few, many = (run("designplots", INPUT=first_map, PLOT_COUNT=n, MIN_SPACING=25, OUTPUT=".gpkg") for n in (100, 400))
    assert many.summary["plots"] == 400
    assert pdist(read_layer(many.OUTPUT)["xy"]).min() >= 25
    for key in ("expected_area_width", "expected_users_accuracy_width"):
        assert many.summary[key] / few.summary[key] == pytest.approx(0.5, abs=0.12)


def test_cover_classes_give_the_plots_of_their_summed_probability_whatever_the_blocks(tmp_path):
    chance = np.round(CHANCE * 1024) / 1024
    names = ["Probability: <5%", "Probability: 5 to <25%", "Probability: 25% or more"]
    single = write_raster(tmp_path / "one.tif", chance, names=PRESENT)
    classes = write_raster(tmp_path / "three.tif", np.dstack([1 - chance, chance / 4, 0.75 * chance]), names=names)
    m.design_plots(single, tmp_path / "a.gpkg")
    m.design_plots(classes, tmp_path / "b.gpkg", job=m.Job(block_values=3000))
    assert np.array_equal(read_layer(tmp_path / "a.gpkg")["xy"], read_layer(tmp_path / "b.gpkg")["xy"])


def test_a_mosaic_without_band_names_is_known_by_its_source(first_map, tmp_path):
    mosaic = gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [first_map])
    mosaic.GetRasterBand(1).SetDescription("")
    del mosaic
    assert m.design_plots(tmp_path / "mosaic.vrt", tmp_path / "a.gpkg")["present_from_probability"] == 0.5


def test_the_same_seed_does_not_send_the_crew_back_to_the_plots_of_an_earlier_design(first_map, tmp_path):
    m.design_plots(write_raster(tmp_path / "mf.tif", CHANCE), tmp_path / "first.gpkg", strata=2)
    m.design_plots(first_map, tmp_path / "second.gpkg")
    first, second = ({tuple(xy) for xy in read_layer(tmp_path / f"{name}.gpkg")["xy"]} for name in ("first", "second"))
    assert len(first & second) < 5


@pytest.mark.parametrize("ending", [".gpx", ".kml"])
def test_waypoints_are_in_degrees_and_say_nothing_of_the_map(run, first_map, ending):
    result = run("designplots", INPUT=first_map, OUTPUT=".gpkg", WAYPOINTS=ending)
    plots, phone = read_layer(result.OUTPUT), read_layer(result.WAYPOINTS)
    degrees = osr.CoordinateTransformation(reference(32633), reference(4326)).TransformPoints(plots["xy"].tolist())
    assert phone["xy"] == pytest.approx(np.array(degrees)[:, :2], abs=1e-7)
    assert list(phone.get("name", phone.get("Name"))) == [f"Plot {number}" for number in plots["plot"]]
    texts = [(each.tag.split("}")[1], each.text or "") for each in ElementTree.parse(result.WAYPOINTS).iter()]
    remark = next(text for tag, text in texts if tag in ("desc", "description"))
    # KML's remark is read as HTML, and GPX's as it stands.
    assert ("10 m in a &amp; b.tif." if ending == ".kml" else "10 m in a & b.tif.") in remark
    assert not any("Probability" in text for _, text in texts)


def test_what_cannot_be_drawn_or_written_is_refused(run, first_map, tmp_path):
    bare = write_raster(tmp_path / "bare.tif", CHANCE, None, names=PRESENT)
    percent = write_raster(tmp_path / "percent.tif", 100 * CHANCE, names=PRESENT)
    for message, given in {
        "bare.tif has no CRS": {"INPUT": bare, "WAYPOINTS": ".kml"},
        "must end in .gpx or .kml": {"WAYPOINTS": ".txt"},
        "outside 0 to 1": {"INPUT": percent},
        "at least 8": {"PLOT_COUNT": 7},
        "not both": {"PLOT_COUNT": 50, "TARGET_ERROR": 0.1},
    }.items():
        with refused(message):
            run("designplots", **{"INPUT": first_map, "OUTPUT": ".gpkg"} | given)
    assert run("designplots", INPUT=bare, OUTPUT=".csv").summary["expected_area_width"] is None


def test_an_empty_map_is_sampled_with_a_warning_and_promises_no_users_accuracy(run, tmp_path):
    result = run("designplots", INPUT=write_raster(tmp_path / "p.tif", CHANCE / 3, names=PRESENT), OUTPUT=".gpkg")
    assert warned(result, "shows the target nowhere")
    assert (result.summary["plots"], result.summary["expected_users_accuracy_width"]) == (60, None)


def test_one_stratum_of_scores_is_a_simple_sample_and_a_total_is_shared_equally(tmp_path):
    scores = write_raster(tmp_path / "mf.tif", CHANCE)
    m.design_plots(scores, tmp_path / "one.gpkg", strata=1)
    assert read_layer(tmp_path / "one.gpkg")["weight"] == pytest.approx([180 / 50] * 50)
    m.design_plots(scores, tmp_path / "four.gpkg", strata=4, plot_count=42)
    assert sorted(np.bincount(read_layer(tmp_path / "four.gpkg")["stratum"])[1:]) == [10, 10, 11, 11]
