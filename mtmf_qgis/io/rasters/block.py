"""A window of a raster in memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...methods.arrays import Bools, Floats
from .grid import Grid, Window

# Runs of about this many values stay in the processor's cache while several steps work on them.
RUN_VALUES = 400_000
_RUN_PIXELS = 16_384


@dataclass(frozen=True)
class Block:
    """Stored values (n_rows, n_columns, n_bands), in the file's own type and memory order, and their validity."""

    window: Window
    stored: Floats
    valid: Bools
    scale: Floats | None = None
    offset: Floats | None = None

    def scaled(self, stored: Floats, dtype: Any = np.float64) -> Floats:
        """Any selection of ``stored`` as new floats, with scale and offset applied."""
        return self._rescale(stored.astype(dtype))

    def _rescale(self, values: Floats) -> Floats:
        if self.scale is not None:
            values *= self.scale.astype(values.dtype)
        if self.offset is not None:
            values += self.offset.astype(values.dtype)
        return values

    @property
    def planar(self) -> bool:
        """Whether neighbours in memory are of one band, rather than of one pixel."""
        return bool(self.stored.strides[2] != self.stored.itemsize)

    def fill(self, space: Floats, rows: slice) -> None:
        """Write every pixel of these rows, scaled, into an array of floats."""
        space[...] = self.stored[rows]
        self._rescale(space)

    def pixels(self, rows: slice = slice(None), dtype: Any = np.float64) -> Floats:
        """Every pixel of these rows, valid or not, as a new (n_pixels, n_bands) array."""
        stored = self.stored[rows]
        n_bands = stored.shape[2]
        if not self.planar:
            return self._rescale(stored.astype(dtype, order="C").reshape(-1, n_bands))
        return self._rescale(np.moveaxis(stored, 2, 0).astype(dtype, order="C").reshape(n_bands, -1).T)

    def image(self, dtype: Any = np.float64) -> Floats:
        """(n_rows, n_columns, n_bands) with NaN at invalid pixels."""
        values = self.scaled(self.stored, dtype)
        values[~self.valid] = np.nan
        return values

    def run_rows(self, run_values: int = RUN_VALUES) -> int:
        height, width, n_bands = self.stored.shape
        return int(np.clip(min(run_values // n_bands, _RUN_PIXELS) // width, 1, height))

    def runs(self, run_values: int = RUN_VALUES) -> Iterator[slice]:
        """The rows in small groups; groups with no valid pixel are skipped."""
        height, step = len(self.stored), self.run_rows(run_values)
        for start in range(0, height, step):
            rows = slice(start, min(start + step, height))
            if self.valid[rows].any():
                yield rows

    def valid_pixels(self, dtype: Any = np.float64, run_values: int = RUN_VALUES) -> Iterator[tuple[slice, Floats]]:
        """Each run's rows and its valid pixels."""
        for rows in self.runs(run_values):
            pixels, valid = self.pixels(rows, dtype), self.valid[rows].ravel()
            yield rows, pixels if valid.all() else pixels[valid]


class Raster(Protocol):
    """Anything that passes can read in blocks."""

    @property
    def grid(self) -> Grid: ...

    @property
    def n_bands(self) -> int: ...

    def windows(self, block_values: int) -> list[Window]: ...

    def read(self, window: Window) -> Block: ...


@dataclass(frozen=True)
class Stack:
    """Rasters on one grid, read as one. A pixel is valid where it is in all of them."""

    layers: tuple[Raster, ...]

    @property
    def grid(self) -> Grid:
        return self.layers[0].grid

    @property
    def n_bands(self) -> int:
        return sum(layer.n_bands for layer in self.layers)

    def windows(self, block_values: int) -> list[Window]:
        return self.layers[0].windows(block_values * self.layers[0].n_bands // (4 * self.n_bands))

    def read(self, window: Window) -> Block:
        blocks = [layer.read(window) for layer in self.layers]
        values = np.concatenate([block.scaled(block.stored) for block in blocks], axis=2)
        return Block(window, values, np.logical_and.reduce([block.valid for block in blocks]))
