"""A product's pixels on a north-up grid, by nearest neighbour, so that every spectrum stays as it was measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import MtmfError
from ..io.gdal_calls import crs_name
from ..io.products.multispectral.resampled import overlap, relative
from ..io.products.product import OFF_SCENE, SATURATED, Product
from ..io.rasters.footprints import bounding_window
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Floats, Ints

# The side of a window on a turned grid. With band files a pixel is small, and each window opens every file.
_TILE, _BAND_FILES_TILE = 128, 256


@dataclass(frozen=True)
class Gridding:
    """``whole`` is the product's north-up grid, and ``part`` the window of it that is wanted."""

    product: Product
    whole: Grid
    part: Window

    @classmethod
    def of(cls, product: Product, extent: Sequence[float] | None, crs: str) -> Gridding:
        whole = product.lookup.grid if product.lookup else _north_up(product.cube.grid)
        if extent is None:
            return cls(product, whole, Window(0, 0, whole.height, whole.width))
        if not whole.located:
            raise MtmfError(f"{product.cube.name} is on no map, so EXTENT cannot be used. Leave it empty.")
        left, bottom, right, top = extent
        outline = Grid(1, 1, (left, right - left, 0, top, 0, bottom - top), crs or whole.crs)
        if outline.holds(whole.pixels_on(outline, whole.outline())).all():
            # The outline of half the world has no meaning in a product's own CRS.
            return cls.of(product, None, "")
        pixels = np.round(outline.pixels_on(whole, outline.outline()), 6)
        pixels = pixels[np.isfinite(pixels).all(axis=1)]
        part = bounding_window(pixels.min(axis=0), np.ceil(pixels.max(axis=0)) - 1, whole) if len(pixels) else None
        if part is None:
            corners = whole.to_map(np.array([[0, whole.height], [whole.width, 0]], float))
            raise MtmfError(
                f"EXTENT lies outside the product, which spans x {corners[0, 0]:.8g} to {corners[1, 0]:.8g} and y "
                f"{corners[0, 1]:.8g} to {corners[1, 1]:.8g} in {crs_name(whole.crs)}."
            )
        return cls(product, whole, part)

    @property
    def grid(self) -> Grid:
        return self.whole.crop(self.part)

    @property
    def moves(self) -> bool:
        return self.product.lookup is not None or self.whole != self.product.cube.grid

    def windows(self, block_values: int) -> list[Window]:
        """Squares where the source is turned, so that little of it is read in vain; else its own rows or tiles."""
        cube = self.product.cube
        if self.moves:
            side = _BAND_FILES_TILE if self.product.band_files else _TILE
            return list(self.grid.windows(side, side))
        if self.product.band_files:
            # Cut from the whole product's windows, so that no tile is decoded twice or in vain.
            shared = (overlap(window, self.part) for window in cube.windows(block_values))
            return [relative(window, self.part) for window in shared if window]
        return replace(cube, grid=self.grid).windows(block_values)

    def _sources(self, window: Window) -> tuple[Ints, Ints]:
        place = window._replace(row=window.row + self.part.row, column=window.column + self.part.column)
        if lookup := self.product.lookup:
            return lookup.rows[place.slices], lookup.columns[place.slices]
        centres = np.mgrid[place.slices][::-1].reshape(2, -1).T + 0.5
        columns, rows = np.floor(self.product.cube.grid.to_pixel(self.whole.to_map(centres))).astype(int).T
        return rows.reshape(window[2:]), columns.reshape(window[2:])

    def read(self, order: Ints, hidden: Sequence[int], window: Window) -> tuple[Floats | None, Floats]:
        """The file's bands in this ``order``, as (n_bands, rows, columns), and the quality, with NaN for no-data.

        Bad bands are NaN, and so are saturated pixels and those of a ``hidden`` quality. With no pixel left, there
        are no bands.
        """
        cube, quality = self.product.cube, np.full(window[2:], np.nan, np.float32)
        if self.moves:
            rows, columns = self._sources(window)
            inside = (rows >= 0) & (rows < cube.grid.height) & (columns >= 0) & (columns < cube.grid.width)
            if not inside.any():
                return None, quality
            top, left = int(rows[inside].min()), int(columns[inside].min())
            source = Window(top, left, int(rows[inside].max()) - top + 1, int(columns[inside].max()) - left + 1)
            at: Any = (rows - top) * inside, (columns - left) * inside
        else:
            inside, at = np.ones(window[2:], bool), np.s_[:, :]
            source = window._replace(row=window.row + self.part.row, column=window.column + self.part.column)
        # All bands are read, since picking some would copy them all once more.
        every = cube.using(np.arange(len(cube.all_bands)))
        planes = _planes(every.read_stored(source)[0][at], order)
        good, ground = np.isin(order, cube.used), np.zeros(window[2:], bool)
        blank = [np.ones(window[2:], bool) for _ in (0, *cube.fills)]
        saturated = np.zeros(window[2:], bool)
        for plane, band in zip(compress(planes, good), order[good]):
            if self.product.saturated is not None:
                saturated |= plane == self.product.saturated
            for filled, value in zip(blank, (0, *cube.fills)):
                filled &= plane == np.float32(value)
            for low, high in cube.nodata[band]:
                plane[(plane >= low) & (plane <= high)] = np.nan
            ground |= np.isfinite(plane)
            if cube.scale[band] != 1 or cube.offset[band]:
                plane[...] = plane * cube.scale[band] + cube.offset[band]
        codes = self.product.quality(source)[at]
        ground &= inside & ~np.any(blank, axis=0) & (codes != OFF_SCENE)
        codes[saturated] = SATURATED
        np.copyto(quality, codes, where=ground)
        shown = ground & ~np.isin(codes, (*hidden, SATURATED))
        planes[~good] = np.nan
        if not shown.all():
            np.copyto(planes, np.nan, where=~shown)
        return planes if shown.any() else None, quality


def _planes(stored: Floats, order: Ints) -> Floats:
    """(rows, columns, n_bands) as float32 (n_bands, rows, columns) in this order, which may be changed in place."""
    planes = np.moveaxis(stored, 2, 0)
    in_order = np.array_equal(order, np.arange(len(planes)))
    if in_order and planes.dtype == np.float32 and planes.flags.c_contiguous and planes.flags.writeable:
        return planes
    ordered = np.empty((len(order), *planes.shape[1:]), np.float32)
    # A few rows at a time stay in the processor's cache while they are turned.
    for row in range(0, planes.shape[1], 4):
        ordered[:, row : row + 4] = planes[:, row : row + 4][order]
    return ordered


def _north_up(grid: Grid) -> Grid:
    """The grid itself if it is; else one that holds it, with cells just small enough that no pixel is skipped."""
    _, across, turn, _, other_turn, down = grid.affine
    if not grid.transform or (turn == other_turn == 0 and across > 0 > down):
        return grid
    size = float(np.round(1 / np.abs(np.linalg.inv([[across, turn], [other_turn, down]])).sum(axis=1).max(), 12))
    corners = grid.to_map(grid.outline(1))
    width, height = np.ceil(np.round(np.ptp(corners, axis=0) / size, 6)).astype(int).tolist()
    return Grid(width, height, (float(corners[:, 0].min()), size, 0, float(corners[:, 1].max()), 0, -size), grid.crs)
