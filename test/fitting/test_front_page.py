"""The first page of a report: its words, the image's date, and the map over the imagery."""

import base64
import datetime
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.engine.job import Job
from mtmf_qgis.fitting.map_view import MapView
from mtmf_qgis.fitting.target.answer import amount
from mtmf_qgis.io.rasters.grid import Grid
from mtmf_qgis.io.rasters.reading.dates import first_date
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.legend import ABSENT_COLOUR, Legend
from mtmf_qgis.passes.backdrop import backdrop
from mtmf_qgis.report.page import Report
from scenes import UTM, box, read, reference, said, write_layer, write_raster
from surveyed import Weedy


@given(st.dates(datetime.date(1972, 1, 1), datetime.date(2049, 12, 31)), st.sampled_from(["", "-", "_"]))
def test_a_date_is_found_in_a_name(day, dash):
    assert first_date(f"tile_174030_{day:%Y}{dash}{day:%m}{dash}{day:%d}T1010_20490101") == day.isoformat()


@pytest.mark.parametrize("name", ["line_20231341", "2023-0612", "plot_120230612", "E500000_N4000000"])
def test_other_numbers_are_no_date(name):
    assert first_date(name) == ""


def test_the_page_names_the_target_and_the_image_and_says_where_its_date_is_from(tmp_path):
    scene = Weedy(tmp_path, side=40, noise=0.003)

    def front(image):
        summary = m.map_target(image, scene.spectra, None, scene.new(".tif"), report=tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        return summary["image_date"], page[page.index('class="front"') : page.index('class="appendix"')]

    date, page = front(scene.image)
    assert date is None
    assert re.search(r"(?si)<h1>[^<]*weed.*From cube.tif, date not stated.*Next:.*<img.*UTM zone 33N", page)
    header = tmp_path / "flight_20230612.hdr"
    gdal.Translate(str(header.with_suffix(".img")), scene.image, format="ENVI")
    assert "dated 2023-06-12 by the file" in front(header.with_suffix(".img"))[1]
    header.write_text(header.read_text() + "acquisition time = 2021-07-30T10:00:00Z\n")
    date, page = front(header.with_suffix(".img"))
    assert date == "2021-07-30"
    assert "taken 2021-07-30" in page


def test_maps_of_scores_are_named_after_the_bands(tmp_path):
    scene = Weedy(tmp_path, side=40, noise=0.003)
    rows, columns = scene.draw(80)
    plots, scores = m.Plots(scene.layer(rows, columns, scene.cover[rows, columns]), "cover"), scene.new(".tif")
    m.mtmf(scene.image, scene.spectra, scores)
    learned = m.postclassify(scores, plots, scene.new(".tif"), learning=m.Learning([m.Learner.LDA], folds=3))
    drawn = m.threshold(scores, m.Drawn(mf_minimum=0.1), scene.new(".tif"), plots=plots)
    assert (learned["title"], drawn["title"]) == ("Map of weed", "Threshold on the scores of weed")
    absent = np.mean(scene.cover[rows, columns] < 5)
    assert f"Always guessing 'Absent' would get {absent:.1%}." in drawn["answer"]


def test_thin_bins_of_cover_qualify_the_detection_limit_and_are_no_warning(tmp_path):
    scene = Weedy(tmp_path, side=50, noise=0.003)
    rows, columns = scene.draw(60)
    summary = scene.map(m.Plots(scene.layer(rows, columns, scene.cover[rows, columns]), "cover"))
    assert "Thin bins" in " ".join(summary["details"])
    assert "Thin bins" not in " ".join(summary["warnings"])


def test_a_map_no_better_than_guessing_gives_no_area_and_no_limit(tmp_path):
    scene = Weedy(tmp_path, side=50)
    rows, columns = scene.draw(120)
    shuffled = np.random.default_rng(1).permutation(scene.cover[rows, columns])
    plots, report = m.Plots(scene.layer(rows, columns, shuffled), "cover"), scene.new(".html")
    summary = scene.map(plots, patches=scene.new(".gpkg"), report=report)
    assert summary["patches"] > 0
    assert "to walk to" not in report.read_text(encoding="utf-8")
    assert "Do not use it" in summary["answer"][0]
    assert summary["area"] is None
    assert not re.search(r"\d ha|% cover", said(summary))
    assert "The area and the accuracy of the whole map" not in summary["methods"]


@pytest.mark.parametrize(
    ("value", "total", "text"),
    [(41.3, 400, "41"), (1.44, 400, "1.4"), (3, 900, "3"), (0.01, 1e6, "0.01"), (0, 400, "0"), (0.5, 52, "0.5")],
)
def test_an_area_has_two_digits_however_large_the_map(value, total, text):
    assert amount(value, total) == text


def test_pixels_that_are_the_very_spectrum_are_not_learned_as_a_look_alike(tmp_path):
    scene = Weedy(tmp_path, side=50, noise=0.003, rarity=9)
    scene.cube[20:22, 20:22] = np.loadtxt(tmp_path / "weed.csv", delimiter=",", skiprows=1)[:, 1]
    image = write_raster(scene.new(".tif"), scene.cube, (UTM[0], 30, 0, UTM[3], 0, -30), wavelengths=scene.wavelengths)
    m.map_target(image, scene.spectra, None, tmp_path / "map.tif", presence_threshold=50)
    assert np.argwhere(read(tmp_path / "map.tif")[..., 0]).tolist() == [[20, 20], [20, 21], [21, 20], [21, 21]]


def test_a_little_of_the_target_is_not_shown_as_none(tmp_path):
    scene, coarse = Weedy(tmp_path, side=50, noise=0.003, rarity=9), (UTM[0], 30, 0, UTM[3], 0, -30)
    weed = np.loadtxt(tmp_path / "weed.csv", delimiter=",", skiprows=1)[:, 1]
    scene.cube[20:22, 20:22] = 0.9 * weed + np.random.default_rng(0).normal(0.1 * scene.cube[20:22, 20:22], 0.003)
    image = write_raster(scene.new(".tif"), scene.cube, coarse, wavelengths=scene.wavelengths)
    zones = m.Zones(write_layer(scene.new(".gpkg"), [box(0, 0, 50, 50, coarse)], name=["All"]))
    report = scene.new(".html")
    m.map_target(image, scene.spectra, None, scene.new(".tif"), presence_threshold=50, zones=zones, report=report)
    page = report.read_text(encoding="utf-8")
    assert "on 0.36 of the 225 ha" in page
    assert ">All</td><td>225</td><td>&lt;1</td>" in page


def test_optional_sentences_give_way_to_keep_the_answer_within_80_words():
    page, words = Report("Weed"), lambda count: " ".join(["word"] * count)
    page.say(words(60))
    page.say(words(15), if_room=True)
    page.say(words(9), if_room=True)
    page.advise(words(10))
    page.shorten_answer()
    assert (page.answer, page.details) == ([words(60), words(9)], [words(15)])


def test_the_imagery_of_two_scenes_lies_where_they_do(tmp_path):
    def scene(name, left, level):
        values = np.full((10, 10, 3), level, np.float32)
        return open_cube(write_raster(tmp_path / name, values, (UTM[0] + 10 * left, *UTM[1:])))

    cubes = [scene("dark.tif", 0, 0.1), scene("bright.tif", 6, 0.5)]
    row = backdrop(cubes, Grid(20, 10, UTM, cubes[0].grid.crs), Job())[5, :, 0]
    assert row[:16].round().tolist() == [0] * 10 + [1] * 6, "the earlier scene lies on top"
    assert np.isnan(row[16:]).all()


@pytest.mark.parametrize("ground", [ABSENT_COLOUR, "#00ff00"])
@pytest.mark.parametrize(
    ("shape", "transform", "epsg"),
    [
        ((400, 10), (500_000, 10, 0, 9_000_000, 0, -10), 32733),
        ((20, 200), (500_000, 10, 0, 9_000_000, 0, -10), 32733),
        ((50, 100), (-117.20006, 1e-7, 0, -37.5, 0, -1e-7), 4326),
    ],
)
def test_coordinates_are_right_and_whole_and_none_lies_on_another(shape, transform, epsg, ground):
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    legend = Legend((0, 1), ("Absent", "Present"), (ground, "#ff0000"))
    grid = Grid(*shape[::-1], transform, reference(epsg).ExportToWkt())
    picture = MapView(grid, np.zeros((*shape, 3)), np.zeros(shape), legend).picture("")
    figure = Figure(picture.size, constrained_layout=True)
    picture.draw(figure)
    renderer = FigureCanvasAgg(figure).get_renderer()
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        written = [float(text.get_text()) for text in axis.get_ticklabels()]
        assert written
        assert written == pytest.approx(list(axis.get_ticklocs()), abs=transform[1] / 100, rel=0)
    texts = [text for axes in figure.axes[:-1] for text in (*axes.get_xticklabels(), *axes.get_yticklabels())]
    boxes = [text.get_window_extent(renderer) for text in texts]
    assert all(0 < box.x0 < box.x1 < figure.bbox.x1 and box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    ("transform", "corner"),
    [
        (UTM, "north west"),
        ((500_000, 10, 0, 4_000_000, 0, 10), "south west"),
        ((500_000, 0, -10, 4_000_000, -10, 0), "north east"),
    ],
)
def test_the_map_is_drawn_north_up_however_the_image_is_turned(transform, corner):
    from matplotlib.image import imread

    classes = np.zeros((40, 40))
    classes[:10, :10] = 1
    legend = Legend((0, 1), ("Absent", "Present"), (ABSENT_COLOUR, "#ff0000"))
    imagery = np.full((40, 40, 3), (0.0, 0.0, 1.0))
    picture = MapView(Grid(40, 40, transform, reference(32633).ExportToWkt()), imagery, classes, legend).picture("")
    picture.render()
    red, green, blue = np.moveaxis(imread(io.BytesIO(base64.b64decode(picture.png))), 2, 0)
    target, ground = (np.median(np.argwhere(each), axis=0) for each in (red - blue > 0.9, blue - green > 0.2))
    above, left = target < ground
    assert f"{'north' if above else 'south'} {'west' if left else 'east'}" == corner
