"""Points from one coordinate reference system to another."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, osr

from ..errors import MtmfError
from ..methods.arrays import Floats
from .gdal_calls import gdal_errors, spatial_reference

WGS84 = "EPSG:4326"


def is_on_earth(crs: str) -> bool:
    """False with no CRS, and for a local one, which has only a name and a unit."""
    return bool(crs) and not spatial_reference(crs).IsLocal()


def in_degrees(points: Floats, crs: str) -> Floats:
    """(n, 2) longitude, from -180 to 180, and latitude; NaN where the CRS does not say."""
    if not is_on_earth(crs):
        return points * np.nan
    longitude, latitude = reproject(points, crs, WGS84).T
    return np.column_stack([np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude), latitude])


def reproject(points: Floats, source: str, target: str) -> Floats:
    """(n, 2) x and y in another CRS; NaN where there is no answer. Without both systems nothing moves."""
    if not len(points) or same_crs(source, target):
        return points
    start, end = spatial_reference(source), spatial_reference(target)
    if local := [reference.GetName() for reference in (start, end) if reference.IsLocal()]:
        raise MtmfError(
            f"The CRS '{local[0]}' of an input is a local one: it has a name and a unit, but no place on the Earth. "
            "Assign the image or layer its real CRS, in its properties or with 'Assign projection'."
        )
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
