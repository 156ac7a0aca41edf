"""A cube seen through its repairs, and the pass that finds its faulty columns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..engine.job import Job
from ..io.rasters.block import Block
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Floats
from ..methods.preparation.spikes import SpikeFilter
from ..methods.preparation.stripes import REACH, ColumnFaults, find_column_faults

# Faults are looked for in strips of a fixed size, so that neither memory nor the result depends on the blocks.
_STRIP_COLUMNS = 56
_STRETCHES, _STRETCH_ROWS = 16, 10


def read_with_gaps(cube: Cube, window: Window) -> Floats:
    """float32 with NaN for single missing values, so that a column that is dead in one band can be mended."""
    stored, inside = cube.read_stored(window)
    values = stored.astype(np.float32)
    if any(cube.nodata) or stored.dtype.kind == "f":
        values[cube.missing(stored)] = np.nan
    values[~inside | cube.filled(stored)] = np.nan
    if (cube.scale != 1).any() or cube.offset.any():
        values *= cube.scale[cube.used].astype(np.float32)
        values += cube.offset[cube.used].astype(np.float32)
    return values


def _strip_faults(cube: Cube, columns: range) -> ColumnFaults:
    height, width = cube.grid.height, cube.grid.width
    left, right = max(columns.start - REACH - 1, 0), min(columns.stop + REACH + 1, width)
    starts = range(0, height, _STRETCH_ROWS)
    if len(starts) > _STRETCHES:
        starts = range(0, height - _STRETCH_ROWS + 1, (height - _STRETCH_ROWS) // (_STRETCHES - 1))
    parts = [read_with_gaps(cube, Window(row, left, min(_STRETCH_ROWS, height - row), right - left)) for row in starts]
    return find_column_faults(np.ascontiguousarray(np.concatenate(parts)))[columns.start - left : columns.stop - left]


def find_faults(cube: Cube, job: Job) -> ColumnFaults:
    edges = np.linspace(0, cube.grid.width, -(-cube.grid.width // _STRIP_COLUMNS) + 1).round().astype(int).tolist()
    parts = list(job.map(partial(_strip_faults, cube), map(range, edges, edges[1:])))
    return ColumnFaults(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("dead", "gain", "offset"))
    )


@dataclass(frozen=True)
class Repaired:
    """Reads like the cube, with each repair that is set. ``replaced`` counts the spikes in each window read."""

    cube: Cube
    faults: ColumnFaults | None = None
    profile: Floats | None = None
    spikes: SpikeFilter | None = None
    replaced: dict[Window, int] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        return self.cube.grid

    @property
    def n_bands(self) -> int:
        return self.cube.n_bands

    def windows(self, block_values: int) -> list[Window]:
        return self.cube.windows(block_values // 2)

    def with_repair(self, **repair: object) -> Repaired:
        return replace(self, replaced={}, **repair)  # type: ignore[arg-type]

    def read(self, window: Window) -> Block:
        rows, columns = int(self.spikes is not None), REACH + 1
        top, left = max(window.row - rows, 0), max(window.column - columns, 0)
        bottom = min(window.row + window.height + rows, self.grid.height)
        right = min(window.column + window.width + columns, self.grid.width)
        values = read_with_gaps(self.cube, Window(top, left, bottom - top, right - left))
        inner = window._replace(row=window.row - top, column=window.column - left).slices
        if self.faults is not None:
            self.faults[left:right].repair(values)
        if self.profile is not None:
            values /= self.profile[left:right, None].astype(np.float32)
        if self.spikes is not None:
            self.replaced[window] = int(np.count_nonzero(self.spikes.repair(values)[inner]))
        # A narrow masked strip looks like a dead column, and must not come back.
        return Block(window, values[inner], np.isfinite(values[inner]).all(axis=2) & self.cube.inside(window))
