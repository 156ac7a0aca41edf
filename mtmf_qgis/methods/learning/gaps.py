"""A gap around held-out plots, so that they are as far from their training plots as the map is from all plots.

Plots that lie in clusters have a neighbour in nearly every training set, while most of the map has none. Matching the
two distributions of distance follows the idea of Linnenbrink et al. (2024). Positions are in sides of a plot.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints

# Wider gaps take so many plots from a roadside survey that the folds understate the map.
_GAPS = (0.0, 1.0, 1.5, 2.0, 3.0, 4.0)
# The share of its training plots that the average fold must keep, to be anything like the map.
_LEAST_KEPT = 0.5
# A distance that is meant to equal a gap may exceed it by rounding, or because pixels are not quite square.
_TOLERANCE = 0.01
_QUANTILES = 200
# With this many random plots, the ratio of the two median distances is under a half about once in a hundred surveys,
# and with more plots far less often.
_FEWEST_TO_JUDGE = 20
_CLUSTERED_UNDER = 0.5


def _nearest(points: Floats, others: Floats) -> Floats:
    from scipy.spatial import cKDTree

    return np.asarray(cKDTree(others).query(points)[0])


def _wasserstein(first: Floats, second: Floats) -> float:
    """The mean difference between the two samples' quantiles. scipy.stats has it too, but is slow to import."""
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    return float(np.abs(np.quantile(first, levels) - np.quantile(second, levels)).mean())


def clustered(positions: Floats, ground: Floats) -> bool:
    """Whether plots lie far nearer to each other than the ``ground`` lies to them. For random plots both are alike."""
    from scipy.spatial import cKDTree

    if len(positions) < _FEWEST_TO_JUDGE or not len(ground):
        return False
    to_other_plot = cKDTree(positions).query(positions, 2)[0][:, 1]
    return bool(np.median(to_other_plot) < _CLUSTERED_UNDER * np.median(_nearest(ground, positions)))


def training_sets(positions: Floats, folds: Ints, gap: float) -> list[Bools]:
    """For each fold, the plots of the other folds that are further than ``gap`` from all of its own."""
    tests = [folds == fold for fold in range(folds.max() + 1)]
    if not gap:
        return [~test for test in tests]
    return [_nearest(positions, positions[test]) > gap + _TOLERANCE for test in tests]


def matching_gap(positions: Floats, labels: Ints, folds: Ints, ground: Floats, n_folds: int | None = None) -> float:
    """The gap with the least Wasserstein distance between the two distributions of distance to the nearest plot.

    Parameters
    ----------
    positions : (n_plots, 2)
    labels : (n_plots,) classes. No gap is taken that leaves a fold without plots on one side of presence.
    ground : (n, 2) pixels spread evenly over the map
    n_folds : how many of the folds, from the first, are to have the gap; by default all
    """
    if not len(ground):
        return 0.0
    wanted = _nearest(ground, positions)
    ungapped = sum(train.sum() for train in training_sets(positions, folds, 0)[:n_folds])
    best, least = 0.0, np.inf
    for gap in _GAPS:
        sets = training_sets(positions, folds, gap)[:n_folds]
        too_few = sum(train.sum() for train in sets) < _LEAST_KEPT * ungapped
        if gap and (too_few or any(len(np.unique(labels[train] > 0)) < 2 for train in sets)):
            break
        found = np.concatenate(
            [_nearest(positions[folds == fold], positions[train]) for fold, train in enumerate(sets)]
        )
        mismatch = _wasserstein(found, wanted)
        if mismatch < least:
            best, least = gap, mismatch
        if np.median(found) > np.median(wanted):
            break
    return best
