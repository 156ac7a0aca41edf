"""Unfamiliar ground as polygons, since QGIS can hatch those and cannot hatch a raster."""

from __future__ import annotations

import numpy as np

from ...engine.job import Job
from ...io.rasters.outlines import cell_outlines
from ...io.tables.features import Features
from ...io.tables.writer import write_features
from ...methods.arrays import Bools, Ints
from ...methods.legend import UNFAMILIAR
from ...passes.patches import strips
from .tally import FinishedMap

# The side of the cells that an outline follows, in pixels.
CELL_FIELD = "cell_side"
# Cells are counted in memory, so a larger map gets cells of several pixels. Tracing this many takes about 30 MB.
_MOST_CELLS = 2_000_000
# Runs of cells along rows. Each may be a polygon of its own, and QGIS hatches about this many in a second.
_MOST_RUNS = 10_000


def write_unfamiliar(finished: FinishedMap, path: str | None, job: Job) -> None:
    """The outlines follow the pixels. On a large or speckled map they follow cells that are at least half of it."""
    if path is None:
        return
    grid = finished.grid
    step = int(np.ceil((grid.width * grid.height / _MOST_CELLS) ** 0.5))
    unfamiliar, mapped = _count_in_cells(finished, step, job)
    cells = _mostly(unfamiliar, mapped)
    while (np.diff(cells, axis=1, prepend=False) & cells).sum() > _MOST_RUNS:
        step *= 2
        unfamiliar, mapped = _merged(unfamiliar), _merged(mapped)
        cells = _mostly(unfamiliar, mapped)
    if step > 1:
        job.note(
            f"The layer '{UNFAMILIAR}' follows cells {step} pixels wide, so it leaves out specks. Its raster has every "
            "pixel, and the figures come from that."
        )
    shapes = cell_outlines(cells, step, grid, job.check)
    features = Features("", range(len(shapes)), {CELL_FIELD: [step] * len(shapes)}, shapes, grid.crs)
    write_features(path, features, "Polygon", job.check)


def _count_in_cells(finished: FinishedMap, step: int, job: Job) -> tuple[Ints, Ints]:
    """The unfamiliar pixels in each cell, and the mapped ones."""
    grid, windows = finished.grid, strips(finished.grid)
    counts = np.zeros((2, -(-grid.height // step), -(-grid.width // step)), np.int32)
    first_columns = np.arange(0, grid.width, step)
    for position, like in enumerate(job.map(finished.applicability, windows)):
        rows = (windows[position].row + np.arange(len(like))) // step
        for total, pixels in zip(counts, (like == 0, np.isfinite(like))):
            for row, in_cells in zip(rows, np.add.reduceat(pixels, first_columns, axis=1, dtype=np.int32)):
                total[row] += in_cells
    return counts[0], counts[1]


def _mostly(unfamiliar: Ints, mapped: Ints) -> Bools:
    return (unfamiliar > 0) & (2 * unfamiliar >= mapped)


def _merged(counts: Ints) -> Ints:
    """The counts in cells of twice the side."""
    by_rows = np.add.reduceat(counts, np.arange(0, counts.shape[0], 2), axis=0)
    return np.add.reduceat(by_rows, np.arange(0, counts.shape[1], 2), axis=1)
