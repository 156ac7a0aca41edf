"""A closer look at a strong find: unmixing it against the ground right around it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot
from .small_targets import TargetDetector

_RIVALS = 8
_OWN_SHARE = 0.2


class CloseUp(NamedTuple):
    """``pixels`` is how many the target would fill. Each of ``beside`` is an object of another target that the
    stronger one hid: its target, its row and column, its score, its highest share and the pixels that it
    would fill.
    """

    pixels: float
    beside: list[tuple[int, int, int, float, float, float]]


def close_up(detector: TargetDetector, chip: Floats, row: int, column: int, size: int) -> CloseUp | None:
    """Of the find of ``size`` pixels at this place of a chip with NaN for no-data; None if the chip cannot tell."""
    from scipy import ndimage
    from scipy.optimize import nnls

    valid, square = np.isfinite(chip[..., 0]), np.ones((3, 3), bool)
    scores, winners, _ = detector(np.nan_to_num(chip).reshape(valid.size, -1))
    scores, winners = scores.reshape(*valid.shape, -1), np.where(valid, winners.reshape(valid.shape), -1)
    kind = winners[row, column]
    parts = ndimage.label(winners == kind, square)[0]
    own, ground = parts == parts[row, column], valid & ~ndimage.binary_dilation(winners >= 0, square)
    if kind < 0 or own.sum() < size or ground.sum() < 8:
        return None
    # Its rim holds some of it too, unless that is the rim of another object of the same target.
    near = ndimage.binary_dilation(own, square) & valid & (own | (winners != kind))
    rivals = np.flatnonzero((scores[near] > detector.thresholds).any(axis=0))
    rivals = np.union1d(rivals[np.argsort(-scores[near].max(axis=0)[rivals])[:_RIVALS]], [kind])
    ring = ground & ndimage.binary_dilation(near, square, 2)
    local = chip[ring if ring.sum() >= 8 else ground].mean(axis=0)
    steps = detector.filters.loaded.whiten(chip[near] - local)

    def unmixed(kinds: Ints) -> Floats:
        basis, system = np.linalg.qr(detector.filters.loaded.whiten(detector.filters.targets[kinds] - local).T)
        return np.array([nnls(system, pixel)[0] for pixel in dot(steps, basis)]).clip(0, 1)

    shares = unmixed(rivals)
    beside, places, listed = [], np.argwhere(near), winners[ndimage.binary_dilation(near, square)]
    for position, rival in enumerate(rivals):
        # A mere look-alike leads in no pixel, since its share only follows the winner's.
        leads = np.where(shares.argmax(axis=1) == position, shares[:, position], 0) * ~own[near]
        if rival not in listed and leads.max() >= _OWN_SHARE:
            down, across = places[leads.argmax()]
            amounts = scores[near, rival].max(), shares[:, position].max(), shares[:, position].sum()
            beside.append((rival, down, across, *amounts))
    # Look-alikes that are not here would take some of its share.
    here = rivals[np.isin(rivals, [*listed, *(other[0] for other in beside)])]
    return CloseUp(float(unmixed(here)[:, here == kind].sum()), beside)
