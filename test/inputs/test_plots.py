"""Ordinary plot sheets that once gave a wrong figure, or were refused."""

import tracemalloc

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.coordinates import reproject
from mtmf_qgis.io.tables.positions import parse_angle
from scenes import box, centre, mixtures, point, refused, warned, write_layer, write_raster

CELLS = np.random.default_rng(0).permutation(np.indices((10, 10)).reshape(2, -1).T * 4 + 1)[:60]
COVER = np.tile([0, 0.5, 3, 12, 30, 60, 80, 98, 20, 0], 6)
XY = np.array([centre(*cell) for cell in CELLS])
DEGREES = reproject(XY, "EPSG:32633", "EPSG:4326")
CLEAN = {"plot": [f"P{n}" for n in range(60)], "easting": XY[:, 0], "northing": XY[:, 1], "cover": COVER}


def table(**changes):
    columns = {name: values for name, values in (CLEAN | changes).items() if values is not None}
    return [list(columns), *map(list, zip(*columns.values()))]


def dms(value, letter):
    minutes, seconds = divmod(value * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:02.0f}'{seconds:05.2f}\"{letter}"


@pytest.fixture
def check(run, tmp_path):
    """threshold on scores that are right at every plot, and noise elsewhere."""
    scores = np.random.default_rng(1).random((40, 40))
    scores[tuple(CELLS.T)] = COVER >= 5
    image = write_raster(tmp_path / "scores.tif", scores)

    def checked(rows, field="cover", encoding="utf-8", **more):
        if isinstance(rows, list):
            (tmp_path / "p.csv").write_text("\n".join(";".join(map(str, row)) for row in rows), encoding=encoding)
        result = run(
            "threshold",
            INPUT=image,
            MF_MIN=0.5,
            PLOTS=tmp_path / "p.csv" if isinstance(rows, list) else rows,
            COVER_FIELD=field,
            OUTPUT=".tif",
            **more,
        )
        result.right = (result.summary["overall_accuracy"], result.summary["plots_used"]) == (1, 60)
        result.as_clean = result.right and len(result.summary["warnings"]) == 1
        return result

    return checked


@pytest.mark.parametrize(
    ("units", "name", "edges"),
    [
        (3, "Daubenmire", [5, 25, 50, 75, 95]),
        (4, "Braun-Blanquet", [5, 25, 50, 75]),
        (5, "domin", [1, 2, 4, 10, 25, 33, 50, 75, 90]),
    ],
)
def test_class_codes_are_ranges_once_their_scale_is_known(check, units, name, edges):
    codes = np.where(COVER > 0, np.searchsorted(edges, COVER) + 1, 0)
    with refused("may be class codes.*COVER_UNITS"):
        check(table(cover=codes))
    assert check(table(cover=codes), COVER_UNITS=units).as_clean
    assert check(table(cover=None, **{name: codes}), name).as_clean
    assert check(table(cover=np.where(COVER >= 5, 6, codes.clip(0, 2))), COVER_UNITS=1).as_clean, "true covers of 1-6%"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "rows",
    [
        table(cover=[["r", "+", "Trace"][n % 3] if c == 0.5 else c for n, c in enumerate(COVER)]),
        table(cover=["<1" if c == 0.5 else c / 100 for c in COVER]),
        table(
            easting=None,
            northing=None,
            longitude=[dms(x, "E") for x in DEGREES[:, 0]],
            latitude=[dms(y, "N") for y in DEGREES[:, 1]],
        ),
        [*table(plot=[f"# {n}" if n > 44 else n for n in range(60)]), ["# checked by the second crew"]],
        [["Site", "Heath", "Year", "2024"], *table()],
        [table()[0], ["id", "m", "m", "%"], *table()[1:]],
        table(date=["June"] * 60) + table(date=["July"] * 60, easting=XY[:, 0] + 6)[1:],
    ],
    ids=["traces", "under one among fractions", "angles", "hashes", "title", "units", "visits that agree"],
)
def test_a_sheet_with_one_sound_reading_gives_the_clean_result(check, rows, encoding):
    assert check(rows, encoding=encoding).as_clean


def test_of_two_pairs_of_coordinates_the_plots_own_exact_one_is_used_and_both_are_named(check):
    rounded = check(table(lon=DEGREES[:, 0].round(3), lat=DEGREES[:, 1].round(3)))
    starts = check(
        [[*start, *row] for start, row in zip([["x (start)", "y (start)"], *(XY + np.array([0, -40]))], table())]
    )
    assert rounded.right
    assert warned(rounded, "'easting' and 'northing' were used, and 'lon' and 'lat' were not")
    assert starts.right
    assert warned(starts, "40 m apart")


