"""The names that other programs give to a raster's classes: in the file, in a table beside it, or in a QGIS style."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ....errors import MtmfError
from ...numbers import is_number
from ...tables.features import read_features
from ...text import read_text

_VALUE_TITLE = re.compile(r"(?i)(?:pixel|class|grid)?[\s_]*(?:value|code)")
_NAME_TITLE = re.compile(r"(?i)class|name|label|klasse|categor|cover")
_COLOUR_TITLE = re.compile(r"(?i)colou?r|rgb|hex")
_ATTRIBUTE = r'\s+([\w-]+)="([^"]*)"'


def class_names(band: Any, path: str) -> dict[int, str]:
    """The name of each value, from the first of those places that has any."""
    return (
        dict(enumerate(band.GetCategoryNames() or ()))
        or _in_attribute_table(band.GetDefaultRAT())
        or _in_arcgis_table(Path(f"{path}.vat.dbf"))
        or _in_qgis_style(Path(path))
    )


def _in_attribute_table(table: Any) -> dict[int, str]:
    if table is None:
        return {}
    rows, columns = range(table.GetRowCount()), {}
    name, value = table.GetColOfUsage(gdal.GFU_Name), table.GetColOfUsage(gdal.GFU_MinMax)
    for at in range(table.GetColumnCount()):
        read = table.GetValueAsString if table.GetTypeOfCol(at) == gdal.GFT_String else table.GetValueAsDouble
        title = "value" if at == value else "class name" if at == name else table.GetNameOfCol(at)
        if title not in columns or at in (name, value):
            columns[title] = [read(row, at) for row in rows]
    if name >= 0:
        columns = {"class name": columns["class name"]} | columns
    # Erdas has no column of values, but a row for each.
    return _in_columns(columns if any(map(_VALUE_TITLE.fullmatch, columns)) else columns | {"value": list(rows)})


def _in_arcgis_table(path: Path) -> dict[int, str]:
    with suppress(MtmfError):
        return _in_columns(read_features(path).columns)
    return {}


def _in_columns(columns: Mapping[str, Sequence[Any]]) -> dict[int, str]:
    """The names are in the column of words that is headed like them, or else in the first."""
    of_values = sorted(filter(_VALUE_TITLE.fullmatch, columns), key=lambda title: title.lower() != "value")
    worded = [
        title
        for title, cells in columns.items()
        if not _COLOUR_TITLE.search(title) and any(isinstance(cell, str) and _is_name(cell) for cell in cells)
    ]
    if not of_values or not worded:
        return {}
    names = columns[next(filter(_NAME_TITLE.search, worded), worded[0])]
    return _by_value([(str(value), name or "") for value, name in zip(columns[of_values[0]], names)])


def _in_qgis_style(raster: Path) -> dict[int, str]:
    """From the style that QGIS loads with the file, if that draws its first band by unique values."""
    for style in (raster.with_suffix(".qml"), Path(f"{raster}.qml")):
        with suppress(MtmfError):
            text = read_text(style)
            renderer = next(iter(_elements("rasterrenderer", text)), {})
            if renderer.get("band", "1") == "1":
                entries = [(each.get("value", ""), each.get("label", "")) for each in _elements("paletteEntry", text)]
                # Until the user types a name, QGIS labels a class with its value.
                return _by_value([(value, label) for value, label in entries if _is_name(label)])
    return {}


def _elements(tag: str, xml: str) -> list[dict[str, str]]:
    starts = re.finditer(rf"<{tag}((?:{_ATTRIBUTE})*)", xml)
    return [{key: html.unescape(value) for key, value in re.findall(_ATTRIBUTE, start[1])} for start in starts]


def _is_name(text: str) -> bool:
    return bool(text.strip()) and not is_number(text)


def _by_value(entries: Sequence[tuple[str, str]]) -> dict[int, str]:
    return {int(float(value)): name for value, name in entries if re.fullmatch(r"\d{1,9}(\.0*)?", value)}
