"""A cube in which each pixel is mixed with the eight around it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..io.rasters.block import Block, Raster
from ..io.rasters.cube import Cube
from ..io.rasters.footprints import bounding_window
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Bools, Ints
from ..methods.spatial.smoothing import Smoothing
from .sampling import cells_around

NEIGHBOUR_WEIGHT = 0.8


@dataclass(frozen=True)
class Blended:
    cube: Cube
    weight: float

    @property
    def grid(self) -> Grid:
        return self.cube.grid

    @property
    def n_bands(self) -> int:
        return self.cube.n_bands

    def windows(self, block_values: int) -> list[Window]:
        return self.cube.windows(block_values // 6)

    def read(self, window: Window) -> Block:
        first = np.array([window.column, window.row])
        wider = bounding_window(first - 1, first + np.array([window.width, window.height]), self.grid) or window
        padded = np.full((window.height + 2, window.width + 2, self.n_bands), np.nan, np.float32)
        place = wider._replace(row=wider.row - window.row + 1, column=wider.column - window.column + 1)
        padded[place.slices] = self.cube.read(wider).image(np.float32)
        return Block(window, Smoothing(neighbours=self.weight)(padded), np.isfinite(padded[1:-1, 1:-1, 0]))


def blended(cube: Cube, weight: float) -> Raster:
    return Blended(cube, weight) if weight else cube


def apart_from(cells: Ints, others: Ints, grid: Grid) -> Bools:
    """The cells whose windows share no pixel with the window of any of ``others``."""
    return ~np.isin(cells, cells_around(others, grid, 2))
