"""Where the pixels of a raster lie."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ...methods.arrays import Bools, Floats, Ints
from ...methods.products import dot
from ..coordinates import reproject
from ..gdal_calls import gdal_errors, spatial_reference

# Where QGIS draws a raster that has no georeferencing.
_BARE = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class Window(NamedTuple):
    row: int
    column: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)


@dataclass(frozen=True)
class Grid:
    """Size and georeferencing: an affine transform, control points (column, row, x, y, z), or neither.

    Pixel coordinates are (column, row), with (0, 0) at the outer corner of the first pixel.
    """

    width: int
    height: int
    transform: tuple[float, ...] | None = None
    crs: str = ""
    gcps: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def of(cls, dataset: Any) -> Grid:
        transform = dataset.GetGeoTransform(can_return_null=True)
        if transform is not None and tuple(transform) == (0, 1, 0, 0, 0, 1) and not dataset.GetProjection():
            transform = None
        size = dataset.RasterXSize, dataset.RasterYSize
        if transform is None and dataset.GetGCPCount() >= 3:
            gcps = tuple((p.GCPPixel, p.GCPLine, p.GCPX, p.GCPY, p.GCPZ) for p in dataset.GetGCPs())
            return cls(*size, None, dataset.GetGCPProjection(), gcps)
        return cls(*size, tuple(transform), dataset.GetProjection()) if transform else cls(*size)

    def stamp(self, dataset: Any) -> None:
        """Give a dataset this georeferencing."""
        if self.transform:
            dataset.SetGeoTransform(self.transform)
            if self.crs:
                dataset.SetProjection(self.crs)
        elif self.gcps:
            dataset.SetGCPs([gdal.GCP(x, y, z, column, row) for column, row, x, y, z in self.gcps], self.crs)

    @property
    def located(self) -> bool:
        return bool(self.transform or self.gcps)

    @property
    def affine(self) -> tuple[float, ...]:
        return self.transform or _BARE

    def to_map(self, pixels: Floats) -> Floats:
        if self.gcps:
            return self._through_gcps(pixels, inverse=False)
        matrix = np.reshape(self.affine, (2, 3))
        return dot(pixels, matrix[:, 1:].T) + matrix[:, 0]

    def to_pixel(self, points: Floats) -> Floats:
        if self.gcps:
            return self._through_gcps(points, inverse=True)
        matrix = np.reshape(self.affine, (2, 3))
        # Rounding keeps a point on a pixel's edge from falling either way by chance.
        return np.round(dot(points - matrix[:, 0], np.linalg.inv(matrix[:, 1:]).T), 9)

    def pixels_on(self, other: Grid, pixels: Floats) -> Floats:
        """These pixel coordinates as pixel coordinates of another grid."""
        return other.to_pixel(reproject(self.to_map(pixels), self.crs, other.crs))

    def _through_gcps(self, points: Floats, inverse: bool) -> Floats:
        if not len(points):
            return points
        with gdal_errors("The image's ground control points give no usable transform"):
            dataset = gdal.GetDriverByName("MEM").Create("", 1, 1, 0)
            self.stamp(dataset)
            moved, _ = gdal.Transformer(dataset, None, []).TransformPoints(int(inverse), points.tolist())
        return np.array(moved)[:, :2]

    def matches(self, other: Grid) -> bool:
        """Whether both have the same pixels. A raster with no georeferencing matches any of its size."""
        if (self.width, self.height) != (other.width, other.height):
            return False
        if not self.located or not other.located:
            return True
        corners = np.array([[0, 0], [self.width, 0], [0, self.height]], float)
        return bool(np.abs(self.pixels_on(other, corners) - corners).max() < 1e-3)

    def holds(self, pixels: Floats) -> Bools:
        """Which of these (n, 2) pixel coordinates lie on the grid."""
        return ((pixels >= 0) & (pixels < (self.width, self.height))).all(axis=1)

    def centres(self, cells: Ints) -> Floats:
        """The map coordinates of these pixels (row * width + column)."""
        return self.to_map(np.column_stack(np.divmod(cells, self.width)[::-1]) + 0.5)

    def crop(self, window: Window) -> Grid:
        row, column, height, width = window
        gcps = tuple((c - column, r - row, *rest) for c, r, *rest in self.gcps)
        transform = self.transform
        if transform:
            x, y = self.to_map(np.array([[column, row]], float))[0]
            transform = (float(x), *transform[1:3], float(y), *transform[4:])
        return replace(self, width=width, height=height, transform=transform, gcps=gcps)

    def windows(self, height: int, width: int) -> Iterator[Window]:
        for row in range(0, self.height, height):
            for column in range(0, self.width, width):
                yield Window(row, column, min(height, self.height - row), min(width, self.width - column))

    def outline(self, steps: int = 32) -> Floats:
        """Points along the edge, in pixel coordinates."""
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * [self.width, self.height]
        return np.vstack([np.linspace(corners[i], corners[i + 1], steps, endpoint=False) for i in range(4)])

    def metres_per_pixel(self, pixels: Floats | None = None) -> Floats:
        """(n, 2, 2): the step on the ground for one column and one row, at these pixels or the centre.

        A geographic CRS is measured on its ellipsoid, and so is a projection that stretches areas by over 1%
        here, as Mercator does. Without a CRS the unit is that of the coordinates.
        """
        if pixels is None:
            pixels = np.array([[self.width / 2, self.height / 2]])
        ends = np.vstack([pixels + step for step in ([0.5, 0], [0, 0.5], [-0.5, 0], [0, -0.5])])
        points = self.to_map(ends)
        flat = _steps(points)
        if not self.crs:
            return flat
        reference = spatial_reference(self.crs)
        if reference.IsGeographic():
            return _on_ellipsoid(points, reference)
        flat = flat * reference.GetLinearUnits()
        if reference.IsProjected() and self._stretched(reference):
            return _on_ellipsoid(reproject(points, self.crs, _geographic(reference)), reference)
        return flat

    def _stretched(self, reference: Any) -> bool:
        steps = np.array([[0.5, 0], [0, 0.5], [-0.5, 0], [0, -0.5]])
        points = self.to_map(steps + np.array([self.width / 2, self.height / 2]))
        true = _on_ellipsoid(reproject(points, self.crs, _geographic(reference)), reference)
        flat = _steps(points) * reference.GetLinearUnits()
        return bool(abs(abs(np.linalg.det(true[0]) / np.linalg.det(flat[0])) - 1) > 0.01)

    def pixel_size(self) -> float:
        """The side of a square as large as the central pixel, in the units of `metres_per_pixel`."""
        return float(np.sqrt(abs(np.linalg.det(self.metres_per_pixel()[0]))))

    def compass(self) -> Floats | None:
        """(2, 2): the metres east and north of a step of one column and one row, if the raster has a CRS."""
        return self.metres_per_pixel()[0] if self.crs else None

    def row_areas(self) -> Floats:
        """The area of a pixel in each row, taken at the middle column."""
        rows = np.linspace(0.5, self.height - 0.5, min(self.height, 513))
        steps = self.metres_per_pixel(np.column_stack([np.full(len(rows), self.width / 2), rows]))
        return np.interp(np.arange(self.height) + 0.5, rows, np.abs(np.linalg.det(steps)))


def _geographic(reference: Any) -> str:
    return str(reference.CloneGeogCS().ExportToWkt())


def _steps(ends: Floats) -> Floats:
    right, down, left, up = np.split(ends, 4)
    return np.stack([right - left, down - up], axis=2)


def _on_ellipsoid(ends: Floats, reference: Any) -> Floats:
    radians = ends * reference.GetAngularUnits()
    latitude = np.mean(np.split(radians[:, 1], 4), axis=0)
    major = reference.GetSemiMajor()
    eccentricity2 = 1 - (reference.GetSemiMinor() / major) ** 2
    w2 = 1 - eccentricity2 * np.sin(latitude) ** 2
    radii = np.column_stack([major * np.cos(latitude) / np.sqrt(w2), major * (1 - eccentricity2) / w2**1.5])
    return _steps(radians) * radii[:, :, None]
