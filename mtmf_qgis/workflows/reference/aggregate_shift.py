"""Measuring the shift between a fine raster and a coarse image."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.rasters.cube import Cube
from ...io.rasters.footprints import bounding_window
from ...io.rasters.grid import Grid, Window
from ...methods.abundance.registration import Shift, estimate_shift, leading_axes
from ...passes.aggregating import OntoGrid
from ...passes.sampling import sample_pixels

_SHIFT_CELLS = 64


_SHIFT_SUBCELLS = 10


def find_shift(task: OntoGrid, image: Cube, ratio: float, job: Job) -> Shift:
    """Estimated on up to 64 x 64 cells in the middle of the overlap."""
    grid, fine = task.grid, task.fine
    if not grid.transform:
        raise MtmfError("A shift cannot be estimated on a grid that has only control points. Warp it first.")
    outline = fine.cube.grid.pixels_on(grid, fine.cube.grid.outline()).clip(0, (grid.width, grid.height))
    low, high = np.nanmin(outline, axis=0), np.nanmax(outline, axis=0)
    half = np.minimum(high - low, _SHIFT_CELLS) / 2
    window = bounding_window((low + high) / 2 - half, (low + high) / 2 + half - 1e-6, grid) or Window(0, 0, 1, 1)
    if not fine.classes and fine.count > 8:
        fine = replace(fine, axes=leading_axes(sample_pixels(fine.cube, 5000, 0, job.part(0.2)).astype(float)))
    factor, part = int(np.clip(ratio + 1e-6, 1, _SHIFT_SUBCELLS)), grid.crop(window)
    steps = tuple(value / (factor if index % 3 else 1) for index, value in enumerate(part.affine))
    subcells = OntoGrid(fine, Grid(part.width * factor, part.height * factor, steps, part.crs), task.budget, 0.5)
    values = np.empty((subcells.grid.height, subcells.grid.width, fine.count))
    windows = subcells.windows(ratio / factor)
    for index, result in enumerate(job.part(0.4).map(subcells, windows)):
        values[windows[index].slices] = result[..., :-1]
    return estimate_shift(values, image.read(window).image(), task.sigmas, job.part(1).tick)
