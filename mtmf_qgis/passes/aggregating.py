"""Block functions that average a fine raster over coarse cells or over polygons."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import ogr

from ..io.coordinates import same_crs
from ..io.gdal_calls import gdal_errors
from ..io.rasters.block import Block
from ..io.rasters.cube import Cube
from ..io.rasters.footprints import bounding_window, shape_window
from ..io.rasters.grid import Grid, Window
from ..methods.abundance.aggregation import GAUSSIAN_REACH, box_weights, gaussian_sums, polygon_cover
from ..methods.arrays import Floats
from ..methods.products import dot

# Between two CRSs, corners are reprojected this many pixels apart and interpolated; the error is far below 1e-6.
_LATTICE_STEP = 16
_RUN_PIXELS = 40_000


@dataclass(frozen=True)
class Fine:
    """A fine raster as the quantities to average: its bands, the share of each of ``classes``, or ``axes`` of it."""

    cube: Cube
    classes: tuple[int, ...] = ()
    axes: Floats | None = None

    @property
    def count(self) -> int:
        return len(self.classes) or (self.cube.n_bands if self.axes is None else self.axes.shape[1])

    def pieces(self, window: Window, budget: int) -> Iterator[tuple[Window, Floats]]:
        """Strips of a window, each as (n_pixels, count + 1). The last column is 1; invalid pixels are all 0."""
        step = max(1, budget // (window.width * self.cube.n_bands))
        for row in range(0, window.height, step):
            block = self.cube.read(window._replace(row=window.row + row, height=min(step, window.height - row)))
            run = max(1, min(_RUN_PIXELS, budget // 8 // max(self.count, self.cube.n_bands)) // window.width)
            for start in range(0, block.window.height, run):
                rows = slice(start, start + run)
                if block.valid[rows].any():
                    yield (
                        block.window._replace(row=block.window.row + start, height=len(block.valid[rows])),
                        self._values(block, rows),
                    )

    def _values(self, block: Block, rows: slice) -> Floats:
        pixels, valid = block.pixels(rows), block.valid[rows].ravel()
        values = np.ones((len(pixels), self.count + 1))
        if self.classes:
            values[:, :-1] = pixels == np.array(self.classes)
        else:
            pixels[~valid] = 0
            values[:, :-1] = pixels if self.axes is None else dot(pixels, self.axes)
        values[~valid] = 0
        return values


def means_and_coverage(sums: Floats, minimum: float) -> Floats:
    """Weighted sums to means, NaN where the coverage in the last column is under the minimum."""
    coverage = sums[..., -1:]
    enough = (coverage > 1e-9) & (coverage >= minimum - 1e-6)
    return np.concatenate([sums[..., :-1] / np.where(enough, coverage, np.nan), coverage.clip(0, 1)], axis=-1)


@dataclass(frozen=True)
class OntoGrid:
    """A window of coarse cells: the means, then the coverage. ``sigmas`` and ``shift`` are in coarse pixels."""

    fine: Fine
    grid: Grid
    budget: int
    minimum: float
    sigmas: Floats | None = None
    shift: tuple[float, float] = (0, 0)

    def windows(self, ratio: float) -> list[Window]:
        """Whole rows of cells where the grids run alike, since files are stored by rows; else squares."""
        cells = max(1, int(min(self.budget / max(self.fine.cube.n_bands, self.fine.count), 500_000) / ratio**2))
        across = np.abs(
            np.diff(self.grid.pixels_on(self.fine.cube.grid, np.array([[0, 0], [self.grid.width, 0.0]])), axis=0)
        )[0]
        least = 1 if self.sigmas is None else int(8 * GAUSSIAN_REACH * self.sigmas[1]) + 1
        if across[1] < 2 * ratio:
            return list(self.grid.windows(max(least, cells // self.grid.width), self.grid.width))
        side = max(least, int(cells**0.5))
        return list(self.grid.windows(side, side))

    def __call__(self, window: Window) -> Floats:
        origin = np.array([window.column, window.row]) - self.shift
        reach = np.zeros(2) if self.sigmas is None else GAUSSIAN_REACH * self.sigmas
        size = np.array([window.width, window.height])
        outline = self.grid.pixels_on(self.fine.cube.grid, Grid(1, 1).outline(8) * (size + 2 * reach) + origin - reach)
        outline = outline[np.isfinite(outline).all(axis=1)]
        source = (
            bounding_window(outline.min(axis=0) - 0.5, outline.max(axis=0) + 0.5, self.fine.cube.grid)
            if len(outline)
            else None
        )
        sums = np.zeros((window.height * window.width, self.fine.count + 1))
        for piece, values in self.fine.pieces(source, self.budget) if source else ():
            corners = self._corners(piece) - origin
            if self.sigmas is None:
                sums += dot(box_weights(corners, window.height, window.width), values)
            else:
                sums += gaussian_sums(corners, values, window.height, window.width, self.sigmas)
        return means_and_coverage(sums, self.minimum).reshape(window.height, window.width, -1)

    def _corners(self, piece: Window) -> Floats:
        """(n_rows + 1, n_columns + 1, 2): the fine pixels' corners in coarse pixel coordinates."""
        fine = self.fine.cube.grid
        affine = same_crs(fine.crs, self.grid.crs) and not fine.gcps and not self.grid.gcps
        step = max(piece.height, piece.width) if affine else _LATTICE_STEP
        rows, columns = np.arange(piece.height + 1) / step, np.arange(piece.width + 1) / step
        x, y = np.meshgrid(
            np.arange(int(columns[-1]) + 2) * step + piece.column, np.arange(int(rows[-1]) + 2) * step + piece.row
        )
        lattice = fine.pixels_on(self.grid, np.column_stack([x.ravel(), y.ravel()]).astype(float)).reshape(*x.shape, 2)
        for positions in (columns, rows):
            below = positions.astype(int)
            lattice = np.swapaxes(lattice, 0, 1)
            lattice = lattice[below] + (lattice[below + 1] - lattice[below]) * (positions - below)[:, None, None]
        return lattice


def _polygons(shape: Any) -> Iterator[Any]:
    if ogr.GT_Flatten(shape.GetGeometryType()) == ogr.wkbPolygon:
        yield shape
    else:
        for index in range(shape.GetGeometryCount()):
            yield from _polygons(shape.GetGeometryRef(index))


@dataclass(frozen=True)
class OntoPolygon:
    """A polygon (WKB in the fine raster's pixel coordinates): the means, then the coverage."""

    fine: Fine
    budget: int
    minimum: float

    def __call__(self, wkb: bytes | None) -> Floats:
        sums = np.zeros(self.fine.count + 1)
        with gdal_errors("A plot's polygon cannot be read"):
            shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
            polygons = list(_polygons(shape)) if shape else []
            area = sum(polygon.GetArea() for polygon in polygons)
        window = shape_window(shape, self.fine.cube.grid) if area else None
        for piece, values in self.fine.pieces(window, self.budget) if window else ():
            for polygon in polygons:
                for index in range(polygon.GetGeometryCount()):
                    ring = np.array(polygon.GetGeometryRef(index).GetPoints())[:, :2] - (piece.column, piece.row)
                    sums += (
                        dot((-1 if index else 1) * polygon_cover(ring, piece.height, piece.width).ravel(), values)
                        / area
                    )
        return means_and_coverage(sums, self.minimum)
