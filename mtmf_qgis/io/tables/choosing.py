"""Choosing the sheet of a workbook, and the rows of a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Union

import numpy as np
from osgeo import ogr

from ...errors import MtmfError, listing
from ...methods.arrays import Ints
from ..gdal_calls import gdal_errors
from .features import Features, read_features
from .positions import coordinate_pairs
from .writer import fill_layer

# An SQL condition, or a function that says which rows to keep.
RowFilter = Union[str, Callable[[Features], Sequence[bool]]]


def sheet_with(features: Features, field: str, sheet: str = "") -> Features:
    """The sheet of this name or, with none, the one that has the field."""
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
