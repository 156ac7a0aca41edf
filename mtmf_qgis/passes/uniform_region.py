"""The search for the most uniform window of a cube."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..methods.arrays import Bools
from ..methods.transform.noise import WINDOW_CELLS, uniform_cell_size, window_spreads

# Saturation makes bands constant. A few constant bands are borne only if every window has some.
_MOST_CONSTANT_BANDS = 0.1


@dataclass(frozen=True)
class WindowMask:
    area: Window

    def read(self, window: Window) -> Bools:
        rows, columns = np.ogrid[window.slices]
        down, across = self.area.slices
        return (rows >= down.start) & (rows < down.stop) & (columns >= across.start) & (columns < across.stop)


def _best_window(cube: Cube, cell: int, window: Window) -> tuple[bool, float, int, int]:
    block = cube.read(window)
    spread, constant = window_spreads(block.scaled(block.stored), block.valid, cell)
    spread[constant > _MOST_CONSTANT_BANDS] = np.inf
    clean = np.where(constant == 0, spread, np.inf)
    flawed = not np.isfinite(clean).any()
    row, column = np.unravel_index(np.argmin(spread if flawed else clean), spread.shape)
    return flawed, float(f"{spread[row, column]:.9g}"), window.row + int(row) * cell, window.column + int(column) * cell


def most_uniform_window(cube: Cube, job: Job, size: int = 0) -> tuple[Window, float]:
    """The window with the lowest sum of per-band standard deviations, and that sum."""
    cell = -(-size // WINDOW_CELLS) if size else uniform_cell_size(cube.n_bands)
    side, grid = cell * WINDOW_CELLS, cube.grid
    step = max(1, int((job.block_values / cube.n_bands / 2) ** 0.5) // cell - WINDOW_CELLS) * cell
    windows = [
        Window(row, column, min(step + side - cell, grid.height - row), min(step + side - cell, grid.width - column))
        for row in range(0, grid.height - side + 1, step)
        for column in range(0, grid.width - side + 1, step)
    ]
    _, spread, row, column = min(job.map_blocks(partial(_best_window, cube, cell), windows), default=(0, np.inf, 0, 0))
    if not np.isfinite(spread):
        raise MtmfError(
            f"{cube.name} has no window of {side} x {side} valid pixels that is neither saturated nor filled. "
            "Estimate the noise from the whole scene instead."
        )
    return Window(row, column, side, side), spread
