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

# Pixels within a square of this side are blurred together. A larger one takes fewer steps, and more pixels for nothing.
_TILE = 32
# In one read. The spectra of this many tiles take up to 12 MB, and the components of a row this long 7 MB.
_MOST_TILES, _MOST_TILES_ACROSS = 4, 32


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

    def window_of(pixels: Ints) -> Window:
        top, left = int(rows[pixels].min()), int(columns[pixels].min())
        return Window(top, left, int(rows[pixels].max()) - top + 1, int(columns[pixels].max()) - left + 1)

    def of_batch(batch: list[Ints]) -> Floats:
        home = int(surroundings.scenes[batch[0][0]])
        blurs, whole = components[home].blurs, window_of(np.concatenate(batch))
        read = with_margin(whole, blurs.reach)
        own = [window_of(pixels) for pixels in batch]
        parts = [with_margin(w._replace(row=w.row - read.row, column=w.column - read.column), blurs.reach) for w in own]
        wanted = np.zeros((read.height, read.width), bool)
        for part in parts:
            wanted[part.slices] = True
        image = np.full((*wanted.shape, components[home].count), np.nan, np.float32)
        scenes.fill(image, wanted, home, read, scenes.home_first(home), components)
        found = [
            blurs(image[part.slices])[:, :, rows[pixels] - window.row, columns[pixels] - window.column]
            for pixels, window, part in zip(batch, own, parts)
        ]
        return np.moveaxis(np.concatenate(found, axis=2), 2, 0)

    # One read takes about a block at most. On a neighbour that lies at an angle, a long window would span far more.
    tile_values = (_TILE + 2 * components[0].blurs.reach) * _TILE * scenes.rasters[0].n_bands
    tiles_across = min(job.block_values // tile_values, _MOST_TILES_ACROSS) if len(scenes.rasters) == 1 else 1
    batches = _batches(tiles, keys, tiles_across)
    blurred = np.empty((len(rows), len(components[0].blurs.sigmas), components[0].count), np.float32)
    for batch, values in zip(batches, job.map(of_batch, batches)):
        blurred[np.concatenate(batch)] = values
    return blurred


def _batches(tiles: list[Ints], keys: Ints, tiles_across: int) -> list[list[Ints]]:
    """Tiles that lie side by side, within ``tiles_across``. Most files give whole rows, so these share one read.

    Each tile is its pixels' numbers, in reading order of the tiles. ``keys`` has each pixel's scene, and its tile's row
    and column.
    """
    batches: list[list[Ints]] = []
    first = np.full(3, -1)
    for pixels in tiles:
        scenes_apart, rows_apart, columns_apart = keys[pixels[0]] - first
        if scenes_apart or rows_apart or columns_apart >= tiles_across or len(batches[-1]) == _MOST_TILES:
            batches.append([])
            first = keys[pixels[0]]
        batches[-1].append(pixels)
    return batches
