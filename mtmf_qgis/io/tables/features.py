"""Plots, regions and tables as plain values, from OGR or from a sheet with coordinate columns."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np
from osgeo import gdal, ogr

from ... import limits
from ...errors import MtmfError, listing
from ...methods.arrays import Floats
from ..gdal_calls import gdal_errors, spatial_reference
from ..numbers import decimal_mark, is_missing, parse_number
from ..xlsx import Sheet
from .header_row import split_header
from .kml import extended_data
from .positions import Pair, coordinate_pairs, parse_angle
from .sheets import TABLE_SUFFIXES, read_sheets

# QGIS keeps these in a GeoPackage beside the user's layers.
_QGIS_TABLES = ("layer_styles", "qgis_projects")


class LayerEntry(NamedTuple):
    number: int
    name: str
    fields: tuple[str, ...]
    spatial: bool


@dataclass(frozen=True)
class Features:
    """Rows with attributes and, unless it is a bare table, geometries.

    Parameters
    ----------
    name : what messages call the table
    ids : what they call each row
    columns : the cells of each field, one for each row
    geometries : WKB for each row, or None where a row has none; by default it is a bare table
    crs : of the geometries, as WKT or a code such as "EPSG:4326"; by default they are in the CRS of the image
    files : the paths that it was read from, which no output may replace
    aliases : from the names under which QGIS shows the columns of a sheet that it misreads to their true names
    sheet : which sheet of a workbook this is
    other_sheets : the visible tables beside it
    pair : the columns that the positions came from
    other_pairs : any other columns that look like coordinates
    layers : of a file with several, none of which was named: all that have features, beginning with this one
    """

    name: str
    ids: Sequence[int]
    columns: dict[str, list[Any]]
    geometries: Sequence[bytes | None] | None = None
    crs: str = ""
    files: tuple[str, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)
    sheet: str = ""
    other_sheets: tuple[Features, ...] = ()
    pair: Pair | None = None
    other_pairs: tuple[Pair, ...] = ()
    layers: tuple[LayerEntry, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, name: str) -> str | None:
        """The column of this name, whatever its letter case."""
        if name in self.columns:
            return name
        matches = [key for key in self.columns if key.strip().casefold() == name.strip().casefold()]
        return matches[0] if len(matches) == 1 else self.aliases.get(name)

    def column(self, name: str) -> list[Any]:
        found = self.find(name)
        if found is None:
            raise MtmfError(f"{self.name} has no field '{name}'. Its fields are: {listing(self.columns, 20)}.")
        return self.columns[found]

    def mark(self, name: str) -> str:
        """The decimal mark that this column shows or, failing that, the table."""
        return decimal_mark(self.column(name)) or decimal_mark(c for column in self.columns.values() for c in column)

    def numbers(self, name: str) -> Floats:
        """A column as floats, with NaN for empty cells."""
        cells, mark = self.column(name), self.mark(name)
        numbers = [parse_number(cell, mark, f"The field '{name}'") for cell in cells]
        self.refuse(name, [number is None for number in numbers], "must hold numbers")
        return np.array(numbers, float)

    def labels(self, name: str) -> list[str | None]:
        """A column as class names: 3 and 3.0 are one class, and so are "Grass" and "grass "."""
        spellings: dict[str, str] = {}
        texts = [label_text(cell) for cell in self.column(name)]
        return [text and spellings.setdefault(text.casefold(), text) for text in texts]

    def refuse(self, name: str, wrong: Sequence[bool] | Floats, rule: str) -> None:
        """Raise, naming the rows and their values, if any is wrong."""
        rows = [f"row {i} ('{cell}')" for i, cell, bad in zip(self.ids, self.column(name), wrong) if bad]
        if rows:
            raise MtmfError(f"The field '{name}' of {self.name} {rule}. Correct {listing(rows, 5)}.")

    def take(self, rows: Sequence[int] | Floats) -> Features:
        return replace(
            self,
            ids=[self.ids[i] for i in rows],
            columns={key: [values[i] for i in rows] for key, values in self.columns.items()},
            geometries=None if self.geometries is None else [self.geometries[i] for i in rows],
        )

    def with_columns(self, added: dict[str, list[Any]]) -> Features:
        """Add result columns. A user's column of the same name is kept, under a name ending in _input."""
        taken = {name.casefold() for name in added}
        kept = {}
        for key, values in self.columns.items():
            # An earlier result may have both area_ha and area_ha_input.
            while key.casefold() in taken:
                key += "_input"
            taken.add(key.casefold())
            kept[key] = values
        return replace(self, columns=kept | added)

    def located(self, x_field: str = "", y_field: str = "", crs: str = "") -> Features:
        """The features with geometries: their own, or points from coordinate columns, named or recognised.

        Columns named like longitude and latitude are in WGS 84, and others in the CRS of the image.
        """
        if self.geometries is not None and not (x_field or y_field):
            return replace(self, crs=crs or self.crs)
        pairs = coordinate_pairs(self.columns)
        if x_field or y_field:
            likely = next((pair for pair in pairs if x_field == pair.x or y_field == pair.y), Pair("", ""))
            pairs = [Pair(x_field or likely.x, y_field or likely.y)]
        if not pairs or not all(pairs[0][:2]):
            raise MtmfError(
                f"{self.name} has no geometry and no columns named like x and y, easting and northing, or "
                f"longitude and latitude. Name them in X_FIELD and Y_FIELD. Its fields are: {listing(self.columns)}."
            )
        # A CRS that the user states shows which kind of pair is meant.
        if crs and len(pairs) > 1:
            geographic = bool(spatial_reference(crs).IsGeographic())
            pairs = [pair for pair in pairs if pair.geographic == geographic] or pairs
        (x, as_angles), (y, _) = self.coordinates(pairs[0].x), self.coordinates(pairs[0].y)
        degrees = as_angles or (pairs[0].geographic and not (np.abs(x) > 360).any())
        points = [point_wkb(*xy) if np.isfinite(xy).all() else None for xy in zip(x, y)]
        crs = crs or ("EPSG:4326" if degrees else "")
        return replace(self, geometries=points, crs=crs, pair=pairs[0], other_pairs=tuple(pairs[1:]))

    def coordinates(self, name: str) -> tuple[Floats, bool]:
        """A column as numbers, and whether any was written as an angle."""
        cells, mark = self.column(name), self.mark(name)
        numbers = [parse_number(cell, mark, f"The field '{name}'") for cell in cells]
        values = [parse_angle(str(cell)) if number is None else number for cell, number in zip(cells, numbers)]
        self.refuse(name, [value is None for value in values], "must hold numbers, or angles such as 13°32'00.8\"E")
        return np.array(values, float), None in numbers