def test_a_row_for_each_species_needs_a_filter(check, tmp_path):
    rows = (
        table(species=["weed"] * 60, year=[9] * 60)
        + table(species=["grass"] * 60, year=[10] * 60, cover=100 - COVER)[1:]
    )
    with refused("Plots repeat.*PLOT_FILTER, such as \"species\" = 'weed'"):
        check(rows)
    assert check(rows, PLOT_FILTER="lower(\"species\") = 'weed' and year < 10").as_clean
    for condition, message in (("species = 'moss'", "No row"), ("kind = 1", "cannot be used")):
        with refused(message):
            check(rows, PLOT_FILTER=condition)
    plots = m.Plots(tmp_path / "p.csv", "cover", filter="year < 10")
    assert (
        m.threshold(tmp_path / "scores.tif", m.Drawn(mf_minimum=0.5), tmp_path / "o.tif", plots=plots)[
            "overall_accuracy"
        ]
        == 1
    )


def test_visits_that_differ_are_warned_of_and_share_a_fold(check, run, tmp_path):
    assert warned(
        check(table(date=[1] * 60) + table(date=[2] * 60, easting=XY[:, 0] + 6, cover=COVER * 0.9)[1:]), "Plots repeat"
    )
    result = run(
        "postclassify",
        INPUT=tmp_path / "scores.tif",
        PLOTS=tmp_path / "p.csv",
        COVER_FIELD="cover",
        LEARNERS=[3],
        OUTPUT=".tif",
        PLOTS_OUT=".csv",
    )
    folds = m.read_features(result.PLOTS_OUT).column("fold")
    assert folds[:60] == folds[60:]


