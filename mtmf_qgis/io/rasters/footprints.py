"""Which pixels a point, circle or polygon stands for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ... import limits
from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, Ints
from ...methods.products import dot
from ..coordinates import is_on_earth, reproject, same_crs
from ..gdal_calls import crs_name, gdal_errors, spatial_reference
from ..tables.features import Features
from .grid import Grid, Window


def _paths(shape: Any) -> Iterator[Any]:
    if shape.GetGeometryCount():
        for index in range(shape.GetGeometryCount()):
            yield from _paths(shape.GetGeometryRef(index))
    elif shape.GetPointCount():
        yield shape


def pixel_shapes(features: Features, grid: Grid) -> list[Any]:
    """The geometries in pixel coordinates; None where one is missing or cannot be placed."""
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in features.located().geometries or ()]
    shapes = [shape.GetLinearGeometry() if shape and not shape.IsEmpty() else None for shape in shapes]
    paths = [(index, path) for index, shape in enumerate(shapes) if shape for path in _paths(shape)]
    if not paths:
        return [None] * len(shapes)
    points = np.array([point[:2] for _, path in paths for point in path.GetPoints()])
    _require_common_ground(features.located(), grid)
    points_on_grid = reproject(points, features.located().crs, grid.crs)
    if grid.crs and spatial_reference(grid.crs).IsGeographic():
        points_on_grid = _on_same_turn(points_on_grid, [path.GetPointCount() for _, path in paths], grid)
    pixels = grid.to_pixel(points_on_grid)
    if not grid.located and np.median(points[:, 1]) > 0:
        # QGIS draws such an image below the x axis; GDAL and scripts count its rows upwards from 0.
        pixels[:, 1] *= -1
    lost, start = set(), 0
    for index, path in paths:
        moved = pixels[start : start + path.GetPointCount()]
        start += len(moved)
        if not (np.abs(moved) < 1e9).all():
            lost.add(index)
            continue
        for number, (column, row) in enumerate(moved.tolist()):
            path.SetPoint_2D(number, column, row)
    return [None if index in lost else shape for index, shape in enumerate(shapes)]


def _require_common_ground(features: Features, grid: Grid) -> None:
    if grid.crs and not is_on_earth(grid.crs) and not same_crs(features.crs, grid.crs):
        raise MtmfError(
            f"The image's CRS ('{crs_name(grid.crs)}') is a local one: it has a name and a unit, but no place on the "
            f"Earth, so {features.name} cannot be laid on it. Assign the image its real CRS, in its layer's "
            "properties or with 'Assign projection'."
        )


def _on_same_turn(points: Floats, path_lengths: Sequence[int], grid: Grid) -> Floats:
    """(n, 2) degrees, with the longitudes counted as the grid counts them: -170 is 190 on one that runs past 180."""
    edge = grid.to_map(grid.outline(1))[:, 0]
    if np.abs(edge).max() <= 180 and not (np.abs(points[:, 0]) > 180).any():
        return points
    middle, longitudes = (edge.min() + edge.max()) / 2, []
    for path in np.split(points[:, 0], np.cumsum(path_lengths)[:-1]):
        nearest = path + 360 * np.round((middle - path) / 360)
        # A ring that is wider than half the world, as a box around all of it, would be turned inside out.
        narrow = len(path) == 1 or 0 < np.ptp(nearest) < 180
        longitudes.append(nearest if narrow else path)
    return np.column_stack([np.concatenate(longitudes), points[:, 1]])


def rasterize(shapes: Sequence[Any], window: Window) -> Bools:
    """The pixels of a window whose centres lie in shapes that are in pixel coordinates."""
    with gdal_errors("A geometry cannot be rasterised"):
        raster = gdal.GetDriverByName("MEM").Create("", window.width, window.height, 1, gdal.GDT_Byte)
        raster.SetGeoTransform((window.column, 1, 0, window.row, 0, 1))
        source = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
        layer = source.CreateLayer("shapes")
        for shape in shapes:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(shape)
            layer.CreateFeature(feature)
        gdal.RasterizeLayer(raster, [1], layer, burn_values=[1])
        return raster.ReadAsArray() > 0


def bounding_window(low: Floats, high: Floats, grid: Grid) -> Window | None:
    """The part of the grid between two corners (column, row), or None if there is none."""
    first = np.maximum(np.floor(low), 0).astype(int).tolist()
    last = np.minimum(np.floor(high) + 1, (grid.width, grid.height)).astype(int).tolist()
    if last[0] <= first[0] or last[1] <= first[1]:
        return None
    return Window(first[1], first[0], last[1] - first[1], last[0] - first[0])


def shape_window(shape: Any, grid: Grid) -> Window | None:
    left, right, top, bottom = shape.GetEnvelope()
    return bounding_window(np.array([left, top]), np.array([right, bottom]), grid)


@dataclass(frozen=True)
class PolygonMask:
    """Lets through the pixels inside polygons (WKB in pixel coordinates), or, inverted, those outside."""

    shapes: tuple[bytes, ...]
    inverted: bool = False

    @classmethod
    def of(cls, features: Features, grid: Grid, inverted: bool = False) -> PolygonMask:
        shapes = [shape for shape in pixel_shapes(features, grid) if shape and shape_window(shape, grid)]
        if not shapes and not inverted:
            raise off_image_error(features, grid, "features")
        return cls(tuple(bytes(shape.ExportToWkb()) for shape in shapes), inverted)

    def read(self, window: Window) -> Bools:
        return rasterize([ogr.CreateGeometryFromWkb(wkb) for wkb in self.shapes], window) != self.inverted


def off_image_error(features: Features, grid: Grid, what: str) -> MtmfError:
    if not len(features):
        return MtmfError(f"{features.name} has no {what}. Check its filter and selection.")
    theirs = features.located().crs
    if theirs and not grid.crs:
        advice = "assign the image one"
    elif grid.crs and not theirs:
        advice = "their coordinates were taken to be in the image's; if they are not, set their CRS (PLOTS_CRS)"
    else:
        advice = "check that both are right, and that x and y are not swapped"
    return MtmfError(
        f"None of the {len(features)} {what} in {features.name} lies on valid pixels of the image. "
        f"They have {crs_name(theirs)} and the image has {crs_name(grid.crs)}: {advice}."
    )


@dataclass(frozen=True)
class Footprints:
    """The pixels of each feature: pixel ``cells[i]`` (row * width + column) belongs to feature ``owners[i]``.

    ``centres`` is (n_features, 2) in pixel coordinates, NaN for a feature with no geometry.
    """

    owners: Ints
    cells: Ints
    centres: Floats


def footprints(features: Features, grid: Grid, radius: float = 0) -> Footprints:
    """A point has the pixel under it; a polygon, or a point with a radius in metres, those whose centres it holds.

    Each part that is too small to hold a centre has the pixel under it.
    """
    shapes = pixel_shapes(features, grid)
    centres = np.full((len(shapes), 2), np.nan)
    cells = [np.zeros(0, np.int64)] * len(shapes)
    step, total = grid.metres_per_pixel()[0], 0
    for index, shape in enumerate(shapes):
        if shape is None:
            continue
        points = np.array([point[:2] for path in _paths(shape) for point in path.GetPoints()])
        centres[index] = (points.min(axis=0) + points.max(axis=0)) / 2
        if shape.GetDimension() == 0:
            cells[index] = np.unique(np.concatenate([_circle(point, radius, step, grid) for point in points]))
        else:
            cells[index] = np.unique(np.concatenate([_covered(part, grid, features.name) for part in _parts(shape)]))
        total += len(cells[index])
        limits.enforce(total, limits.REGION_PIXELS, "pixels or more under its features", features.name)
    owners = np.repeat(np.arange(len(shapes)), [len(part) for part in cells])
    return Footprints(owners, np.concatenate([np.zeros(0, np.int64), *cells]), centres)


def _parts(shape: Any) -> list[Any]:
    if not shape.GetGeometryName().startswith(("MULTI", "GEOMETRYCOLLECTION")):
        return [shape]
    parts = (shape.GetGeometryRef(index) for index in range(shape.GetGeometryCount()))
    return [piece for part in parts if not part.IsEmpty() for piece in _parts(part)]


def _covered(part: Any, grid: Grid, source: str) -> Ints:
    window = shape_window(part, grid)
    if window is None:
        return np.zeros(0, np.int64)
    limits.enforce(window.height * window.width, 50 * limits.REGION_PIXELS, "pixels", source)
    rows, columns = np.nonzero(rasterize([part], window))
    if len(rows):
        return (rows + window.row) * grid.width + columns + window.column
    return _circle(np.reshape(part.GetEnvelope(), (2, 2)).mean(axis=1), 0, np.eye(2), grid)


def _circle(centre: Floats, radius: float, step: Floats, grid: Grid) -> Ints:
    column, row = map(int, np.floor(centre))
    if not (0 <= column < grid.width and 0 <= row < grid.height):
        return np.zeros(0, np.int64)
    own = np.array([row * grid.width + column], np.int64)
    if not radius:
        return own
    reach = radius * np.linalg.norm(np.linalg.inv(step), axis=1)
    window = bounding_window(centre - reach, centre + reach, grid) or Window(row, column, 1, 1)
    limits.enforce(window.height * window.width, limits.REGION_PIXELS, "pixels", "A plot of this radius")
    rows, columns = (axis.ravel().astype(np.int64) for axis in np.mgrid[window.slices])
    distances = np.linalg.norm(dot(np.column_stack([columns, rows]) + 0.5 - centre, step.T), axis=1)
    return np.union1d(own, (rows * grid.width + columns)[distances <= radius * (1 + 1e-9)])