FeatureSource = Union[str, "os.PathLike[str]", Features]


def label_text(value: object) -> str | None:
    if value is None or value == "" or (not isinstance(value, str) and is_missing(value)):
        return None
    text = " ".join(str(value).split())
    if text.lower() in ("", "na", "n/a", "null", "nan", "#n/a"):
        return None
    return str(int(float(text.replace(",", ".")))) if re.fullmatch(r"-?\d{1,15}([.,]0{1,2})?", text) else text


def point_wkb(x: float, y: float) -> bytes:
    point = ogr.Geometry(ogr.wkbPoint)
    point.AddPoint_2D(float(x), float(y))
    return bytes(point.ExportToWkb())


def is_vector_path(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".gml", ".fgb", ".csv")


def count_layers(path: str) -> int:
    """0 for a file that is not one of vectors."""
    with suppress(MtmfError), gdal_errors(path):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        return 0 if dataset is None else int(dataset.GetLayerCount())
    return 0


def read_features(source: FeatureSource, layer: str = "") -> Features:
    """Read a vector file, or a CSV or spreadsheet however it was saved.

    Parameters
    ----------
    source : the file; `Features` are returned as they are
    layer : the name of a layer or sheet; by default the first layer, or the first visible table, preferring one with
        positions

    Returns
    -------
    Features : its rows, with any geometries
    """
    if isinstance(source, Features):
        return source
    path = Path(source)
    if path.suffix.lower() in TABLE_SUFFIXES:
        return _read_sheet(path, layer)
    return read_layer(path, layer)


