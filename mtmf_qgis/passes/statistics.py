"""The statistics pass: moments of the pixels and of their shift differences, and a sample, in one read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Optional

import numpy as np

from ..engine.job import Job
from ..io.rasters.block import Block
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.store import Store
from ..methods.arrays import Floats, Ints, unit_length
from ..methods.moments import Moments
from ..methods.transform.row_sums import RowSums, repeats
from .sampling import Draw, PixelSample

# Below this many values a scene is quick in float64; above it float32 halves the time.
_FLOAT32_FROM = 50_000_000
_SEAM_PIXELS = 600


def working_type(cube: Cube) -> Any:
    """float32 for large scenes whose values it holds exactly, else float64."""
    large = cube.grid.width * cube.grid.height * cube.n_bands >= _FLOAT32_FROM
    return np.float32 if large and np.can_cast(cube.dtype, np.float32) else np.float64


@dataclass(frozen=True)
class Spread:
    """Moments of the valid pixels, and of their shift differences."""

    pixels: Moments
    differences: Moments

    def __add__(self, other: Spread) -> Spread:
        return Spread(self.pixels + other.pixels, self.differences + other.differences)


@dataclass(frozen=True)
class SceneStatistics:
    """``plain`` and ``normalized`` (of unit-length spectra) are there if they were asked for.

    ``sample``, ``keys`` and ``cells`` are those of a `PixelSample`.
    """

    plain: Optional[Spread]
    normalized: Optional[Spread]
    sample: Floats
    keys: Ints
    cells: Ints

    def times(self, factor: int) -> SceneStatistics:
        """For an image of which one row in ``factor`` was read. Its sample would have had that much lower keys.

        The rows were read in pairs, and a pair gives only one row of differences.
        """
        plain, normalized = (
            each and Spread(each.pixels.times(factor), each.differences.times(2 * factor))
            for each in (self.plain, self.normalized)
        )
        return SceneStatistics(plain, normalized, self.sample, self.keys // factor, self.cells)

    def spread(self, normalize: bool) -> Spread:
        spread = self.normalized if normalize else self.plain
        if spread is None:
            raise LookupError("these statistics were not gathered")
        return spread


class _Edges(NamedTuple):
    """The outer rows and columns of a block, for the differences that span two blocks.

    They hold the stored values, and one more band that is 1 where the pixel is valid.
    """

    top: Floats
    bottom: Floats
    left: Floats
    right: Floats


def _spread(block: Block, before: Block | None, normalize: bool, dtype: Any) -> Spread:
    """``before`` is the row above the block, if that was read."""
    _, width, n_bands = block.stored.shape
    sums = RowSums(block.run_rows(), width, n_bands, dtype, block.planar, normalize)
    above = np.vstack([np.zeros(width, bool) if before is None else before.valid, block.valid])
    if before is not None and before.valid.any():
        before.fill(sums.space(1), slice(1))
        sums.start_below(before.valid[0])
    for rows in block.runs():
        block.fill(sums.space(rows.stop - rows.start), rows)
        sums.add(block.valid[rows], above[rows.start])
    return Spread(*sums.moments())


@dataclass(frozen=True)
class _BlockStatistics:
    """Where one more row is cheap to read, a block takes the row above it. Otherwise it hands on its edges.

    Blocks that are not ``joined`` lie apart, and need neither.
    """

    cube: Cube
    variants: tuple[bool, ...]
    dtype: Any
    drawn: PixelSample
    joined: bool

    def __call__(self, window: Window) -> tuple[list[Spread], _Edges | None, Draw]:
        block, before, edges = self.cube.read(window), None, None
        if self.joined and (self.cube.layout is None or window.width < self.cube.grid.width):
            sides = (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1])
            edges = _Edges(*(np.column_stack([block.stored[side], block.valid[side]]) for side in sides))
        elif self.joined and window.row:
            before = self.cube.read(window._replace(row=window.row - 1, height=1))
        spreads = [_spread(block, before, normalize, self.dtype) for normalize in self.variants]
        return spreads, edges, self.drawn.draw(block)


class _Seams:
    """Pixels with their left and upper neighbours along the joins of blocks that arrive in reading order.

    Reading each block with a margin would do the same, but would decode every compressed tile three times.
    """

    def __init__(self, cube: Cube) -> None:
        self._scale, self._offset = cube.scale[cube.used], cube.offset[cube.used]
        self._above = np.zeros((cube.grid.width, cube.n_bands + 1), cube.dtype)
        self._beside = self._above[:0]

    def triples(self, window: Window, edges: _Edges) -> Iterator[Floats]:
        """(3, n_pixels, n_bands) in parts: pixel, left neighbour and upper neighbour, where all three are valid."""
        beside = self._beside if window.column else np.zeros_like(edges.left)
        pixel = np.vstack([edges.top, edges.left[1:]])
        left = np.vstack([beside[:1], edges.top[:-1], beside[1:]])
        upper = np.vstack([self._above[window.slices[1]], edges.left[:-1]])
        self._above[window.slices[1]], self._beside = edges.bottom, edges.right
        valid = pixel[:, -1] * left[:, -1] * upper[:, -1] > 0
        usable = np.flatnonzero(valid & ~repeats(pixel[:, :-1], left[:, :-1], upper[:, :-1], valid))
        for rows in np.array_split(usable, len(usable) // _SEAM_PIXELS + 1):
            part = np.array([values[rows, :-1] for values in (pixel, left, upper)], float)
            part *= self._scale
            part += self._offset
            yield part


def shift_differences(triples: Floats, normalize: bool) -> Moments:
    """Of pixel - (left + upper) / 2, from (3, n_pixels, n_bands) in that order."""
    pixel, left, upper = unit_length(triples) if normalize else triples
    return Moments.of(pixel - (left + upper) / 2)


@dataclass(frozen=True)
class Wanted:
    """What a pass is to gather.

    Parameters
    ----------
    variants : plain (False) or normalised (True) statistics, or both
    sample, seed, by_ground : of the `PixelSample`
    exact : work in float64, however large the image is
    rows : the only parts of the image to read, if not all
    """

    variants: tuple[bool, ...] = (False,)
    sample: int = 1
    seed: int = 0
    by_ground: bool = False
    exact: bool = False
    rows: Sequence[Window] = ()


def gather_statistics(cube: Cube, job: Job, wanted: Wanted = Wanted(), store: Store | None = None) -> SceneStatistics:
    """One pass, or none if the ``store`` has its result."""
    dtype = np.float64 if wanted.exact else working_type(cube)
    windows = wanted.rows or cube.windows(job.block_values)
    if store is None:
        return _gather(cube, job, wanted, windows, dtype)
    # The blocks and the type decide the last digits of the sums.
    inputs = cube, wanted, windows, dtype
    return store.kept(SceneStatistics, inputs, lambda: _gather(cube, job, wanted, windows, dtype))


def _gather(cube: Cube, job: Job, wanted: Wanted, windows: Sequence[Window], dtype: Any) -> SceneStatistics:
    drawn, variants = PixelSample(wanted.sample, wanted.seed, cube.grid, wanted.by_ground), wanted.variants
    task = _BlockStatistics(cube, variants, dtype, drawn, joined=not wanted.rows)
    nothing = Moments.empty(cube.n_bands)
    totals, seams = dict.fromkeys(variants, Spread(nothing, nothing)), _Seams(cube)
    for index, (spreads, edges, draw) in enumerate(job.map_blocks(task, windows)):
        drawn.add(draw)
        for normalize, spread in zip(variants, spreads):
            totals[normalize] += spread
        for triples in seams.triples(windows[index], edges) if edges else ():
            for normalize in variants:
                totals[normalize] += Spread(nothing, shift_differences(triples, normalize))
    return SceneStatistics(totals.get(False), totals.get(True), drawn.pixels, drawn.keys, drawn.cells)
