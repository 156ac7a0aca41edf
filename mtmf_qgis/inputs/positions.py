"""How to read a sheet's coordinates on this image: which pair of several, in degrees or not, and in which order."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.coordinates import WGS84, is_on_earth
from ..io.rasters.footprints import footprints
from ..io.rasters.grid import Grid
from ..io.tables.features import Features
from ..io.tables.positions import Pair, rounding_of

_METRES_A_DEGREE = 111_000
# With their columns exchanged, one or two plots of another place might fall on the image by chance.
_FEWEST_TO_EXCHANGE = 3


def settle_positions(features: Features, grids: Sequence[Grid], job: Job) -> Features:
    """Of the pairs that lie on the images, the likeliest that is not rounded to more than half a pixel."""
    if features.pair is None:
        return features
    grid, offered = grids[0], [features]
    for pair in features.other_pairs:
        with suppress(MtmfError):
            offered.append(replace(features, crs="").located(pair.x, pair.y))
    on_image = [_on_image(each, grids) for each in offered]
    if not any(on_image):
        offered = [_read_otherwise(offered, grids, job)]
    usable = [at for at in range(len(offered)) if 2 * on_image[at] > max(on_image)] or [0]
    coarse = [_rounding(each) > grid.pixel_size() / 2 and bool(grid.crs) for each in offered]
    best = min(usable, key=coarse.__getitem__)
    chosen = offered[best]
    job.note(f"The positions were taken from {chosen.pair}.")
    if not chosen.crs:
        job.note("They have no CRS, so their coordinates were taken to be in the image's.")
    if coarse[best]:
        job.warn(
            f"{chosen.pair} of {features.name} are rounded to about {_rounding(chosen):,.0f} m, so plots may fall in "
            "the wrong pixels. Export them with more decimals."
        )
    for other in usable:
        if other != best and (apart := _pixels_apart(chosen, offered[other], grid)) > 0.5:
            job.warn(
                f"{features.name} has two pairs of coordinates that lie about {apart * grid.pixel_size():,.0f} m "
                f"apart: {chosen.pair} were used, and {offered[other].pair} were not. To choose, set X_FIELD and "
                "Y_FIELD."
            )
    return replace(chosen, pair=None)


def _on_image(features: Features, grids: Sequence[Grid]) -> int:
    """How many lie on the images; one where two overlap counts twice. Degrees lie on no image with a local CRS."""
    reachable = [grid for grid in grids if not features.crs or not grid.crs or is_on_earth(grid.crs)]
    return sum(len(footprints(features, grid).cells) for grid in reachable)


def _pixels_apart(first: Features, second: Features, grid: Grid) -> float:
    steps = footprints(first, grid).centres - footprints(second, grid).centres
    return float(np.nanmedian(np.hypot(*steps.T)))


def _read_otherwise(offered: Sequence[Features], grids: Sequence[Grid], job: Job) -> Features:
    """For plots that all miss the images: as degrees, or with x and y exchanged, if that puts them there."""
    for features in offered:
        x, y, _ = features.pair or Pair("", "")
        may_be_degrees = not features.crs and is_on_earth(grids[0].crs)
        for exchanged in (False, True):
            columns = (y, x) if exchanged else (x, y)
            for crs in [features.crs, WGS84] if may_be_degrees else [features.crs]:
                moved = features.located(*columns, crs)
                if _on_image(moved, grids) < (min(_FEWEST_TO_EXCHANGE, len(moved)) if exchanged else 1):
                    continue
                if crs != features.crs:
                    job.note(f"{features.pair} miss the image in its CRS, so they were taken as degrees (WGS 84).")
                if exchanged:
                    job.warn(
                        f"The rows of {features.name} lie on the image only with {features.pair} exchanged, so '{y}' "
                        f"was taken as east and '{x}' as north. To confirm that, set X_FIELD to {y} and Y_FIELD to {x}."
                    )
                return moved
    return offered[0]


def _rounding(features: Features) -> float:
    """In metres, for degrees. A few plots may have round coordinates by chance."""
    if features.pair is None or features.crs != WGS84 or len(features) < 3:
        return 0
    return _METRES_A_DEGREE * min(rounding_of(features.coordinates(name)[0]) for name in features.pair[:2])
