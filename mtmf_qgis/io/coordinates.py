"""Points from one coordinate reference system to another."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, osr

from ..methods.arrays import Floats
from .gdal_calls import gdal_errors, spatial_reference


def reproject(points: Floats, source: str, target: str) -> Floats:
    """(n, 2) x and y in another CRS; NaN where there is no answer. Without both systems nothing moves."""
    if not len(points) or same_crs(source, target):
        return points
    start, end = spatial_reference(source), spatial_reference(target)
    with gdal_errors(f"There is no way from {start.GetName()} to {end.GetName()}"):
        transformation = osr.CoordinateTransformation(start, end)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        moved = np.array(transformation.TransformPoints(points.tolist()))[:, :2]
    except RuntimeError:
        moved = np.full(points.shape, np.nan)
        if len(points) > 1:
            moved = np.vstack([reproject(half, source, target) for half in np.array_split(points, 2)])
    finally:
        gdal.PopErrorHandler()
        gdal.ErrorReset()
    return np.where(np.isfinite(moved), moved, np.nan)


def same_crs(first: str, second: str) -> bool:
    if not first or not second or first == second:
        return True
    return bool(spatial_reference(first).IsSame(spatial_reference(second)))
