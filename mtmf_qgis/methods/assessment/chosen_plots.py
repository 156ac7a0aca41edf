"""The figures of `whole_map` from plots that people chose. Each rests on an assumption that the plots cannot test."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, ratio
from .probability_sample import ProbabilitySample
from .whole_map import (
    BINS,
    PRESENT,
    Figure,
    MapShares,
    Tested,
    WholeMap,
    difference_estimate,
    figures_of,
    from_difference,
    with_benefit_of_all_plots,
)

# Edges of probability between which ground counts as mapped alike.
_MAPPED_ALIKE = (0.03, 0.2, 0.5, 0.8, 0.97)
# Enough for the limits to be steady to a few percent of their distance.
_DRAWS = 4000
# Plots within this many plot sides of each other are taken to err together, with these correlations: in their class,
# and in what their probability leaves over. They are set so that the intervals hold on roadside and clustered surveys.
_NEAR = 3.0
_CORRELATION_OF_CLASSES = 0.3
_CORRELATION_OF_ERRORS = 0.15
# The rates tell the area only if the map surely finds the target more often than it raises false alarms, and if the
# mapped share more likely than not lies between the two.
_SURELY = 0.975
_EM_ROUNDS = 200


def _design_effect(positions: Floats, correlation: float) -> float:
    """How many times less plots in clusters count for: 1 + correlation x the mean number of near plots."""
    from scipy.spatial import cKDTree

    tree = cKDTree(positions)
    return float(1 + correlation * (tree.count_neighbors(tree, _NEAR) / len(positions) - 1))


def _rate_draws(plots: Tested, among: Bools, random: np.random.Generator) -> Floats:
    """The share of these plots that were held out as present, and then draws from its Jeffreys posterior."""
    count = among.sum() / _design_effect(plots.positions[among], _CORRELATION_OF_CLASSES)
    rate = plots.present[among].mean()
    return np.append(rate, random.beta(rate * count + 0.5, (1 - rate) * count + 0.5, _DRAWS))


def from_presence_and_absence(scene: MapShares, plots: Tested) -> WholeMap | None:
    """Rogan and Gladen (1978): the plots give the map's rates on ground with and without the target, not its share.

        area = (q - false alarms) / (hits - false alarms)

    The intervals are those of the rates' draws that give an area from 0 to 1. None if the rates cannot tell the area.
    """
    random, mapped, has_target = np.random.default_rng(0), scene.mapped, plots.truth >= 0.5
    if has_target.all() or not has_target.any():
        return None
    hits = _rate_draws(plots, has_target, random)
    alarms = _rate_draws(plots, ~has_target, random)
    possible = (alarms <= mapped) & (mapped <= hits) & (alarms < hits)
    if np.mean(alarms < hits) < _SURELY or possible.mean() < 0.5 or not possible[0]:
        return None
    hits, alarms = hits[possible], alarms[possible]
    area = (mapped - alarms) / (hits - alarms)
    found = area * hits

    def figure(values: Floats) -> Figure:
        low, high = np.percentile(values, [2.5, 97.5])
        return Figure(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))

    figures = WholeMap(
        area=figure(area),
        users=with_benefit_of_all_plots(figure(ratio(found, mapped)), plots),
        producers=with_benefit_of_all_plots(figure(hits), plots),
        overall=figure(1 - mapped - area + 2 * found),
    )
    return _lowered_for_unlike_ground(figures, scene)


def _as_if_stratified(scene: MapShares, plots: Tested) -> ProbabilitySample:
    """Ground that is mapped alike as a stratum. Ground of a kind that has no plot goes with the nearest that has."""
    kinds, strata = np.unique(np.searchsorted(_MAPPED_ALIKE, plots.probability), return_inverse=True)
    kind_of_bin = np.searchsorted(_MAPPED_ALIKE, (np.arange(BINS) + 0.5) / BINS)
    stratum_of_bin = np.abs(kind_of_bin[:, None] - kinds).argmin(axis=1)
    areas = np.bincount(stratum_of_bin, scene.shares.sum(axis=0), len(kinds))
    counts = np.bincount(strata)
    # A stratum may hold plots and no ground, since the plots' probabilities are held out.
    return ProbabilitySample(strata, (areas.clip(1e-12) / counts)[strata], counts)


def _typical_of_ground_mapped_alike(scene: MapShares, plots: Tested) -> WholeMap:
    """People choose clear cases, which the map may all get right with full confidence. So missed and found are each
    uncertain by at least the ground that one plot on that side stands for.
    """
    sample = _as_if_stratified(scene, plots)
    target, covariance = difference_estimate(scene, plots, sample)
    covariance *= _design_effect(plots.positions, _CORRELATION_OF_ERRORS)
    one_plot = scene.shares.sum(axis=1) / np.bincount(plots.present, minlength=2).clip(1)
    covariance += np.diag((one_plot**2 - np.diag(covariance)).clip(0))
    return from_difference(scene, plots, sample, target, covariance)


def _at_the_scenes_own_share(scene: MapShares, among_plots: float) -> Floats:
    """Missed and found, once the probabilities are moved from the plots' share of the target to the scene's.

    By expectation-maximisation (Saerens et al. 2002), with s the share in the scene and s₀ that among the plots:

        odds' = odds x (s / (1 - s)) / (s₀ / (1 - s₀))
        s = the mean of the moved probabilities
    """
    shares, probability = scene.shares, scene.probability
    share, moved = among_plots, probability
    for _ in range(_EM_ROUNDS):
        with_target = probability * share / among_plots
        without_target = (1 - probability) * (1 - share) / (1 - among_plots)
        moved = with_target / (with_target + without_target + 1e-300)
        share = (shares * moved).sum()
    return (shares * moved).sum(axis=1)


def from_unknown_design(scene: MapShares, plots: Tested) -> WholeMap:
    """For plots of which it is not known how they were chosen. They are never taken as random.

    Either they are typical of the ground that is mapped alike, or of the ground with and without the target. The
    estimate is half-way. Its interval is that of the first, stretched to hold the same around the second.
    """
    first = _typical_of_ground_mapped_alike(scene, plots)
    target = _at_the_scenes_own_share(scene, float(plots.truth.mean()))
    found = np.nan_to_num(first.users.value) * scene.mapped
    half_way = (target + np.array([first.area.value - found, found])) / 2
    second, middle = (figures_of(each, np.zeros((2, 2)), scene.mapped, 1) for each in (target, half_way))

    def spanning(one: Figure, other: Figure, between: Figure) -> Figure:
        step = np.nan_to_num(other.value - one.value)
        low, high = np.clip([one.low + min(step, 0), one.high + max(step, 0)], 0, 1)
        return Figure(between.value, min(low, between.value), max(high, between.value))

    return _lowered_for_unlike_ground(WholeMap(*map(spanning, first, second, middle)), scene)


def _lowered_for_unlike_ground(figures: WholeMap, scene: MapShares) -> WholeMap:
    """No chosen plot speaks for ground that is unlike it, so all that is mapped there may be false alarms."""
    untested = float(scene.unlike[PRESENT] / scene.total)

    def lowered(figure: Figure, by: float) -> Figure:
        return figure._replace(low=float(np.maximum(figure.low - by, 0)))

    return figures._replace(
        area=lowered(figures.area, untested),
        users=lowered(figures.users, ratio(untested, scene.mapped)),
        overall=lowered(figures.overall, untested),
    )
