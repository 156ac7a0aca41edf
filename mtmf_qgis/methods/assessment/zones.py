"""The area of a target in parts of the map, such as paddocks, that have too few plots for an estimate of their own.

It is a synthetic estimator, benchmarked to the whole map (Rao and Molina 2015): each zone gets its share of what the
whole map found and missed. So zones that tile the map add up to its area. It assumes that the map errs alike in all.

The last axis of each array is for the ground that is mapped absent, and present.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ratio
from .whole_map import PRESENT, MapShares, WholeMap

# Mistakes come in clumps, of about this many times the square of a patch's mean width. Set on the planted scenes of the
# benchmark `zones`.
_CLUMP = 0.5
# Real ground differs from zone to zone, so what the map misses or wrongly shows in one may be off by this many times
# its share. Set on the surveys numbered below 24 of that benchmark.
_UNEVENNESS = 1.5


def shared_out(totals: Floats, ground: Floats, expected: Floats, scene: MapShares) -> Floats:
    """(n_zones, 2): each zone's part of the target's two ``totals``.

    Where the total is less than the map's probabilities p add up to, each p shrinks by one factor. Where it is more,
    each 1 - p does. Either way no zone gets more of the target than it has ground.
    """
    all_ground, all_expected = scene.areas.sum(axis=1), scene.expected.sum(axis=1)
    kept = np.nan_to_num(ratio(totals, all_expected)).clip(0, 1)
    filled = np.nan_to_num(ratio(totals - all_expected, all_ground - all_expected)).clip(0, 1)
    return np.asarray(kept * expected + filled * (ground - expected))


def _limits(share: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% limits of a share of ``count``. With under one expected, the lower is all but 0."""
    from scipy.special import betaincinv

    with_target, without = (share * count).clip(1e-9), ((1 - share) * count).clip(1e-9)
    return betaincinv(with_target, without + 1, 0.025), betaincinv(with_target + 1, without, 0.975)


def zone_areas(ground: Floats, expected: Floats, scene: MapShares, whole: WholeMap, patch_width: float) -> Floats:
    """(n_zones, 3): the target's area in each zone and its 95% limits, in the unit of the ``scene``.

    Each arm of the interval joins three in quadrature:

    - the zone's share of the whole map's arm;
    - that of a binomial sample, as if the zone were made of clumps that each have the target or not;
    - one in proportion to the zone's share of the map's mistakes.

    The last two vanish as the zone grows to be the whole map. A lower limit of less than one clump is none.

    Parameters
    ----------
    ground : (n_zones, 2) the area of each zone
    expected : (n_zones, 2) that area times its probability of presence
    scene, whole : the tally and the figures of the whole map
    patch_width : the mean width of the mapped patches, as the side of a square in the unit of area
    """
    all_ground = scene.areas.sum(axis=1)
    area, low, high = whole.area.times(scene.total)
    found = np.clip(np.nan_to_num(whole.users.value) * all_ground[PRESENT], area - all_ground[0], area)
    totals = np.array([area - found, found])
    estimate = shared_out(totals, ground, expected, scene)

    # Less of the target would be less of both kinds. More would be what the map misses, as far as there is room.
    least = totals * np.nan_to_num(ratio(low, area))
    most_missed = min(totals[0] + high - area, all_ground[0])
    most = np.array([most_missed, high - most_missed])
    shared_arms = [np.abs(shared_out(each, ground, expected, scene) - estimate).sum(axis=1) for each in (least, most)]

    share = np.nan_to_num(ratio(estimate, ground)).clip(0, 1)
    clump = _CLUMP * patch_width**2
    clumps = np.maximum(ground / clump, 1)
    rest = (1 - np.nan_to_num(ratio(ground, all_ground))).clip(0)
    own_arms = [np.sqrt((rest * (ground * (limit - share)) ** 2).sum(axis=1)) for limit in _limits(share, clumps)]
    mistakes = np.column_stack([estimate[:, 0], (ground - estimate)[:, PRESENT]])
    uneven_arm = _UNEVENNESS * np.sqrt((rest * mistakes**2).sum(axis=1))
    down, up = np.hypot(np.hypot(shared_arms, own_arms), uneven_arm)

    value, size = estimate.sum(axis=1), ground.sum(axis=1)
    lower = np.where(value - down < clump * (1 - size / scene.total).clip(0), 0, value - down)
    return np.column_stack([value, lower, np.minimum(value + up, size)])
