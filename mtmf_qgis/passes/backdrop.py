"""A small picture of the imagery, to draw a map over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..engine.job import Job
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Floats
from ..methods.preparation.colours import colour_bands, stretched_colours
from .mapping import MAP_SIDE, Preview

# Rows that one task reads. Fewer would spend longer in the queue than in the file.
_ROWS_A_TASK = 32


def backdrop(cubes: Sequence[Cube], grid: Grid, job: Job) -> Floats:
    """(rows, columns, 3) from 0 to 1, at the pixels of a map's `Preview` of ``grid``; NaN where no cube has any.

    Masked ground is shown too. Where cubes overlap, the earlier one lies on top.
    """
    whole = Preview(grid, 3, MAP_SIDE)
    for cube in reversed(cubes):
        own = _three_bands(cube, job.part(1 / len(cubes)))
        if len(cubes) == 1 and cube.grid.matches(grid):
            whole = own
            continue
        rows, columns = np.indices(whole.image.shape[:2]).reshape(2, -1)
        places = grid.pixels_on(cube.grid, np.column_stack([columns, rows]) * whole.step + 0.5)
        inside = cube.grid.holds(places)
        across, down = (places[inside] // own.step).astype(int).T
        values = own.image[down, across]
        valid = np.isfinite(values[:, 0])
        whole.image[rows[inside][valid], columns[inside][valid]] = values[valid]
    if np.isnan(whole.image).all():
        return whole.image
    return np.where(np.isfinite(whole.image), stretched_colours(whole.image, whole.image), np.nan)


def _three_bands(cube: Cube, job: Job) -> Preview:
    """Scores, which have too few bands for colours, give grey from their first."""
    wanted = colour_bands(cube.bands.wavelengths, cube.n_bands) if cube.n_bands > 2 else [0, 0, 0]
    bands, order = np.unique(wanted, return_inverse=True)
    picked = replace(cube, masks=()).using(cube.used[bands])
    preview = Preview(cube.grid, 3, MAP_SIDE)
    if cube.layout is None or preview.step == 1:
        tasks = [[window] for window in picked.windows(job.block_values)]
    else:
        # An uncompressed file gives single rows, so those between the preview's need not be read.
        rows = [Window(row, 0, 1, cube.grid.width) for row in range(0, cube.grid.height, preview.step)]
        tasks = [rows[start : start + _ROWS_A_TASK] for start in range(0, len(rows), _ROWS_A_TASK)]
    for position, images in enumerate(job.map(partial(_read, picked), tasks)):
        for window, image in zip(tasks[position], images):
            preview.add(window, image[..., order])
    return preview


def _read(cube: Cube, windows: Sequence[Window]) -> list[Floats]:
    return [cube.read(window).image(np.float32) for window in windows]
