"""Reading chosen pixels, and drawing a seeded sample of all."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..engine.job import Job
from ..io.rasters.block import Block, Raster
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Floats, Ints


def read_near_cells(raster: Raster, cells: Ints) -> Floats:
    """As `read_cells`, in one read of the window around them."""
    rows, columns = np.divmod(cells, raster.grid.width)
    top, left = int(rows.min()), int(columns.min())
    block = raster.read(Window(top, left, int(rows.max()) - top + 1, int(columns.max()) - left + 1))
    values = block.scaled(block.stored[rows - top, columns - left])
    values[~block.valid[rows - top, columns - left]] = np.nan
    return values


def read_cells(raster: Raster, cells: Ints, job: Job, dtype: Any = np.float64) -> Floats:
    """(n_cells, n_bands) at these pixels (row * width + column); NaN where a pixel is not valid."""
    values = np.full((len(cells), raster.n_bands), np.nan, dtype)
    if not len(cells):
        return values
    first = raster.windows(job.block_values)[0]
    rows, columns = np.divmod(cells, raster.grid.width)
    blocks = rows // first.height * raster.grid.width + columns // first.width
    order = np.argsort(blocks, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1)
    for index, read in enumerate(job.map_blocks(partial(read_near_cells, raster), [cells[group] for group in groups])):
        values[groups[index]] = read
    return values


# Places on the ground are numbered in rows of this length, which no map reaches.
_GROUND_WIDTH = 2**32


def _ground_numbers(cells: Ints, grid: Grid) -> Ints:
    """Numbers that tiles of one image give the same pixel: its row and column from the origin of the CRS."""
    origin = grid.to_pixel(np.zeros((1, 2)))[0] if grid.transform else np.zeros(2)
    # An origin often lies on an edge or a centre of a pixel, where rounding could fall either way.
    column, row = np.floor(origin + 0.3).astype(np.int64)
    return (cells // grid.width - row) * _GROUND_WIDTH + cells % grid.width - column


def random_keys(block: Block, grid: Grid, seed: int, by_ground: bool = False) -> tuple[Ints, Ints]:
    """The valid cells of a block, and for each a random number that depends only on its place and the seed.

    The place is that in the image or, ``by_ground``, that on the ground.
    """
    rows, columns = np.nonzero(block.valid)
    cells = (rows + block.window.row) * grid.width + columns + block.window.column
    numbers = _ground_numbers(cells, grid) if by_ground else cells
    # The SplitMix64 mixer: a bijection, so no two pixels draw the same number.
    keys = numbers.astype(np.uint64) + np.uint64((seed + 1) * 0xD1B54A32D192ED03 % 2**64)
    keys *= np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return cells, keys


@dataclass(frozen=True)
class Draw:
    keys: Ints
    cells: Ints
    pixels: Floats


class PixelSample:
    """Keeps the pixels with the lowest `random_keys`: a uniform sample that no block size can change."""

    def __init__(self, size: int, seed: int, grid: Grid, by_ground: bool = False) -> None:
        self._size = size
        self._seed = seed
        self._grid = grid
        self._by_ground = by_ground
        # Only spares blocks from copying pixels that cannot win, so threads may see it late.
        self._ceiling = np.uint64(2**64 - 1)
        self._keys = np.zeros(0, np.uint64)
        self._cells = np.zeros(size, np.int64)
        self._pixels = np.zeros((0, 0), np.float32)

    def draw(self, block: Block) -> Draw:
        cells, keys = random_keys(block, self._grid, self._seed, self._by_ground)
        hopeful = np.flatnonzero(keys <= self._ceiling)
        chosen = hopeful[np.argsort(keys[hopeful])[: self._size]]
        rows, columns = np.divmod(cells[chosen], self._grid.width)
        stored = block.stored[rows - block.window.row, columns - block.window.column]
        return Draw(keys[chosen], cells[chosen], block.scaled(stored, np.float32))

    def add(self, draw: Draw) -> None:
        held = len(self._keys)
        if not self._pixels.size:
            self._pixels = np.empty((self._size, draw.pixels.shape[1]), np.float32)
        keys = np.concatenate([self._keys, draw.keys])
        if len(keys) >= self._size:
            self._ceiling = np.partition(keys, self._size - 1)[self._size - 1]
        entering = draw.keys <= self._ceiling
        self._keys = np.resize(self._keys, min(len(keys), self._size))
        free = np.concatenate([np.flatnonzero(keys[:held] > self._ceiling), np.arange(held, len(self._keys))])
        self._keys[free], self._pixels[free] = draw.keys[entering], draw.pixels[entering]
        self._cells[free] = draw.cells[entering]

    @property
    def keys(self) -> Ints:
        """Ascending, and halved to fit a signed number. By them, samples of several tiles merge into that of all."""
        return (np.sort(self._keys) >> np.uint64(1)).astype(np.int64)

    @property
    def cells(self) -> Ints:
        """Where each of ``pixels`` lies."""
        return self._cells[np.argsort(self._keys)]

    @property
    def pixels(self) -> Floats:
        """The sample as float32, in random order."""
        return self._pixels[np.argsort(self._keys)]


def _draw(raster: Raster, drawn: PixelSample, window: Window) -> Draw:
    return drawn.draw(raster.read(window))


def sample_with_places(raster: Raster, size: int, seed: int, job: Job) -> tuple[Floats, Ints]:
    """Up to ``size`` valid pixels, drawn uniformly, and their cells."""
    drawn = PixelSample(size, seed, raster.grid)
    for draw in job.map_blocks(partial(_draw, raster, drawn), raster.windows(job.block_values)):
        drawn.add(draw)
    return drawn.pixels, drawn.cells


def sample_pixels(raster: Raster, size: int, seed: int, job: Job) -> Floats:
    return sample_with_places(raster, size, seed, job)[0]


def cells_around(cells: Ints, grid: Grid, reach: int) -> Ints:
    """(n_cells, side²): the square around each cell, row after row. Beyond the edge, the cell stands in itself."""
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    rows, columns = cells[:, None] // grid.width + down, cells[:, None] % grid.width + across
    inside = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
    return np.where(inside, rows * grid.width + columns, cells[:, None])
