"""Groups of touching pixels, found strip by strip, so that memory follows their number and not the image's size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.job import Job
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Bools, Floats, Ints

_STRIP_PIXELS = 130_000


def strips(grid: Grid) -> list[Window]:
    """Whole rows, in a number that no setting changes."""
    return list(grid.windows(max(_STRIP_PIXELS // grid.width, 1), grid.width))


def _numbered(inside: Ints, corners: bool) -> tuple[Ints, int]:
    from scipy import ndimage

    numbers, total = np.zeros(inside.shape, np.int32), 0
    for kind in [True] if inside.dtype == bool else np.unique(inside[inside > 0]):
        own, count = ndimage.label(inside == kind, np.ones((3, 3)) if corners else None)
        numbers += own + total * (own > 0) if total else own
        total += count
    return numbers, total


class Marked(NamedTuple):
    """A strip: which pixels belong to patches, (rows, columns, k) values to add up, and a merit to find the best by.

    Where ``inside`` holds numbers, pixels of different numbers are never of one patch.
    """

    inside: Ints
    values: Floats
    merit: Floats


@dataclass(frozen=True)
class Patches:
    """For each patch: its pixels, its area, the sums of its values times area, and the cell of its best pixel.

    ``of_part`` gives the patch of each strip's own parts, and ``starts`` where each strip's parts begin in it.
    """

    pixels: Ints
    areas: Floats
    sums: Floats
    merits: Floats
    cells: Ints
    of_part: Ints
    starts: dict[int, int]
    corners: bool

    def numbers(self, window: Window, inside: Bools) -> Ints:
        """The patch of each pixel of a strip, or -1."""
        parts, count = _numbered(inside, self.corners)
        start = self.starts[window.row]
        return np.append(-1, self.of_part[start : start + count])[parts]


def _best_of_each(groups: Ints, merits: Floats) -> Ints:
    """The first position with the highest merit, for each group in turn."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    if not len(starts):
        return starts
    ordered = merits[order]
    best = np.flatnonzero(
        ordered == np.repeat(np.maximum.reduceat(ordered, starts), np.diff(starts, append=len(order)))
    )
    return order[best[np.searchsorted(best, starts)]]


def _sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in values.T])


def find_patches(mark: Callable[[Window], Marked], grid: Grid, job: Job, corners: bool = False) -> Patches:
    """Pixels touch along a side or, with ``corners``, at a corner too."""
    from scipy import sparse

    row_areas, windows = grid.row_areas(), strips(grid)

    def parts_of(window: Window) -> tuple[Ints, Ints, Floats, Floats, Ints]:
        marked = mark(window)
        numbers, count = _numbered(marked.inside, corners)
        cells = np.flatnonzero(marked.inside)
        parts, areas = numbers.ravel()[cells] - 1, row_areas[window.row + cells // grid.width]
        sums = _sums(parts, np.column_stack([areas**0, areas, marked.values[numbers > 0] * areas[:, None]]), count)
        merits = marked.merit[numbers > 0]
        best = _best_of_each(parts, merits)
        return numbers[[0, -1]], marked.inside[[0, -1]], sums, merits[best], cells[best] + window.row * grid.width

    found, links, starts, total, above = [], [], {}, 0, np.full((2, grid.width + 2), -1)
    for position, (edges, kinds, *measures) in enumerate(job.map(parts_of, windows)):
        top, bottom = np.where(edges > 0, edges - 1 + total, -1)
        for step in (0, 1, 2) if corners else (1,):
            over, kind = above[:, step : step + grid.width]
            links.append(np.unique(np.column_stack([over, top])[(top >= 0) & (kind == kinds[0])], axis=0))
        above[:, 1:-1], starts[windows[position].row] = (bottom, kinds[1]), total
        total += len(measures[0])
        found.append(measures)
    sums, merits, cells = map(np.concatenate, zip(*found))
    joined = np.vstack(links)
    graph = sparse.coo_matrix((np.ones(len(joined)), tuple(joined.T)), (total + 1, total + 1))
    of_part = sparse.csgraph.connected_components(graph, directed=False)[1][:total]
    sums, best = _sums(of_part, sums, int(of_part.max(initial=-1)) + 1), _best_of_each(of_part, merits)
    pixels = sums[:, 0].astype(np.int64)
    return Patches(pixels, sums[:, 1], sums[:, 2:], merits[best], cells[best], of_part, starts, corners)
