"""Which rows of an image its statistics come from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engine.job import Job
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Grid, Window
from ..io.store import Store
from ..methods.arrays import Bools
from .statistics import SceneStatistics, Wanted, gather_statistics, working_type

# From this many values, or 1 GB of 16-bit ones, a file may not stay in memory from one pass to the next.
_VERY_LARGE = 500_000_000
# Of such an image, one pair of rows in six is read. The noise needs pairs, and two passes stay under 1.25 reads.
_PAIR, _ONE_IN = 2, 6
# With this many pixels a band, chance moves an eigenvalue of noise by up to 2 / √1000, or 6% (Marchenko and Pastur).
_LEAST_SAMPLED_A_BAND = 1000
# Neighbours in a row are alike, so a sample also needs many rows: about 40 pairs, and so much ground that a mask cannot
# have left only a few of them.
_LEAST_ROWS, _LEAST_SAMPLED = 500, 100_000
# Half of the sampled pixels give a difference for the noise, but far fewer where resampling has repeated them.
_MOST_PIXELS_A_DIFFERENCE = 10
# Beside the plain statistics, the normalised ones only offer tuning some rivals, so stripes of a large scene will do.
_STRIPE_ROWS, _STRIPE_STEP = 8, 80
_LEAST_IN_STRIPES = 20_000


def scene_statistics(cube: Cube, job: Job, wanted: Wanted, store: Store | None, every_pixel: bool) -> SceneStatistics:
    """Of the whole image, or estimated from a sample of a very large one."""
    pixels = cube.grid.width * cube.grid.height
    enough = max(_LEAST_SAMPLED_A_BAND * cube.n_bands, _LEAST_SAMPLED)
    very_large = pixels * cube.n_bands >= _VERY_LARGE and pixels >= _ONE_IN * enough
    if very_large and not every_pixel and cube.grid.height >= _LEAST_ROWS and _has_cheap_rows(cube):
        rows = sampled_rows(cube.grid, wanted.seed)
        sampled = gather_statistics(cube, job.part(1 / _ONE_IN), replace(wanted, rows=rows), store)
        spread = sampled.spread(wanted.variants[0])
        count = spread.pixels.count
        # A mask or no-data may leave little of the image.
        if count >= enough and spread.differences.count >= enough / _MOST_PIXELS_A_DIFFERENCE:
            job.note(
                f"The image is very large, so its statistics come from {count:,} pixels: one row in six, drawn from "
                "all over it. They may lack a target that has only a few patches of under 12 rows, and its scores are "
                "then noisier. EVERY_PIXEL takes them from all."
            )
            return sampled.times(_ONE_IN)
    if len(wanted.variants) > 1 and cube.grid.height > 2 * _STRIPE_STEP and working_type(cube) == np.float32:
        plain = gather_statistics(cube, job.part(0.85), replace(wanted, variants=(False,)), store)
        return replace(plain, normalized=_normalized_in_stripes(cube, job, wanted.exact, store).normalized)
    return gather_statistics(cube, job.part(1), wanted, store)


def _has_cheap_rows(cube: Cube) -> bool:
    """Whether a few rows can be read without many others. A compressed tile is decoded whole."""
    return (cube.layout is not None and not cube.has_mask_band) or cube.tile[0] <= _PAIR


def sampled_rows(grid: Grid, seed: int) -> list[Window]:
    """Pairs of rows at random steps of 11, 12 or 13, from a random start.

    The MNF keeps the direction of a rare target only if the sample holds some of it, so the gaps are nearly even: a
    patch of 12 rows is met wherever it lies. The steps vary, so that neither stripes nor rows that resampling has
    doubled can keep step with the sample.
    """
    random, step = np.random.default_rng(seed), _PAIR * _ONE_IN
    steps = random.integers(step - 1, step + 2, size=grid.height // (step - 1) + 3)
    # The first pairs lie above the image, so that its top rows have the same chance as any other.
    tops = random.integers(step) - 3 * step + steps.cumsum()
    spans = ((max(top, 0), min(top + _PAIR, grid.height)) for top in tops.tolist())
    return [Window(top, 0, end - top, grid.width) for top, end in spans if top < end]


@dataclass(frozen=True)
class _Stripes:
    """A mask of a few rows at even steps."""

    def read(self, window: Window) -> Bools:
        rows = np.arange(window.row, window.row + window.height)
        return np.tile(rows[:, None] % _STRIPE_STEP < _STRIPE_ROWS, (1, window.width))


def _normalized_in_stripes(cube: Cube, job: Job, exact: bool, store: Store | None) -> SceneStatistics:
    wanted, grid = Wanted((True,), exact=exact), cube.grid
    if _has_cheap_rows(cube) and _STRIPE_ROWS * grid.width * cube.n_bands <= job.block_values:
        tops = range(0, grid.height, _STRIPE_STEP)
        rows = [Window(top, 0, min(_STRIPE_ROWS, grid.height - top), grid.width) for top in tops]
        some = gather_statistics(cube, job.part(1), replace(wanted, rows=rows), store)
    else:
        some = gather_statistics(cube.within(_Stripes()), job.part(1), wanted, store)
    if some.spread(True).differences.count < _LEAST_IN_STRIPES:
        return gather_statistics(cube, job.part(0), wanted, store)
    return some
