"""The cells of an XLSX sheet.

GDAL stops at 2,000 columns, fewer than one field spectrum in a row has, and drops the percent format that tells
35% from 0.35. QGIS does not always come with openpyxl.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple
from xml.etree import ElementTree  # nosec B405: parts with a DTD are refused, so no entity is ever expanded

from .. import limits
from ..errors import MtmfError

_PERCENT_FORMATS = {"9", "10"}
_DATE_FORMATS = {str(number) for number in range(14, 23)}
_MOST_COLUMNS = 16_384
_WIDEST_GAP = 10


class Sheet(NamedTuple):
    name: str
    visible: bool
    rows: list[list[str]]


@contextmanager
def _workbook(data: bytes, source: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.enforce(
                sum(i.file_size for i in archive.infolist()), 2 * limits.TEXT_BYTES, "bytes when unpacked", source
            )
            yield archive
    except (ElementTree.ParseError, zipfile.BadZipFile, zlib.error, LookupError, ValueError, StopIteration,
            EOFError, RuntimeError) as error:  # fmt: skip
        raise MtmfError(f"{source} is not a readable spreadsheet. Save it again as XLSX or CSV.") from error


def sheet_names(data: bytes, source: str) -> list[str]:
    with _workbook(data, source) as archive:
        return [entry.get("name", "") for entry in _part(archive, "xl/workbook.xml").iterfind(".//{*}sheet")]


def read_xlsx(data: bytes, source: str, only: str = "") -> Iterator[Sheet]:
    """Each sheet in turn, or only that of this name."""
    with _workbook(data, source) as archive:
        links = {item.get("Id"): item.get("Target", "") for item in _part(archive, "xl/_rels/workbook.xml.rels")}
        strings = [_text(item) for item in _part(archive, "xl/sharedStrings.xml")]
        kinds = _format_kinds(_part(archive, "xl/styles.xml"))
        for entry in _part(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
            if only.casefold() in ("", entry.get("name", "").casefold()):
                link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
                part = _part(archive, posixpath.join("/xl", links[link]).lstrip("/"))
                rows = [row for element in part.iterfind(".//{*}row") if (row := _row(element, strings, kinds))]
                yield Sheet(
                    entry.get("name", ""), entry.get("state", "visible") == "visible", _side_by_side(rows, source)
                )


def _side_by_side(rows: list[dict[int, str]], source: str) -> list[list[str]]:
    """Rows as lists. A wide run of empty columns is narrowed, so that memory follows the filled cells."""
    used = sorted({column for row in rows for column in row})
    places = dict(zip(used, accumulate(min(column - before, _WIDEST_GAP) for before, column in zip([0, *used], used))))
    limits.enforce(sum(places[max(row)] for row in rows), limits.SPECTRAL_VALUES, "cells", source)
    table = [[""] * places[max(row)] for row in rows]
    for cells, row in zip(table, rows):
        for column, text in row.items():
            cells[places[column] - 1] = text
    return table


def _part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    if name not in archive.namelist():
        return ElementTree.Element("absent")
    text = archive.read(name).decode("utf-8-sig")
    if "<!DOCTYPE" in text:
        raise ValueError("a spreadsheet has no DTD")
    return ElementTree.fromstring(text)  # nosec B314


def _text(element: ElementTree.Element) -> str:
    return "".join(part.text or "" for part in element.findall("{*}t") + element.findall("{*}r/{*}t"))


def _format_kinds(styles: ElementTree.Element) -> list[str]:
    """For each cell style: "percent", "date" or ""."""
    codes = {
        item.get("numFmtId"): re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", item.get("formatCode", "")).lower()
        for item in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    kinds = []
    for style in styles.iterfind("{*}cellXfs/{*}xf"):
        number = style.get("numFmtId")
        code = codes.get(number, "")
        is_date = number in _DATE_FORMATS or re.search("[dmy]", code)
        kinds.append("percent" if number in _PERCENT_FORMATS or "%" in code else "date" if is_date else "")
    return kinds


def _row(row: ElementTree.Element, strings: list[str], kinds: list[str]) -> dict[int, str]:
    """The filled cells by their column, from 1."""
    cells, column = {}, 0
    for cell in row.iterfind("{*}c"):
        stated = 0
        for letter in cell.get("r", "").rstrip("0123456789"):
            stated = stated * 26 + ord(letter) - ord("A") + 1
        column = stated or column + 1
        if not 0 < column <= _MOST_COLUMNS:
            raise ValueError("a cell lies beyond the last column")
        if text := _value(cell, strings, kinds):
            cells[column] = text
    return cells


def _value(cell: ElementTree.Element, strings: list[str], kinds: list[str]) -> str:
    value, kind = cell.findtext("{*}v") or "", cell.get("t", "n")
    if kind == "inlineStr":
        return "".join(map(_text, cell))
    if not value:
        return ""
    if kind == "s":
        return strings[int(value)]
    if kind == "b":
        return "true" if value == "1" else "false"
    if kind != "n":
        return value
    shown = kinds[int(cell.get("s", "0"))] if kinds else ""
    if shown == "date":
        # Excel turns "10-19" into a date; as its serial number it could pass for data.
        day = date(1899, 12, 30) + timedelta(float(value)) if 0 <= float(value) < 1e6 else value
        return f"{day}"
    number = float(value) * (100 if shown == "percent" else 1)
    text = f"{number:.15g}"
    # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
    return text + ("0" if re.fullmatch(r"-?\d+\.\d{3}", text) else "") + ("%" if shown == "percent" else "")
