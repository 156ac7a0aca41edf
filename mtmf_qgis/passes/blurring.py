"""The blurred components around the plots, read across the seams of a campaign as the map reads them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.job import Job
from ..io.rasters.grid import Window
from ..methods.arrays import Floats, Ints
from ..methods.cover.blurred import BlurredComponents
from ..methods.spatial.surroundings import Surroundings, split_places
from .scene_group import SceneGroup, with_margin

# Pixels within a square of this side are read together. A larger one takes fewer reads, and more pixels for nothing.
_TILE = 32


def _own_cells(scenes: SceneGroup, surroundings: Surroundings) -> Ints:
    """Each pixel's cell on the scene that it was read from, which beyond a seam is not the scene of its place."""
    homes, rows, columns = split_places(surroundings.places)
    cells = np.zeros(len(homes), np.int64)
    for home, scene in np.unique(np.column_stack([homes, surroundings.scenes]), axis=0).tolist():
        pixels = np.flatnonzero((homes == home) & (surroundings.scenes == scene))
        positions, found = scenes.cells_of(scene, home, rows[pixels], columns[pixels])
        cells[pixels[positions]] = found
    return cells


def blur_surroundings(
    scenes: SceneGroup, surroundings: Surroundings, components: Sequence[BlurredComponents], job: Job
) -> Floats:
    """(n_pixels, n_blurs, count) in float32: what the map has at these pixels. Each scene has its ``components``."""
    widths = np.array([raster.grid.width for raster in scenes.rasters])
    rows, columns = np.divmod(_own_cells(scenes, surroundings), widths[surroundings.scenes])
    keys = np.column_stack([surroundings.scenes, rows // _TILE, columns // _TILE])
    order = np.lexsort(keys.T[::-1])
    tiles = np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1)

    def of_tile(pixels: Ints) -> Floats:
        home = int(surroundings.scenes[pixels[0]])
        blurs, top, left = components[home].blurs, int(rows[pixels].min()), int(columns[pixels].min())
        down, across = rows[pixels] - top, columns[pixels] - left
        window = with_margin(Window(top, left, int(down.max()) + 1, int(across.max()) + 1), blurs.reach)
        image = np.full((window.height, window.width, components[home].count), np.nan, np.float32)
        scenes.fill(image, np.ones(image.shape[:2], bool), home, window, scenes.home_first(home), components)
        return np.moveaxis(blurs(image)[:, :, down, across], 2, 0)

    blurred = np.empty((len(rows), len(components[0].blurs.sigmas), components[0].count), np.float32)
    for pixels, values in zip(tiles, job.map(of_tile, tiles)):
        blurred[pixels] = values
    return blurred
