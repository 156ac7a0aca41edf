"""Choosing the layer of a file or the sheet of a workbook, and the rows of a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np
from osgeo import ogr

from ...errors import MtmfError, listing
from ...methods.arrays import Ints
from ..gdal_calls import gdal_errors
from .features import Features, read_features, read_layer
from .positions import coordinate_pairs
from .writer import fill_layer

# An SQL condition, or a function that says which rows to keep.
RowFilter = Union[str, Callable[[Features], Sequence[bool]]]


class Chosen(NamedTuple):
    """``note`` says what was read. It is ``in_doubt`` if another layer might have been meant."""

    features: Features
    note: str = ""
    in_doubt: bool = False


def table_with(features: Features, field: str, name: str = "") -> Chosen:
    """Of a file's layers or sheets, that of this name or, with none, the one that has the field."""
    if features.layers:
        return _layer_with(features, field, name)
    features = _sheet_with(features, field, name)
    return Chosen(features, f"The sheet '{features.sheet}' of {features.name} was read." if features.sheet else "")


def _layer_with(first: Features, field: str, name: str) -> Chosen:
    path, layers = Path(first.files[0]), first.layers
    if name:
        suitable = [layer for layer in layers if layer.name.casefold() == name.casefold()][:1]
        if not suitable:
            raise MtmfError(f"{first.name} has no layer '{name}'. It has: {listing(each.name for each in layers)}.")
    elif field:
        wanted = field.strip().casefold()
        suitable = [layer for layer in layers if wanted in (own.strip().casefold() for own in layer.fields)]
    else:
        suitable = [layer for layer in layers if layer.spatial]
    suitable = suitable or [layers[0]]
    names = listing(f"'{layer.name}'" for layer in suitable)
    # A KML's folders sort one survey, by day or by site. The layers of other files are as often different surveys.
    if field and len(suitable) > 1 and path.suffix.lower() in (".kml", ".kmz"):
        folders = [(layer.name, read_layer(path, layer.number)) for layer in suitable]
        return Chosen(_joined(folders), f"The folders {names} of {first.name} were read together.")
    features = replace(first, layers=()) if suitable[0] == layers[0] else read_layer(path, suitable[0].number)
    if len(suitable) == 1:
        return Chosen(features, f"The layer {names} of {first.name} was read.")
    kind = f"the field '{field}'" if field else "features"
    return Chosen(
        features,
        f"Several layers of {first.name} have {kind}: {names}. Only '{suitable[0].name}' was read. For another, add "
        "that layer to the project and choose it; for all, merge them first.",
        in_doubt=True,
    )


def _joined(folders: Sequence[tuple[str, Features]]) -> Features:
    """One table, with its rows numbered from 1, and with the folder's name in a column for PLOT_FILTER."""
    parts = [part for _, part in folders]
    spellings = {name.casefold(): name for part in reversed(parts) for name in part.columns}
    columns: dict[str, list[Any]] = {}
    if "folder" not in spellings:
        columns["folder"] = [name for name, part in folders for _ in part.ids]
    for name in dict.fromkeys(spellings[name.casefold()] for part in parts for name in part.columns):
        cells = (part.column(name) if part.find(name) else [None] * len(part) for part in parts)
        columns[name] = [cell for own in cells for cell in own]
    geometries = [shape for part in parts for shape in part.geometries or [None] * len(part)]
    return replace(parts[0], ids=range(1, len(geometries) + 1), columns=columns, geometries=geometries)


def _sheet_with(features: Features, field: str, sheet: str = "") -> Features:
    sheets = (features, *features.other_sheets)
    if sheet and features.sheet:
        named = [each for each in sheets if each.sheet.casefold() == sheet.casefold()]
        try:
            return named[0] if named else read_features(features.files[0], sheet)
        except MtmfError as error:
            raise MtmfError(f"{error} Its visible tables are: {listing(each.sheet for each in sheets)}.") from error
    having = [each for each in sheets if each.find(field)] if field else [features]
    having = [each for each in having if coordinate_pairs(each.columns)] or having
    if len(having) > 1:
        raise MtmfError(
            f"Several sheets of {features.name} have the field '{field}': {listing(each.sheet for each in having)}. "
            "Name the right one in SHEET."
        )
    if not having and features.other_sheets:
        fields = "; ".join(f"'{each.sheet}' has {listing(each.columns, 8)}" for each in sheets)
        raise MtmfError(f"No sheet of {features.name} has the field '{field}': {fields}.")
    return having[0] if having else features


def typed_columns(features: Features) -> dict[str, list[Any]]:
    """With the text of a column as numbers if all of it is, so that 9 < 10."""
    columns = {}
    for name, cells in features.columns.items():
        try:
            numbers = features.numbers(name).tolist()
            columns[name] = [
                None if math.isnan(n) else int(n) if n.is_integer() and abs(n) < 1e15 else n for n in numbers
            ]
        except MtmfError:
            columns[name] = [None if cell in (None, "") else str(cell) for cell in cells]
    return columns


def rows_where(features: Features, condition: RowFilter) -> Features:
    kept = _matching(features, condition) if isinstance(condition, str) else np.flatnonzero(condition(features))
    if not len(kept):
        raise MtmfError(f"No row of {features.name} meets PLOT_FILTER ({condition}). Check its spelling and quotes.")
    return features.take(kept)


def _matching(features: Features, condition: str) -> Ints:
    with gdal_errors(f"PLOT_FILTER ({condition}) cannot be used"):
        source = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
        layer = source.CreateLayer("rows", None, ogr.wkbNone)
        fill_layer(layer, typed_columns(features), [], len(features))
        layer.SetAttributeFilter(condition)
        return np.array([feature.GetFID() for feature in layer], int)