def workbook(path, hidden="", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(sheets) - 1
    book.save(path)
    return path


def test_the_visible_sheet_that_has_the_field_is_used(check, tmp_path):
    draft = table(cover=COVER[::-1])
    assert check(
        workbook(tmp_path / "a.xlsx", "draft", draft=draft, notes=[["Survey", "year"], ["Heath", 2024]], plots=table())
    ).as_clean
    both = workbook(tmp_path / "b.xlsx", draft=draft, plots=table())
    with refused("Several sheets.*draft, plots.*SHEET"):
        check(both)
    assert check(both, SHEET="Plots").as_clean


def test_a_workbooks_memory_follows_its_filled_cells(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", plots=table()))
    for row in range(1, 2001):
        book.active.cell(row, 16_384).number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    tracemalloc.start()
    count, peak = len(m.read_features(tmp_path / "a.xlsx")), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < 20e6) == (60, True)


def test_each_small_quadrat_of_a_plot_has_the_pixel_under_it(check, tmp_path):
    absent, present = CELLS[COVER < 5], CELLS[COVER >= 5]
    pairs = [pair for cells in (absent, present) for pair in zip(cells, np.roll(cells, 1, 0))]
    shapes = [
        "MULTIPOLYGON(" + ",".join(box(r + 0.1, c + 0.1, r + 0.2, c + 0.2)[7:] for r, c in pair) + ")" for pair in pairs
    ]
    assert check(write_layer(tmp_path / "q.gpkg", shapes, cover=[0.0] * len(absent) + [50.0] * len(present))).as_clean


def test_codes_for_missing_values_among_versions_are_refused(run, tmp_path):
    rows = [
        f"{plot},{version},{999 if (plot, version) == (2, 'b') else 10 * plot}"
        for plot in range(1, 6)
        for version in "ab"
    ]
    (tmp_path / "v.csv").write_text("\n".join(["plot,version,grass", *rows]))
    with refused("from 0 to 100%.*row 4 ..999"):
        run(
            "comparereference",
            INPUT=tmp_path / "v.csv",
            PLOT_FIELD="plot",
            VERSION_FIELD="version",
            CLASS_FIELDS=["grass"],
            OUTPUT=".csv",
        )


def test_with_one_class_kappa_is_said_to_be_undefined(check, run, tmp_path):
    reference = write_layer(tmp_path / "r.gpkg", [f"POINT({x} {y})" for x, y in XY[COVER >= 5]], seen=[1] * 36)
    result = run("accuracy", INPUT=check(table()).OUTPUT, REFERENCE=reference, REFERENCE_FIELD="seen")
    assert result.KAPPA is None
    assert "Kappa is not defined" in result.summary["answer"][1]
    assert "nan" not in str(result.summary["answer"])
    assert not warned(result, "guessing")


@given(
    st.floats(0, 179),
    st.sampled_from(
        ["{d}°{m}'{s:.4f}\"W", "W {d} {m} {s:.4f}", "-{d}:{m}:{s:.4f}", "{d}° {whole:.6f}′ W", "{all:.8f}°W"]
    ),
)
def test_angles_are_read_however_they_are_written(value, form):
    minutes, seconds = divmod(round(value * 3600, 3), 60)
    parts = {
        "d": int(minutes // 60),
        "m": int(minutes % 60),
        "s": seconds,
        "whole": minutes % 60 + seconds / 60,
        "all": value,
    }
    assert parse_angle(form.format(**parts)) == pytest.approx(-value, abs=1e-6)


@pytest.mark.parametrize(
    "names",
    [("place-Longitude", "place-Latitude"), ("_gps_longitude", "_gps_latitude"), ("GPSLong", "GPSLat"), ("x", "y")],
)
def test_a_phones_degrees_are_found_under_any_name(check, names):
    rows = table(easting=None, northing=None, **dict(zip(names, DEGREES.T)))
    assert check(rows).as_clean
    assert check(rows, X_FIELD=names[0], Y_FIELD=names[1]).as_clean


def test_plots_of_one_name_at_two_sites_stay_two_in_degrees_that_are_not_named_so(check):
    assert np.hypot(*(XY[0] - XY[20])) > 100
    names = [*CLEAN["plot"][:20], "P0", *CLEAN["plot"][21:]]
    assert check(table(plot=names, easting=None, northing=None, x=DEGREES[:, 0], y=DEGREES[:, 1])).as_clean


@pytest.mark.parametrize("places", [XY, DEGREES])
def test_x_as_the_northing_is_exchanged_with_a_warning(check, places):
    result = check(table(easting=None, northing=None, X=places[:, 1], Y=places[:, 0]))
    assert result.right
    assert warned(result, "'Y' was taken as east")


def test_the_folders_of_a_kml_are_one_survey(check, tmp_path):
    marks = [
        f'<Placemark><name>P{n}</name><ExtendedData><Data name="cover"><value>{COVER[n]}</value></Data></ExtendedData>'
        f"<Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
        for n, (x, y) in enumerate(DEGREES)
    ]
    days = "".join(f"<Folder><name>Day {n}</name>{''.join(marks[n::3])}</Folder>" for n in range(3))
    (tmp_path / "p.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{days}</Document></kml>')
    assert check(str(tmp_path / "p.kml")).as_clean
    assert check(str(tmp_path / "p.kml"), PLOT_FILTER="folder <> 'Day 1'").summary["plots_used"] == 40


def test_of_several_layers_that_with_the_field_is_read_and_a_rival_is_named(check, tmp_path):
    path, points = str(tmp_path / "survey.gpkg"), [point(*cell) for cell in CELLS]

    def add(name, count, **columns):
        source = write_layer(tmp_path / f"{name}.gpkg", points[:count], **columns)
        gdal.VectorTranslate(path, source, format="GPKG", accessMode=None if name == "gates" else "update")

    add("gates", 3, width=[1, 2, 3])
    add("plots", 60, cover=COVER)
    assert check(path).as_clean
    add("pilot", 15, cover=COVER)
    assert warned(check(path), "Several layers of survey.gpkg have the field 'cover': 'plots', 'pilot'")
    assert check(path, SHEET="pilot").summary["plots_used"] == 15
    assert check(f"{path}|layername=plots").as_clean


@pytest.mark.parametrize("west", [179.998, 204.5, -180.002])
def test_plots_lie_on_an_image_that_runs_past_180(run, tmp_path, west):
    scores, transform = np.zeros((40, 40)), (west, 1e-4, 0, -16.8, 0, -1e-4)
    scores[tuple(CELLS.T)] = COVER >= 5
    image = write_raster(tmp_path / "scores.tif", scores, transform, 4326)
    places = np.array([centre(*cell, transform) for cell in CELLS])
    points = [f"POINT({(x + 180) % 360 - 180} {y})" for x, y in places]
    plots = write_layer(tmp_path / "p.gpkg", points, 4326, cover=COVER)
    summary = run("threshold", INPUT=image, MF_MIN=0.5, PLOTS=plots, COVER_FIELD="cover", OUTPUT=".tif").summary
    assert (summary["overall_accuracy"], summary["plots_used"]) == (1, 60)


def test_an_image_with_a_local_crs_takes_its_own_coordinates_and_refuses_others(run, tmp_path):
    cube, wavelengths, _, abundances = mixtures(40, 40, 12)
    image = write_raster(tmp_path / "cube.tif", cube, wavelengths=wavelengths)
    gdal.Open(image, gdal.GA_Update).SetProjection('LOCAL_CS["WGS 84 / UTM zone 33N",UNIT["metre",1]]')
    cover = 100 * abundances[(*CELLS.T, 0)]
    (tmp_path / "p.csv").write_text("\n".join(",".join(map(str, row)) for row in table(cover=cover)))
    given = {"INPUT": image, "COVER_FIELD": "cover", "OUTPUT": ".tif", "PATCHES": ".gpkg"}
    assert run("maptarget", PLOTS=tmp_path / "p.csv", **given).summary["patches"] > 0
    with refused("image's CRS .* is a local one.*Assign the image its real CRS"):
        run("maptarget", PLOTS=write_layer(tmp_path / "p.gpkg", [point(*c) for c in CELLS], cover=cover), **given)
