"""Finding the bands that are constant or empty."""

from __future__ import annotations

from contextlib import closing
from functools import partial

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.bands import format_band_list
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..methods.arrays import Floats


def _extremes(cube: Cube, skip_fill: bool, window: Window) -> tuple[Floats, Floats]:
    stored, inside = cube.read_stored(window)
    present = ~cube.missing(stored) & inside[..., None]
    if skip_fill:
        present &= (present & (stored != 0)).any(axis=2)[..., None]
    for fill in cube.fills:
        present &= stored != fill
    limits = np.finfo(stored.dtype) if stored.dtype.kind == "f" else np.iinfo(stored.dtype)
    low = stored.min(axis=(0, 1), where=present, initial=limits.max).astype(float)  # type: ignore[attr-defined]
    high = stored.max(axis=(0, 1), where=present, initial=limits.min).astype(float)  # type: ignore[attr-defined]
    empty = low > high
    return np.where(empty, np.inf, low), np.where(empty, -np.inf, high)


def without_dead_bands(cube: Cube, job: Job) -> Cube:
    """Drop constant and empty bands. A few rows clear most bands; only the others are followed to the end."""
    windows = cube.windows(job.block_values)
    middle = windows[len(windows) // 2]
    low, high = _extremes(cube, cube.zero_is_nodata, middle._replace(height=min(middle.height, 2)))
    while windows and not (low < high).all():
        # A band that is all zero or empty so far needs no other band to tell data from fill.
        doubtful = low >= high
        alone = not doubtful.all() and ((low[doubtful] == 0) | np.isinf(low[doubtful])).all()
        watched = doubtful if alone else np.ones(len(low), bool)
        task = partial(_extremes, cube.using(cube.used[watched]), cube.zero_is_nodata and not alone)
        with closing(job.part(0).map_blocks(task, windows)) as results:  # type: ignore[type-var]
            for lows, highs in results:
                windows = windows[1:]
                low[watched], high[watched] = np.minimum(low[watched], lows), np.maximum(high[watched], highs)
                if (low >= high).sum() < doubtful.sum():
                    break
    alive = low < high
    if np.isinf(low).all():
        raise no_valid_pixels(cube)
    if not alive.any():
        raise MtmfError(f"Every band of {cube.name} is constant or empty, so it has no valid pixels to work with.")
    if not alive.all():
        job.note(f"Constant or empty bands were left out: {format_band_list(cube.used[~alive])}.")
    return cube.using(cube.used[alive])


def no_valid_pixels(cube: Cube) -> MtmfError:
    place = " inside the mask" if cube.masks else ""
    return MtmfError(
        f"{cube.name} has no valid pixels{place}: each is no-data in some band, or zero in all. "
        "Check the mask and the no-data value, and list bands that are mostly no-data in BAD_BANDS."
    )
