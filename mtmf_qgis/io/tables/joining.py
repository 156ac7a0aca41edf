"""The rows of two layers as one, whatever their fields, geometries and CRS."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from osgeo import ogr, osr

from ..coordinates import same_crs
from ..gdal_calls import gdal_errors, spatial_reference
from .features import Features


def _flat_shapes(features: Features, source: str, target: str) -> list[bytes | None]:
    """Without heights, in the ``target`` CRS; None where a shape has no place in it."""
    transformation = None
    if not same_crs(source, target):
        with gdal_errors(f"{features.name} cannot be brought into the CRS of the other plots"):
            transformation = osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target))
    shapes: list[bytes | None] = [None] * len(features)
    for row, wkb in enumerate(features.geometries or ()):
        with suppress(RuntimeError):
            shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
            if shape is not None and not (transformation and shape.Transform(transformation)):
                shape.FlattenTo2D()
                shapes[row] = bytes(shape.ExportToWkb())
    return shapes


def joined(parts: Sequence[Features], usual_crs: str) -> Features:
    """In the CRS of the first. A part without one is in the ``usual_crs``, and a field that it lacks is empty."""
    crs = parts[0].crs or usual_crs
    names: list[str] = []
    for part in parts:
        taken = {name.casefold() for name in names}
        names += [name for name in part.columns if name.casefold() not in taken]
    columns = {
        name: [cell for part in parts for cell in (part.column(name) if part.find(name) else [None] * len(part))]
        for name in names
    }
    shapes = [shape for part in parts for shape in _flat_shapes(part, part.crs or usual_crs, crs)]
    ids = [number for part in parts for number in part.ids]
    return Features(" and ".join(part.name for part in parts), ids, columns, shapes, crs)


def of_one_kind(features: Features) -> Features:
    """Points among polygons make a layer that few formats hold, so then each shape becomes its centre."""
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in features.geometries or ()]
    if len({shape.GetDimension() for shape in shapes if shape is not None}) < 2:
        return features
    return replace(features, geometries=[None if s is None else bytes(s.Centroid().ExportToWkb()) for s in shapes])
