"""Writing features and tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...errors import MtmfError, listing
from ..coordinates import WGS84, in_degrees, is_on_earth
from ..gdal_calls import gdal_errors, spatial_reference
from ..staging import Destination, OptionalDestination, Staging
from ..text import read_bytes
from ..xlsx import read_xlsx
from .features import Features, point_wkb
from .sheets import write_csv

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".xlsx": "XLSX", ".csv": "CSV"}
# For receivers and phones, which take longitude and latitude.
_FOR_POINTS = {".gpx": "GPX", ".kml": "KML"}
# WKB opens with its byte order and its type.
_WKB_TYPE_BYTES = 5
# They are written in about 30 ms.
_ROWS_BETWEEN_CHECKS = 1000


def stage_features(staging: Staging, destination: OptionalDestination, points: bool = False) -> str | None:
    """A scratch path for a vector output, once it is clear that it can be written and that nothing is lost."""
    if not destination:
        return None
    final = Path(destination)
    drivers = _DRIVERS | _FOR_POINTS if points else _DRIVERS
    if final.suffix.lower() not in drivers:
        raise MtmfError(f"The output {final.name} has an ending that cannot be written. Use {listing(drivers)}.")
    return staging.path(final)


def require_crs_for(destination: Destination, crs: str, source: str) -> None:
    if Path(destination).suffix.lower() in _FOR_POINTS and not is_on_earth(crs):
        raise MtmfError(
            f"{Path(destination).name} needs longitude and latitude, but {source} has no CRS, or only a local one. "
            "Assign it one, or save the points as .gpkg or .csv."
        )


def _for_receivers(features: Features) -> Features:
    """In degrees, and named by the first two fields unless one is called name."""
    shapes = (ogr.CreateGeometryFromWkb(wkb) for wkb in features.geometries or ())
    points = in_degrees(np.array([shape.GetPoint_2D() for shape in shapes]).reshape(-1, 2), features.crs)
    names = [f"{first} {second}" for first, second, *_ in zip(*features.columns.values())]
    geometries = [point_wkb(x, y) for x, y in points]
    return replace(features, columns={"name": names} | features.columns, geometries=geometries, crs=WGS84)


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _field_type(values: list[Any]) -> int:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, bool}:
        return int(ogr.OFTInteger64)
    return int(ogr.OFTReal if kinds <= {int, float} else ogr.OFTString)


def write_features(path: str | None, features: Features, geometry: str = "", check: Callable[[], Any] = bool) -> None:
    """``geometry``, such as "Point", is the layer's type even if it has no feature. ``check`` may raise to cancel."""
    if path is None:
        return
    driver = (_DRIVERS | _FOR_POINTS)[Path(path).suffix.lower()]
    features = _for_receivers(features) if driver in _FOR_POINTS.values() else features
    kinds = {getattr(ogr, f"wkb{geometry}")} if geometry else set()
    columns = {name: [_plain(value) for value in values] for name, values in features.columns.items()}
    # As objects, all shapes at once would take twice the memory of their WKB.
    shapes = features.geometries or []
    if driver == "CSV":
        if shapes:
            columns["WKT"] = [ogr.CreateGeometryFromWkb(wkb).ExportToWkt() if wkb else None for wkb in shapes]
        write_csv(path, [list(columns), *zip(*columns.values())])
        return
    one_of_each = {bytes(wkb[:_WKB_TYPE_BYTES]): wkb for wkb in shapes if wkb}
    kinds |= {ogr.CreateGeometryFromWkb(wkb).GetGeometryType() for wkb in one_of_each.values()}
    kind = ogr.wkbNone if features.geometries is None or driver == "XLSX" else ogr.wkbUnknown
    if kind != ogr.wkbNone and len(kinds) == 1:
        kind = kinds.pop()
    options = ["GPX_USE_EXTENSIONS=YES"] * (driver == "GPX")
    with gdal_errors(f"{Path(path).name} cannot be written; the disk may be full"):
        dataset = gdal.GetDriverByName(driver).Create(path, 0, 0, 0, gdal.GDT_Unknown, options)
        try:
            reference = spatial_reference(features.crs) if features.crs else None
            layer = dataset.CreateLayer(Path(path).stem, reference, kind, _layer_options(driver, columns))
            fill_layer(layer, columns, shapes if kind != ogr.wkbNone else [], len(features), check)
        finally:
            layer = dataset = None
    check()
    _read_back(path, len(features))


def _read_back(path: str, count: int) -> None:
    """Some drivers report no failure on a full disk."""
    problem = f"{Path(path).name} cannot be written; the disk may be full"
    if path.lower().endswith(".xlsx"):
        try:
            found = len(next(read_xlsx(read_bytes(Path(path)), path)).rows) - 1
        except (MtmfError, StopIteration) as error:
            raise MtmfError(problem + ".") from error
    else:
        with gdal_errors(problem):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            found = sum(1 for _ in dataset.GetLayer(0)) if dataset.GetLayerCount() else 0
    if max(found, 0) != count:
        raise MtmfError(f"{problem}: {found:,} of its {count:,} rows can be read back.")


def _layer_options(driver: str, columns: dict[str, list[Any]]) -> list[str]:
    if driver == "GPKG":
        # A user's own fid or geom field must stay an ordinary field.
        taken = {name.lower() for name in columns}
        return [f"{key}={name}{'_' * 2 * (name in taken)}" for key, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom"))]
    return ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []


def fill_layer(
    layer: Any,
    columns: dict[str, list[Any]],
    shapes: Sequence[bytes | None],
    count: int,
    check: Callable[[], Any] = bool,
) -> None:
    """``shapes`` are WKB, or empty for a table."""
    types = [_field_type(values) for values in columns.values()]
    places: list[int] = []
    own_fields = {name: layer.GetLayerDefn().GetFieldIndex(name) for name in ("name", "desc", "description")}
    for name, kind in zip(columns, types):
        # GPX and KML come with fields for a name and a remark.
        known = own_fields.get(name, -1)
        if known < 0:
            layer.CreateField(ogr.FieldDefn(name, kind))
        places.append(layer.GetLayerDefn().GetFieldCount() - 1 if known < 0 else known)
    layer.StartTransaction()
    for row in range(count):
        if not row % _ROWS_BETWEEN_CHECKS:
            check()
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, values, kind in zip(places, columns.values(), types):
            if values[row] is not None:
                feature.SetField(index, str(values[row]) if kind == ogr.OFTString else values[row] + 0)
        if shapes and shapes[row]:
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(shapes[row]))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
