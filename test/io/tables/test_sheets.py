import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtmf_qgis as m
from mtmf_qgis.io.numbers import parse_number
from mtmf_qgis.io.tables.cover import read_cover


def cover_of(*cells, name="cover", units=m.CoverUnits.DETECT):
    return read_cover(m.Features("plots", range(1, len(cells) + 1), {name: list(cells)}), name, units).percent.tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["35", "35%", "30-39", "<5", "12,5", ">90", 0.5], [35, 35, 34.5, 2.5, 12.5, 95, 0.5]),
        (["0,35", 0.699999988, "1"], [35, 70, 100]),
        (["Yes", "no", " y "], [100, 0, 100]),
        (["35", "", None, "NA"], [35, np.nan, np.nan, np.nan]),
    ],
)
def test_cover_as_crews_type_it(cells, expected):
    assert cover_of(*cells) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "name"), [([0.2, 0.5, 0.9, 4], "cover"), (["0.5", "20%"], "cover"), ([0.2, 0.5], "cover_pct")]
)
def test_ambiguous_units_are_asked_for(cells, name):
    with pytest.raises(m.MtmfError, match="COVER_UNITS"):
        cover_of(*cells, name=name)
    assert cover_of(*cells, name=name, units=m.CoverUnits.PERCENT)[0] == float(cells[0])


CLEAN = "site,lon,lat,cover\nMühle,13.05,52.4,35\nSee,13.125,52.375,0.5\nWald,13.2,52.3,\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": GERMAN.replace(";", "\t").encode("utf-16"),
    "windows-1252": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "title rows": ("Survey 2026\nby the north crew\n\n" + CLEAN + "\n\n").encode(),
    "padded title": ("Survey 2026;;;\n;;;\n" + GERMAN).encode(),
    "stray byte": CLEAN.encode() + b"# \xff\n",
    "blanks in cells": (
        "site, lon, lat, cover, note\nMühle, 13.05, 52.4, 35, visit 1\nSee, 13.125, 52.375, 0.5, visit 2\n"
        "Wald, 13.2, 52.3, , visit 3\n"
    ).encode(),
    "letter case": CLEAN.replace("site,lon,lat,cover", "SITE, Longitude, Latitude, Cover ").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, way):
    from osgeo import ogr

    (tmp_path / "p.csv").write_bytes(SAVED_AS[way])
    plots = m.read_features(tmp_path / "p.csv").located()
    assert (plots.crs, plots.labels("site")) == ("EPSG:4326", ["Mühle", "See", "Wald"])
    assert [ogr.CreateGeometryFromWkb(wkb).GetPoint_2D() for wkb in plots.geometries] == [
        (13.05, 52.4),
        (13.125, 52.375),
        (13.2, 52.3),
    ]
    assert read_cover(plots, "cover").percent == pytest.approx([35, 0.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("read", [m.read_features, m.read_spectra])
def test_an_empty_file_is_called_empty(tmp_path, read):
    (tmp_path / "p.csv").write_text("\n")
    with pytest.raises(m.MtmfError, match="is empty"):
        read(tmp_path / "p.csv")


def test_spreadsheet_percent_is_percent_and_a_range_turned_date_is_refused(tmp_path):
    import datetime

    import openpyxl

    book = openpyxl.Workbook()
    for row in (["plot", "shown", "ruined"], [1, 0.005, 20], [2, 0.35, datetime.date(2026, 10, 19)]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0.0%"
    book.save(tmp_path / "p.xlsx")
    plots = m.read_features(tmp_path / "p.xlsx")
    assert read_cover(plots, "shown").percent.tolist() == [0.5, 35]
    with pytest.raises(m.MtmfError, match=r"into a date.*row 2"):
        read_cover(plots, "ruined")


@given(st.floats(-1e7, 1e7).map(lambda v: round(v, 2)), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_in_any_convention(value, marks):
    assert parse_number(f"{value:,.2f}".translate(str.maketrans(",.", marks)), marks[1]) == value
