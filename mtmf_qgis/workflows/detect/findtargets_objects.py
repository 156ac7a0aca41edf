"""From the pixels that passed to a ranked list of objects."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.job import Job
from ...fitting.small_targets import FittedDetector
from ...io.coordinates import in_degrees
from ...io.rasters.cube import Cube
from ...io.rasters.footprints import bounding_window
from ...io.rasters.grid import Window
from ...methods.arrays import Ints
from ...methods.detection.close_up import close_up
from ...methods.detection.mtmf import infeasibility, matched_filter
from ...methods.detection.small_targets import TargetDetector
from ...passes.patches import Marked, find_patches
from ...passes.sampling import read_cells

_MOST_FINDS = 20_000
_CLOSE_UPS = 200
_WIDEST_CHIP = 40


@dataclass(frozen=True)
class _Find:
    """``filled`` is the area that the target itself covers, and ``share`` its share of the best pixel."""

    score: float
    cell: int
    kind: int
    pixels: int
    filled: float
    share: float
    infeasibility: float


def _looked_at(fitted: FittedDetector, find: _Find) -> list[_Find]:
    """The find with its area from a closer look, and any that it hid."""
    grid, reach = fitted.cube.grid, int(find.pixels**0.5) + 4
    place = np.array(divmod(find.cell, grid.width)[::-1])
    window = bounding_window(place - reach, place + reach, grid)
    if window is None or reach > _WIDEST_CHIP or not isinstance(fitted.detector, TargetDetector):
        return [find]
    chip = fitted.cube.read(window).image()
    seen = close_up(fitted.detector, chip, place[1] - window.row, place[0] - window.column, find.pixels)
    if seen is None:
        return [find]
    area = abs(np.linalg.det(grid.metres_per_pixel(place[None] + 0.5)[0]))
    finds = [replace(find, filled=area * seen.pixels)]
    for kind, row, column, score, share, pixels in seen.beside:
        given = (
            fitted.mnf.apply(chip[row, column][None]),
            fitted.mnf.apply(fitted.targets)[kind],
            fitted.mnf.eigenvalues,
        )
        cell, unlike = (
            (window.row + row) * grid.width + window.column + column,
            infeasibility(*given, matched_filter(*given)),
        )
        finds.append(_Find(score, cell, kind, 1, area * pixels, share, unlike[0]))
    return finds


def list_objects(fitted: FittedDetector, finds: Cube, job: Job) -> tuple[dict[str, list[Any]], Ints]:
    """The fields of each object, best first, and the cell of its best pixel.

    The bands of ``finds`` are the target (from 1, with 0 for none), its score, its share and its infeasibility.
    """

    def mark(window: Window) -> Marked:
        values = np.nan_to_num(finds.read(window).stored)
        return Marked(values[..., 0].astype(int), values[..., 2:3], values[..., 1])

    grid, patches = finds.grid, find_patches(mark, finds.grid, job.part(0.6), corners=True)
    order = np.lexsort((patches.cells, -patches.merits))[:_MOST_FINDS]
    if len(order) < len(patches.cells):
        job.warn(f"Only the best {len(order):,} of {len(patches.cells):,} finds are listed. Lower FALSE_ALARM_RATE.")
    found = [
        _Find(score, patches.cells[at], int(kind) - 1, patches.pixels[at], patches.sums[at, 0], share, unlike)
        for at, (kind, score, share, unlike) in zip(order, read_cells(finds, patches.cells[order], job.part(0.1)))
    ]
    strong = [find for find in found if find.score > fitted.detector.strong_thresholds[find.kind]][:_CLOSE_UPS]
    closer = {
        (find.cell, find.kind): find for each in job.part(0.3).map(partial(_looked_at, fitted), strong) for find in each
    }
    found = sorted(
        ({(find.cell, find.kind): find for find in found} | closer).values(), key=lambda find: (-find.score, find.cell)
    )
    scores, cells, kinds, pixels, filled, shares, infeasibilities = np.reshape(
        [astuple(find) for find in found], (-1, 7)
    ).T
    cells, kinds, unknown, named = cells.astype(np.int64), kinds.astype(int), scores * np.nan, bool(len(fitted.targets))
    points = grid.centres(cells)
    degrees = in_degrees(points, grid.crs)
    columns = {
        "rank": np.arange(1, len(found) + 1),
        "target": np.array(fitted.names)[kinds],
        "score": scores.round(3),
        "strength": np.where(scores > fitted.detector.strong_thresholds[kinds], "strong", "weak"),
        "area_m2": filled.round(4) if grid.crs else unknown,
        "pixels": pixels.astype(int),
        "cover": (100 * shares).round(1) if named else unknown,
        "infeasibility": infeasibilities.round(2) if named else unknown,
        **dict(zip(("x", "y", "longitude", "latitude"), (*points.T, *degrees.T))),
    }
    return {name: values.tolist() for name, values in columns.items()}, cells
