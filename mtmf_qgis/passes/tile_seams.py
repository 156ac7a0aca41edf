"""The shift differences across the seams of tiles, which no tile has by itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..engine.job import Job
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Grid, Window
from ..methods.arrays import Floats
from ..methods.transform.row_sums import repeats
from .scene_group import SceneGroup
from .statistics import working_type


def _adjoins(other: Grid, grid: Grid) -> bool:
    """Whether another grid continues this one's pixels, without overlapping it."""
    if not (other.transform and grid.transform):
        return False
    corners = np.array([[0, 0], [other.width, 0], [other.width, other.height]], float)
    found = other.pixels_on(grid, corners)
    if not np.allclose(found, corners + np.round(found[0]), rtol=0, atol=1e-3):
        return False
    return bool((np.round(found[0]) >= (grid.width, grid.height)).any() or (np.round(found[-1]) <= 0).any())


def seam_triples(cubes: Sequence[Cube], job: Job) -> Iterator[Floats]:
    """(3, n_pixels, n_bands) in parts: pixels in a tile's first row or column, with their left and upper neighbours.

    Only small tiles are read. Reading one column of a large one can cost as much as reading all of it, and its seams
    are a few thousandths of its pixels.
    """
    small = [cube for cube in cubes if working_type(cube) == np.float64]
    group = SceneGroup(small)
    for home, cube in enumerate(small):
        job.check()
        others = [number for number, other in enumerate(small) if _adjoins(other.grid, cube.grid)]
        if not others:
            continue
        # The first row and the rest of the first column, each with the row above it and the column to its left.
        for window in (Window(-1, -1, 2, cube.grid.width + 1), Window(0, -1, cube.grid.height, 2)):
            image = np.full((window.height, window.width, cube.n_bands), np.nan)
            wanted = np.ones(image.shape[:2], bool)
            group.fill(image, wanted, home, window, [home, *others], [np.asarray] * len(small))
            triples = np.array([image[1:, 1:], image[1:, :-1], image[:-1, 1:]]).reshape(3, -1, cube.n_bands)
            valid = np.isfinite(triples[..., 0]).all(axis=0)
            yield triples[:, valid & ~repeats(triples[0], triples[1], triples[2], valid)]
