"""Where a sheet has several pairs of coordinates, or rounded ones: which to use on this image."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.footprints import footprints
from ..io.rasters.grid import Grid
from ..io.tables.features import Features
from ..io.tables.positions import rounding_of

_METRES_A_DEGREE = 111_000


def settle_positions(features: Features, grid: Grid, job: Job) -> Features:
    """Of the pairs that lie on the image, the likeliest that is not rounded to more than half a pixel."""
    if features.pair is None:
        return features
    offered = [features]
    for pair in features.other_pairs:
        with suppress(MtmfError):
            offered.append(replace(features, crs="").located(pair.x, pair.y))
    places = [footprints(each, grid) for each in offered] if len(offered) > 1 else []
    usable = [at for at, place in enumerate(places) if 2 * len(place.cells) > max(len(p.cells) for p in places)] or [0]
    coarse = [_rounding(each) > grid.pixel_size() / 2 and bool(grid.crs) for each in offered]
    best = min(usable, key=coarse.__getitem__)
    chosen = offered[best]
    job.note(f"The positions were taken from {chosen.pair}.")
    if coarse[best]:
        job.warn(
            f"{chosen.pair} of {features.name} are rounded to about {_rounding(chosen):,.0f} m, so plots may fall in "
            "the wrong pixels. Export them with more decimals."
        )
    for other in usable:
        apart = np.nanmedian(np.hypot(*(places[other].centres - places[best].centres).T)) if other != best else 0
        if apart > 0.5:
            job.warn(
                f"{features.name} has two pairs of coordinates that lie about {apart * grid.pixel_size():,.0f} m "
                f"apart: {chosen.pair} were used, and {offered[other].pair} were not. To choose, set X_FIELD and "
                "Y_FIELD."
            )
    return replace(chosen, pair=None)


def _rounding(features: Features) -> float:
    """In metres, for degrees. A few plots may have round coordinates by chance."""
    if features.pair is None or features.crs != "EPSG:4326" or len(features) < 3:
        return 0
    return _METRES_A_DEGREE * min(rounding_of(features.coordinates(name)[0]) for name in features.pair[:2])
