"""Hectares for each zone, on a synthetic scene of 80 x 80 pixels of 0.01 ha."""

import csv
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.inputs.zones import LoadedZones
from mtmf_qgis.io.rasters.grid import Grid, Window
from scenes import UTM, box, point, read, read_layer, reference, refused, write_layer
from strategies import randoms
from surveyed import ONE_LEARNER, Weedy

THRESHOLD = 20
# Their edges run through the centres of pixels, and their outer ones lie off the image.
QUARTERS = [box(-5, -5, 30.5, 50.5), box(-5, 50.5, 30.5, 90), box(30.5, -5, 90, 50.5), box(30.5, 50.5, 90, 90)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    scene = Weedy(tmp_path_factory.mktemp("zones"), noise=0.02)
    plots = scene.plots(*scene.draw(150), presence_threshold=THRESHOLD, sampling=m.Sampling.RANDOM)
    return SimpleNamespace(scene=scene, plots=plots, present=np.round(scene.cover) >= THRESHOLD)


def zoned(site, shapes, ending=".gpkg", to_epsg=None, plots=None, report=None, **columns):
    path, layer = site.scene.new(ending), write_layer(site.scene.new(".gpkg"), shapes, to_epsg=to_epsg, **columns)
    summary = site.scene.map(plots or site.plots, zones=m.Zones(layer), zones_out=path, tune=False, report=report)
    return summary, read_layer(path) if ending == ".gpkg" else path


def test_zones_that_tile_the_map_add_up_to_it_and_are_near_their_true_areas(site):
    summary, zones = zoned(site, QUARTERS)
    assert zones["on_map_ha"].sum() == pytest.approx(64)
    assert zones["area_ha"].sum() == pytest.approx(summary["area"])
    assert zones["mapped_ha"].sum() == pytest.approx(summary["map"].sum() / 100)
    assert zones["untested_ha"].sum() == pytest.approx((summary["like"] == 0).sum() / 100)
    parts = [part for half in np.split(site.present, [30]) for part in np.split(half, [50], axis=1)]
    true = np.array([part.sum() / 100 for part in parts])
    assert np.abs(zones["area_ha"] - true).max() < 0.15 * true.mean()
    assert not [note for note in summary["notes"] if "overlap" in note]


def test_zones_in_degrees_that_overlap_miss_the_map_or_cross_themselves(site):
    corners = ((0, 0), (40, 40), (40, 0), (0, 40), (0, 0))
    bow_tie = "POLYGON((" + ",".join(f"{UTM[0] + 10 * x + 1} {UTM[3] - 10 * y}" for x, y in corners) + "))"
    shapes = [box(10, 10, 50, 50), box(30, 30, 70, 70), box(60, 70, 80, 100), box(0, 200, 9, 209), bow_tie, point(5, 5)]
    names = ["first", "second", "edge", "far", "tie", "gate"]
    summary, zones = zoned(site, shapes, to_epsg=4326, name=names)
    shown = summary["map"] / 100
    assert zones["mapped_ha"][:3].tolist() == pytest.approx(
        [shown[10:50, 10:50].sum(), shown[30:70, 30:70].sum(), shown[60:, 70:].sum()]
    )
    assert zones["on_map_ha"][[0, 1, 2, 4]].tolist() == pytest.approx([16, 16, 2, 8])
    assert zones["area_ha"][[3, 5]].tolist() == [None, None], "unknown is not the same as none"
    notes = "\n".join(summary["notes"])
    for told in ("no figures: far, gate", "for that part: edge.", "Some zones overlap", "cross themselves: tie."):
        assert told in notes


def test_parts_of_one_zone_that_overlap_count_once_and_earlier_figures_are_kept(site):
    parts = ",".join(shape.removeprefix("POLYGON") for shape in (box(0, 0, 40, 40), box(20, 20, 60, 60)))
    shapes = [f"MULTIPOLYGON({parts})", f"GEOMETRYCOLLECTION(MULTIPOLYGON({parts}),{point(70, 70)})"]
    _, zones = zoned(site, shapes, area_ha=[1.0] * 2, area_ha_input=[2.0] * 2)
    assert zones["on_map_ha"].tolist() == pytest.approx([16 + 16 - 4] * 2)
    assert [zones[name][0] for name in ("area_ha_input", "area_ha_input_input")] == [1, 2]


def test_names_stay_text(site):
    names, report = ["007", "<b>Top</b> & co", "=1+1", 'Crème, "brûlée"'], site.scene.new(".html")
    summary, path = zoned(site, QUARTERS, ".csv", report=report, name=names)
    assert {row[0] for row in summary["tables"]["zones"]["rows"]} == set(names)
    page = report.read_text(encoding="utf-8")
    assert ">007<" in page
    assert ">&lt;b&gt;Top&lt;/b&gt; &amp; co<" in page
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [*names[:2], "'=1+1", names[3]]


def test_a_map_that_must_not_be_used_gives_its_zones_no_area(site):
    rows, columns = site.scene.draw(150)
    shuffled = np.random.default_rng(1).permutation(site.scene.cover[rows, columns])
    plots = m.Plots(site.scene.layer(rows, columns, shuffled), "cover", presence_threshold=THRESHOLD)
    summary, zones = zoned(site, QUARTERS, plots=plots)
    assert not summary["better_than_guessing"]
    assert zones["area_ha"].tolist() == zones["mapped_ha"].tolist() == [None] * 4
    assert summary["tables"]["zones"]["columns"] == ["Zone", "Ground on the map (ha)", "Unfamiliar ground (ha)"]
    assert [row[-1] for row in summary["tables"]["mapped_area"]["rows"]] == [None, None]


def test_a_campaigns_zones_reach_across_its_seams(site):
    scene, folder = site.scene, site.scene.new("")
    tiles = [scene.tile(0, 0, 80, 45), scene.tile(0, 35, 80, 80)]
    zones = m.Zones(write_layer(scene.new(".gpkg"), QUARTERS))
    summary = m.campaign(tiles, scene.spectra, site.plots, folder, zones=zones, tune=False, learning=ONE_LEARNER)
    found = read_layer(folder / "zones.gpkg")
    assert found["on_map_ha"].sum() == pytest.approx(64), "the overlap of the scenes counts once"
    assert found["area_ha"].sum() == pytest.approx(summary["area"])
    assert found["mapped_ha"].sum() == pytest.approx(read(folder / "mosaic.vrt").sum() / 100)


def test_a_results_folder_has_zones_only_while_they_are_given(run, site, tmp_path):
    layer = write_layer(tmp_path / "paddocks.gpkg", QUARTERS, paddock=list("abcd"))
    settings = {
        "INPUT": site.scene.image,
        "TARGET_SPECTRA": site.scene.folder / "weed.csv",
        "RESULTS_FOLDER": tmp_path / "r",
    }
    result = run("maptarget", ZONES=layer, ZONE_FIELD="paddock", **settings)
    zones = read_layer(tmp_path / "r/zones.gpkg")
    assert Path(result.ZONES_OUT) == tmp_path / "r/zones.gpkg"
    assert sorted(row[0] for row in result.summary["tables"]["zones"]["rows"]) == list("abcd")
    assert zones["area_ha"].tolist() == [None] * 4, "without plots there is no estimate"
    assert zones["mapped_ha"].sum() == pytest.approx(read(result.OUTPUT).sum() / 100)
    run("maptarget", **settings)
    assert not (tmp_path / "r/zones.gpkg").exists()


def test_zones_that_all_miss_the_image_are_refused(run, site, tmp_path):
    settings = {"INPUT": site.scene.image, "TARGET_SPECTRA": site.scene.folder / "weed.csv", "OUTPUT": ".tif"}
    with refused("zones"):
        run("maptarget", ZONES=write_layer(tmp_path / "far.gpkg", [box(0, 500, 9, 509)]), **settings)


@given(randoms)
def test_each_zone_has_the_pixels_whose_centres_it_holds_in_strips_of_any_height(random):
    grid = Grid(30, 20, UTM, reference(32633).ExportToWkt())
    corners, sizes = random.uniform(-5, 25, (6, 2)), random.uniform(0.2, 15, (6, 2))
    shapes = [bytes(ogr.CreateGeometryFromWkt(box(*at, *at + size)).ExportToWkb()) for at, size in zip(corners, sizes)]
    zones = LoadedZones(m.Features("zones", range(6), {}, shapes, grid.crs), list("abcdef")).on(grid)
    counted, height = np.zeros((6, 20, 30)), int(random.integers(1, 21))
    for top in range(0, 20, height):
        members, cells = zones.members(Window(top, 0, min(height, 20 - top), 30))
        np.add.at(counted, (members, top + cells // 30, cells % 30), 1)
    centres = np.moveaxis(np.indices((20, 30)), 0, 2) + 0.5
    inside = [((at < centres) & (centres < at + size)).all(axis=2) for at, size in zip(corners, sizes)]
    assert np.array_equal(counted, inside)