def read_layer(path: Path, layer: str | int = "") -> Features:
    """A layer of a vector file by its name or number; or else the first with features, with a list of the others."""
    if not path.exists():
        raise MtmfError(f"The file {path} does not exist. Check the path.")
    with gdal_errors(f"{path} cannot be read as a vector layer"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        entries = _layer_entries(dataset, path) if layer == "" and dataset.GetLayerCount() > 1 else ()
        if layer == "":
            layer = entries[0].number if entries else 0
        rows = dataset.GetLayerByName(layer) if isinstance(layer, str) else dataset.GetLayerByIndex(layer)
        if rows is None:
            raise MtmfError(f"{path} has no layer {layer}.")
        return replace(_features_of(rows, dataset, path), layers=entries if len(entries) > 1 else ())


def _layer_entries(dataset: Any, path: Path) -> tuple[LayerEntry, ...]:
    entries = []
    for number in range(dataset.GetLayerCount()):
        rows = dataset.GetLayerByIndex(number)
        if rows.GetName() not in _QGIS_TABLES and rows.GetFeatureCount():
            plain_kml = dataset.GetDriver().ShortName == "KML"
            fields = _features_of(rows, dataset, path).columns if plain_kml else [each.name for each in rows.schema]
            entries.append(LayerEntry(number, rows.GetName(), tuple(fields), rows.GetGeomType() != ogr.wkbNone))
    return tuple(entries)


def _features_of(rows: Any, dataset: Any, path: Path) -> Features:
    limits.enforce(rows.GetFeatureCount(), limits.FEATURES, "features", path.name)
    rows.ResetReading()
    features, reference = list(rows), rows.GetSpatialRef()
    shapes = [feature.GetGeometryRef() for feature in features]
    columns = {item.GetName(): [feature.GetField(i) for feature in features] for i, item in enumerate(rows.schema)}
    if dataset.GetDriver().ShortName == "KML":
        columns |= extended_data(path, rows.GetName(), columns["Name"])
    return Features(
        path.name,
        [feature.GetFID() for feature in features],
        columns,
        None if rows.GetGeomType() == ogr.wkbNone else [shape and bytes(shape.ExportToIsoWkb()) for shape in shapes],
        reference.ExportToWkt() if reference and not reference.GetName().startswith("Undefined") else "",
        tuple(dataset.GetFileList() or (str(path),)),
    )


def _read_sheet(path: Path, only: str) -> Features:
    """The first table among the visible sheets, with the others beside it."""
    tables, problems = [], []
    for sheet in read_sheets(path, only):
        try:
            tables += [_table(path, sheet)] if sheet.visible or only else []
        except MtmfError as error:
            problems.append(error)
    if not tables:
        raise (
            problems[0] if problems else MtmfError(f"The spreadsheet {path} has no sheet {only or 'that is visible'}.")
        )
    tables.sort(key=lambda table: table.geometries is None and not coordinate_pairs(table.columns))
    return replace(tables[0], other_sheets=tuple(tables[1:]))


def _table(path: Path, sheet: Sheet) -> Features:
    limits.enforce(len(sheet.rows), limits.FEATURES, "rows", path.name)
    parts = split_header(sheet.rows)
    if parts is None:
        raise MtmfError(f"{path} needs a row of column names with rows of data below it.")
    header, body = parts
    names: list[str] = []
    for position, cell in enumerate(header, 1):
        name = cell or f"field_{position}"
        names.append(f"{name}_{position}" if name in names else name)
    for number, row in enumerate(body, 1):
        if len(row) > len(names):
            raise MtmfError(
                f"Row {number} of {path} has {len(row)} cells under {len(names)} column names: {listing(row)}. "
                "If commas are both separator and decimal mark, save it with semicolons or as XLSX."
            )
    columns = {name: [row[i] if i < len(row) else None for row in body] for i, name in enumerate(names)}
    shapes = _wkt_geometries(columns, path)
    return Features(path.name, range(1, len(body) + 1), columns, shapes, files=(str(path),), sheet=sheet.name)


def _wkt_geometries(columns: dict[str, list[Any]], path: Path) -> list[bytes | None] | None:
    name = next((key for key in columns if key.lower() == "wkt"), None)
    if name is None:
        return None
    with gdal_errors(f"The WKT column of {path} cannot be read"):
        return [bytes(ogr.CreateGeometryFromWkt(text).ExportToIsoWkb()) if text else None for text in columns.pop(name)]
