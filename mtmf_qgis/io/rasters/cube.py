"""A raster file as a value: what is known about it, and how to read a window of it."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from osgeo import gdal

from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, Ints
from ..gdal_calls import crs_name, gdal_errors, open_raster
from .bands import Bands
from .block import RUN_VALUES, Block
from .grid import Grid, Window
from .layouts.array_layout import ArrayLayout
from .layouts.packed import PackedLayout
from .layouts.pages import PageLayout
from .layouts.raw import EnviLayout, TiffLayout

_MOST_BLOCK_PIXELS = 250_000
# A compressed tile is decoded whole, so a block may grow this many times over to hold one.
_TILE_ALLOWANCE = 3


class Mask(Protocol):
    def read(self, window: Window) -> Bools:
        """True where pixels are to be used."""


@dataclass(frozen=True)
class Cube:
    """Holds no open file: every read opens its own, so any thread or worker may use it and GDAL caches nothing.

    ``all_bands``, ``scale``, ``offset`` and ``nodata`` describe every band of the file; ``used`` says which are
    read. ``nodata`` has, for each band, closed ranges of stored values. ``warped`` means that ``grid`` is not
    the file's own. A pixel that has one of ``fills`` in every band is no-data. ``notes`` and ``doubts`` say what was
    guessed in opening it. ``wavelength_range`` has the ranges, in nm, that the user kept; ``used`` lies within them.
    Pixels are no-data where the file's band ``alpha`` is 0. If that is its last, ``all_bands`` does not have it.
    ``given_scale`` and ``given_offset`` are the user's, and already in ``scale`` and ``offset``. ``calibrated`` means
    that our own import made the values reflectance. ``sensor`` is the one whose wavelengths the bands were given, and
    ``order_assumed`` that only their count, or numbers that other sensors use too, told which is which.
    """

    path: str
    files: tuple[str, ...]
    grid: Grid
    all_bands: Bands
    used: Ints
    dtype: str
    scale: Floats
    offset: Floats
    nodata: tuple[tuple[tuple[float, float], ...], ...]
    tile: tuple[int, int]
    layout: EnviLayout | TiffLayout | None
    has_mask_band: bool
    zero_is_nodata: bool
    masks: tuple[Mask, ...] = ()
    warped: bool = False
    packed: PackedLayout | None = None
    array: ArrayLayout | None = None
    fills: tuple[float, ...] = ()
    radiance: bool = False
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    wavelength_range: tuple[tuple[float, float], ...] = ()
    alpha: int | None = None
    pages: PageLayout | None = None
    given_scale: float | None = None
    given_offset: float | None = None
    calibrated: bool = False
    sensor: str = ""
    order_assumed: bool = False

    def noting(self, *notes: str) -> Cube:
        return replace(self, notes=(*self.notes, *notes))

    def doubting(self, doubt: str) -> Cube:
        return replace(self, doubts=(*self.doubts, doubt))

    @property
    def name(self) -> str:
        return os.path.basename(self.path)

    @property
    def n_bands(self) -> int:
        return len(self.used)

    @property
    def bands(self) -> Bands:
        return self.all_bands.take(self.used)

    def using(self, indices: Ints | list[int]) -> Cube:
        """The same raster with these bands of the file, counted from 0."""
        return replace(self, used=np.asarray(indices, int))

    def within(self, mask: Mask | None) -> Cube:
        return self if mask is None else replace(self, masks=(*self.masks, mask))

    def on_grid(self, grid: Grid) -> Cube:
        """The same raster as seen from another grid, by nearest neighbour."""
        if self.grid.matches(grid):
            return self
        if self.array is not None or self.pages is not None:
            raise MtmfError(f"{self.name} is not on the image's grid. Export it as GeoTIFF first.")
        if not self.grid.located or not grid.transform:
            raise MtmfError(
                f"{self.name} has {self.grid.width} x {self.grid.height} pixels and the image has {grid.width} x "
                f"{grid.height}, and one of them has no map grid to align them by. Georeference both."
            )
        require_overlap(self, grid)
        return replace(self, grid=grid, layout=None, packed=None, tile=(1, grid.width), warped=True)

    def windows(self, block_values: int) -> list[Window]:
        """Windows that cover the raster in reading order and follow the file's tiles."""
        depth = self.n_bands if self.layout is None else len(self.all_bands)
        pixels = max(1, min(block_values // depth, _MOST_BLOCK_PIXELS))
        height, width = self.tile[0], min(self.tile[1], self.grid.width)
        if self.layout is not None or height * width > _TILE_ALLOWANCE * pixels:
            # Part of a tile: free for raw files, and the price of bounded memory for the others.
            allowed = pixels if self.layout is not None else _TILE_ALLOWANCE * pixels
            return list(self.grid.windows(max(1, allowed // width), width))
        if height * self.grid.width <= pixels:
            return list(self.grid.windows(pixels // self.grid.width // height * height, self.grid.width))
        return list(self.grid.windows(height, max(1, pixels // (height * width)) * width))

    def read(self, window: Window) -> Block:
        stored, inside = self.read_stored(window)
        valid = inside & ~self._lacks_any_band(stored)
        valid &= ~self.filled(stored)
        scale, offset = self.scale[self.used], self.offset[self.used]
        return Block(window, stored, valid, scale if (scale != 1).any() else None, offset if offset.any() else None)

    def filled(self, stored: Floats) -> Bools:
        filled = np.zeros(stored.shape[:2], bool)
        for value in (0,) * self.zero_is_nodata + self.fills:
            filled |= all_equal(stored, value)
        return filled

    def inside(self, window: Window) -> Bools:
        inside = np.ones((window.height, window.width), bool)
        for mask in self.masks:
            inside &= mask.read(window)
        return inside

    def read_stored(self, window: Window) -> tuple[Floats, Bools]:
        """The values as they are stored, and where the masks let them through."""
        if self.alpha is not None and not self.warped:
            stored, inside = replace(self, alpha=None, used=np.append(self.used, self.alpha)).read_stored(window)
            return stored[..., :-1], inside & (stored[..., -1] > 0)
        # Offsets in the file are worked out from these, and numpy's integers may have only 32 bits.
        window = Window(*map(int, window))
        inside = self.inside(window)
        if not inside.any():
            return np.zeros((window.height, window.width, self.n_bands), self.dtype), inside
        if self.array is not None:
            return self.array.read(self.path, window, self.used), inside
        if self.pages is not None:
            return self.pages.read(self.path, window, self.used), inside
        try:
            if self.layout is not None and not self.has_mask_band:
                return self._read_raw(self.layout, window), inside
            if self.packed is not None and not self.has_mask_band:
                return self.packed.read(self.path, window, self.used), inside
        except OSError as error:
            raise MtmfError(f"The raster {self.path} cannot be read: {error.strerror}.") from error
        dataset = open_raster(self.path)
        numbers = (self.used + 1).tolist()
        area = window.column, window.row, window.width, window.height
        with gdal_errors(f"The raster {self.path} cannot be read; it may be truncated or damaged"):
            if self.warped:
                return self._warp(dataset, numbers, window), inside
            planes = np.empty((self.n_bands, window.height, window.width), self.dtype)
            # Before GDAL 3.7, signed bytes are bytes with a flag.
            space = (
                planes.view(np.uint8)
                if dataset.GetRasterBand(1).DataType == gdal.GDT_Byte and planes.itemsize == 1
                else planes
            )
            dataset.ReadAsArray(*area, buf_obj=space if len(numbers) > 1 else space[0], band_list=numbers)
            if self.has_mask_band:
                inside &= dataset.GetRasterBand(1).GetMaskBand().ReadAsArray(*area) > 0
        return np.moveaxis(planes, 0, -1), inside

    def _read_raw(self, layout: EnviLayout | TiffLayout, window: Window) -> Floats:
        """Raw files are read in whole rows, so a narrow window takes a few at a time and keeps only its part."""
        step = RUN_VALUES // (self.tile[1] * len(self.all_bands)) + 1
        if 2 * window.width > self.tile[1] or window.height <= step:
            return layout.read(self.path, window, self.used)
        stored = np.empty((window.height, window.width, self.n_bands), self.dtype)
        for row in range(0, window.height, step):
            part = window._replace(row=window.row + row, height=min(step, window.height - row))
            stored[row : row + step] = layout.read(self.path, part, self.used)
        return stored

    def _warp(self, dataset: Any, numbers: list[int], window: Window) -> Floats:
        source = gdal.Translate("", dataset, format="VRT", bandList=numbers)
        target = gdal.GetDriverByName("MEM").Create("", window.width, window.height, len(numbers), gdal.GDT_Float64)
        self.grid.crop(window).stamp(target)
        for number in range(1, len(numbers) + 1):
            target.GetRasterBand(number).Fill(np.nan)
        gdal.Warp(target, source, options=["-r", "near", "-et", "0", "-ovr", "NONE"])
        return np.moveaxis(target.ReadAsArray().reshape(len(numbers), window.height, window.width), 0, -1)

    def missing(self, stored: Floats) -> Bools:
        """Which single values are no-data or not finite."""
        missing = ~np.isfinite(stored)
        alike = len({self.nodata[band] for band in self.used}) == 1
        for position, band in [(slice(None), self.used[0])] if alike else enumerate(self.used):
            for low, high in self.nodata[band]:
                missing[..., position] |= (stored[..., position] >= low) & (stored[..., position] <= high)
        return missing

    def _lacks_any_band(self, stored: Floats) -> Bools:
        ranges = {self.nodata[band] for band in self.used}
        if len(ranges) > 1:
            return self.missing(stored).any(axis=2)
        lacking = np.zeros(stored.shape[:2], bool)
        if stored.dtype.kind == "f":
            lacking |= ~np.isfinite(stored).all(axis=2)
        for low, high in ranges.pop():
            lacking |= ((stored == low) if low == high else (stored >= low) & (stored <= high)).any(axis=2)
        return lacking


def all_equal(stored: Floats, value: float) -> Bools:
    """Pixels that have this value in every band. One band rules out nearly all, so the others are seldom looked at."""
    equal = stored[..., stored.shape[2] // 2] == value
    if equal.any():
        equal[equal] = (stored[equal] == value).all(axis=1)
    return equal


def require_overlap(cube: Cube, grid: Grid) -> None:
    outline = cube.grid.pixels_on(grid, cube.grid.outline())
    outline = outline[np.isfinite(outline).all(axis=1)]
    if not len(outline) or (outline.max(axis=0) <= 0).any() or (outline.min(axis=0) >= (grid.width, grid.height)).any():
        raise MtmfError(
            f"{cube.name} ({crs_name(cube.grid.crs)}) does not overlap the other raster ({crs_name(grid.crs)}). "
            "Check that both show the same area and that each has the right CRS."
        )


@dataclass(frozen=True)
class RasterMask:
    """Lets through the pixels where the first band is neither zero nor no-data, or, inverted, all others."""

    cube: Cube
    inverted: bool = False

    def read(self, window: Window) -> Bools:
        block = self.cube.read(window)
        return (block.valid & (block.stored[..., 0] != 0)) != self.inverted


@dataclass(frozen=True)
class WhereValid:
    """Lets through the pixels that are valid in another raster on the same grid."""

    cube: Cube

    def read(self, window: Window) -> Bools:
        return self.cube.read(window).valid
