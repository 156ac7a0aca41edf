"""Finding the specks of a map: patches of the target, joined along the sides of pixels, that are under `min_patch`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.rasters.grid import Grid, Window
from ...methods.arrays import Bools, Floats
from ...methods.cover.predictor import Predictor
from ...passes.patches import Marked, Patches, find_patches
from ...passes.scene_group import SceneGroup, with_margin

# Told a strip of a map and where the target is in it; gives the pixels to drop.
Specks = Callable[[Window, Bools], Bools]

# The sides of the tiles that `LazySieve` maps. Small ones waste little, and large ones take few reads.
_SMALLEST_TILE, _LARGEST_TILE = 12, 64
# 4 MB at most. Plots come in the order of their rows, so old tiles are not needed again.
_TILES_KEPT = 1000


def require_patch_units(min_patch: float, grid: Grid, name: str) -> None:
    if not min_patch >= 0:
        raise MtmfError("MIN_PATCH must be an area of 0 or more hectares.")
    if min_patch and not grid.crs:
        raise MtmfError(
            f"MIN_PATCH is in hectares, but {name} has no CRS, so its pixels have no size. Assign it one, or leave "
            "MIN_PATCH empty."
        )


def _too_small(square_metres: Floats, min_patch: float) -> Bools:
    """A patch of just ``min_patch`` hectares stays, whatever the rounding of its sum."""
    return square_metres < 1e4 * min_patch * (1 - 1e-9)


@dataclass(frozen=True)
class WholeSieve:
    """The `Specks` of a whole map, from one pass over it."""

    patches: Patches
    min_patch: float

    @classmethod
    def of(cls, present: Callable[[Window], Bools], grid: Grid, min_patch: float, job: Job) -> WholeSieve:
        def mark(window: Window) -> Marked:
            inside = present(window)
            return Marked(inside, np.zeros((*inside.shape, 0)), np.zeros(inside.shape))

        return cls(find_patches(mark, grid, job), min_patch)

    def __call__(self, window: Window, present: Bools) -> Bools:
        # The last entry is for pixels outside all patches, whose number is -1.
        small = np.append(_too_small(self.patches.areas, self.min_patch), False)
        return small[self.patches.numbers(window, present)]


class LazySieve:
    """Says of single pixels what `WholeSieve` would, and maps only as many tiles around them as that takes.

    ``predictors`` has one for each scene. Where scenes overlap, the earlier one counts, as in the mosaic.
    """

    def __init__(self, scenes: SceneGroup, predictors: Sequence[Predictor], check: Callable[[], None]) -> None:
        self._scenes = scenes
        self._predictors = predictors
        self._check = check
        self._min_patch = predictors[0].min_patch
        self._row_areas = lru_cache(None)(lambda scene: scenes.rasters[scene].grid.row_areas())
        self._tile = lru_cache(_TILES_KEPT)(self._map_tile)
        patch_side = (1e4 * self._min_patch) ** 0.5 / scenes.rasters[0].grid.pixel_size()
        self._side = int(np.clip(2 * patch_side, _SMALLEST_TILE, _LARGEST_TILE))

    def _map_tile(self, home: int, tile_row: int, tile_column: int) -> Bools:
        self._check()
        predictor, side = self._predictors[home], self._side
        scorer = predictor.scorer
        window = with_margin(Window(tile_row * side, tile_column * side, side, side), predictor.margin + scorer.reach)
        values = np.full((window.height, window.width, scorer.n_values + scorer.n_components), np.nan, np.float32)
        scorers = [each.scorer for each in self._predictors]
        self._scenes.fill(values, np.ones(values.shape[:2], bool), home, window, range(len(scorers)), scorers)
        return predictor.present(scorer.over_block(values))

    def is_speck(self, home: int, row: int, column: int) -> bool:
        """For a pixel where the target is: follow its patch from tile to tile, until it is large enough or ends."""
        from scipy import ndimage

        side, row_areas = self._side, self._row_areas(home)
        if not _too_small(row_areas.take(row, mode="clip"), self._min_patch):
            return False
        tiles = {(row // side, column // side)}
        while True:
            # The tiles so far, with a border of one pixel in which the patch can be seen to leave them.
            first, last = np.min(list(tiles), axis=0), np.max(list(tiles), axis=0)
            top, left = first * side - 1
            present = np.zeros((last - first + 1) * side + 2, bool)
            for tile in tiles:
                place = Window(tile[0] * side - top, tile[1] * side - left, side, side)
                present[place.slices] = self._tile(home, *tile)
            present[row - top, column - left] = True
            numbers = ndimage.label(present)[0]
            patch = numbers == numbers[row - top, column - left]
            if not _too_small(row_areas.take(np.nonzero(patch)[0] + top, mode="clip").sum(), self._min_patch):
                return False
            reached = (np.argwhere(ndimage.binary_dilation(patch)) + np.array([top, left])) // side
            further = set(map(tuple, np.unique(reached, axis=0).tolist())) - tiles
            if not further:
                return True
            tiles |= further
