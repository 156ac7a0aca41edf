"""Writing features and tables."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...errors import MtmfError, listing
from ..gdal_calls import gdal_errors, spatial_reference
from ..staging import OptionalDestination, Staging
from .features import Features
from .sheets import write_csv

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".xlsx": "XLSX", ".csv": "CSV"}


def stage_features(staging: Staging, destination: OptionalDestination) -> str | None:
    """A scratch path for a vector output, once it is clear that it can be written and that nothing is lost."""
    if not destination:
        return None
    final = Path(destination)
    if final.suffix.lower() not in _DRIVERS:
        raise MtmfError(f"The output {final.name} has an ending that cannot be written. Use {listing(_DRIVERS)}.")
    path = staging.path(final)
    if final.suffix.lower() == ".gpkg" and final.is_file() and final.stat().st_size:
        with gdal_errors(f"The existing file {final} is no GeoPackage; choose another name"):
            dataset = gdal.OpenEx(os.fspath(final), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            names = [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())]
        others = [name for name in names if name not in (final.stem, "layer_styles")]
        if others:
            raise MtmfError(f"{final} holds other layers ({listing(others)}) that would be lost. Choose a new file.")
    return path


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _field_type(values: list[Any]) -> int:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, bool}:
        return int(ogr.OFTInteger64)
    return int(ogr.OFTReal if kinds <= {int, float} else ogr.OFTString)


def write_features(path: str | None, features: Features) -> None:
    if path is None:
        return
    columns = {name: [_plain(value) for value in values] for name, values in features.columns.items()}
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in features.geometries or ()]
    driver = _DRIVERS[Path(path).suffix.lower()]
    if driver == "CSV":
        if shapes:
            columns["WKT"] = [shape and shape.ExportToWkt() for shape in shapes]
        write_csv(path, [list(columns), *zip(*columns.values())])
        return
    kinds = {shape.GetGeometryType() for shape in shapes if shape}
    kind = ogr.wkbNone if features.geometries is None or driver == "XLSX" else ogr.wkbUnknown
    if kind != ogr.wkbNone and len(kinds) == 1:
        kind = kinds.pop()
    with gdal_errors(f"{Path(path).name} cannot be written; the disk may be full"):
        dataset = gdal.GetDriverByName(driver).Create(path, 0, 0, 0, gdal.GDT_Unknown)
        try:
            reference = spatial_reference(features.crs) if features.crs else None
            layer = dataset.CreateLayer(Path(path).stem, reference, kind, _layer_options(driver, columns))
            _fill(layer, columns, shapes if kind != ogr.wkbNone else [], len(features))
        finally:
            layer = dataset = None


def _layer_options(driver: str, columns: dict[str, list[Any]]) -> list[str]:
    if driver == "GPKG":
        # A user's own fid or geom field must stay an ordinary field.
        taken = {name.lower() for name in columns}
        return [f"{key}={name}{'_' * 2 * (name in taken)}" for key, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom"))]
    return ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []


def _fill(layer: Any, columns: dict[str, list[Any]], shapes: list[Any], count: int) -> None:
    types = [_field_type(values) for values in columns.values()]
    for name, kind in zip(columns, types):
        layer.CreateField(ogr.FieldDefn(name, kind))
    layer.StartTransaction()
    for row in range(count):
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, (values, kind) in enumerate(zip(columns.values(), types)):
            if values[row] is not None:
                feature.SetField(index, str(values[row]) if kind == ogr.OFTString else values[row] + 0)
        if shapes and shapes[row]:
            feature.SetGeometry(shapes[row])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
