"""The area of a target and the accuracy of its whole map, from the map and the held-out plots.

All areas here are shares of the mapped ground. Each estimator finds how much of the target lies where the map shows
none, and how much where it shows some. Every figure follows from those two.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, class_sums, ratio
from ..products import dot, gram
from .accuracy import Z_95, wilson_interval

BINS = 200
# Edges of probability between which ground counts as mapped alike.
_ALIKE = (0.03, 0.2, 0.5, 0.8, 0.97)
_DRAWS = 4000


class Figure(NamedTuple):
    """An estimate and its 95% interval."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> Figure:
        return Figure(*(factor * part for part in self))


class WholeMap(NamedTuple):
    area: Figure
    users: Figure
    producers: Figure
    overall: Figure


@dataclass(frozen=True)
class MapShares:
    """(2, BINS), for ground mapped absent and present, by its probability: its area, and area times probability."""

    areas: Floats
    expected: Floats

    @classmethod
    def of(cls, present: Bools, probability: Floats, areas: Floats) -> MapShares:
        slots = present * BINS + (probability * BINS).astype(int).clip(0, BINS - 1)
        return cls(*(np.bincount(slots, part, 2 * BINS).reshape(2, BINS) for part in (areas, areas * probability)))

    def __add__(self, other: MapShares) -> MapShares:
        return MapShares(self.areas + other.areas, self.expected + other.expected)

    @property
    def shares(self) -> Floats:
        return self.areas / self.areas.sum()

    @property
    def probability(self) -> Floats:
        return np.nan_to_num(ratio(self.expected, self.areas))

    @property
    def mapped(self) -> float:
        return float(self.shares[1].sum())


@dataclass(frozen=True)
class Tested:
    """For each plot: whether the target is there, and its held-out probability and class."""

    truth: Bools
    probability: Floats
    present: Bools


def _proportion(value: float, variance: float, stretch: float) -> Figure:
    """Wilson's interval for the simple sample that has this variance, which stays sound near 0 and 1."""
    if not np.isfinite(value + variance):
        return Figure(np.nan, np.nan, np.nan)
    variance, value = max(variance * stretch**2, 1e-12), min(max(value, 0.0), 1.0)
    count = max(value * (1 - value), np.sqrt(variance)) / variance
    low, high = wilson_interval(value * count, count)
    return Figure(value, min(float(low), value), max(min(float(high), 1), value))


def _figures(target: Floats, covariance: Floats, mapped: float, freedom: int) -> WholeMap:
    """``target`` is its share on ground mapped absent and on ground mapped present."""
    from scipy.special import stdtrit

    stretch = stdtrit(max(freedom, 1), 0.975) / Z_95
    area, (missed, found) = target.sum(), target.clip(0, [1 - mapped, mapped])

    def figure(value: Any, slopes: Any) -> Figure:
        return _proportion(float(value), float(dot(np.array(slopes), covariance, np.array(slopes))), stretch)

    def accuracy(value: Any, slopes: Any) -> Figure:
        # Wilson's interval stops short of 1, but a good map does not, so its upper arm keeps a third of its width.
        low, high = figure(value, slopes)[1:]
        return Figure(float(value), low, min(max(high, value + (high - low) / 3), 1))

    return WholeMap(
        figure(area, [1, 1]),
        accuracy(ratio(found, mapped), [0, ratio(1, mapped)]),
        accuracy(ratio(found, found + missed), ratio(np.array([-found, missed]), (found + missed) ** 2)),
        accuracy(1 - mapped - missed + found, [-1, 1]),
    )


def _mean(values: Floats, strata: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of (n, k) values and its covariance, for strata that are far larger than their samples."""
    counts = np.bincount(strata)
    totals = class_sums(values * weights[:, None], strata, len(counts))
    means = totals / np.bincount(strata, weights).clip(1e-300)[:, None]
    # A stratum of one plot has no spread of its own, so its plot is compared with the mean of all.
    means[counts == 1] = totals.sum(axis=0)
    steps = (values - means[strata]) * (weights * np.sqrt(counts / (counts - 1).clip(1))[strata])[:, None]
    return totals.sum(axis=0), gram(steps)


def from_probability_sample(scene: MapShares, plots: Tested, strata: Ints, weights: Floats) -> WholeMap:
    """The difference estimator: the map's own total plus the weighted mean of the held-out errors.

    Where mistakes are rare a sample may hold none, so the variance is at least what the probabilities lead one to
    expect.
    """
    weights, sides = weights / weights.sum(), np.eye(2)[plots.present.astype(int)]
    correction, covariance = _mean(sides * (plots.truth - plots.probability)[:, None], strata, weights)
    least = dot(weights**2 * plots.probability * (1 - plots.probability), sides)
    if not strata.any():
        doubt = (scene.shares * scene.probability * (1 - scene.probability)).sum(axis=1)
        least = (least + doubt * dot(weights, weights)) / 2
    covariance += np.diag((least - np.diag(covariance)).clip(0))
    target = (scene.shares * scene.probability).sum(axis=1) + correction
    return _figures(target, covariance, scene.mapped, len(strata) - len(np.unique(strata)))


def area_from_plots_alone(truth: Bools, strata: Ints, weights: Floats) -> Figure:
    share, variance = _mean(truth[:, None].astype(float), strata, weights / weights.sum())
    return _proportion(float(share[0]), float(variance[0, 0]) or 1 / len(truth) ** 2, 1)


def from_presence_and_absence(scene: MapShares, plots: Tested) -> WholeMap:
    """Rogan and Gladen (1978): the plots give the map's rates on ground with and without the target, not its share.

    With q the mapped share, the true share is (q - false alarms) / (hits - false alarms). The intervals are those
    of the two rates' Jeffreys posteriors, where they give a share from 0 to 1.
    """
    random, mapped = np.random.default_rng(0), scene.mapped
    hits, alarms = (
        np.append(shown.mean(), random.beta(shown.sum() + 0.5, (~shown).sum() + 0.5, _DRAWS))
        for shown in (plots.present[plots.truth], plots.present[~plots.truth])
    )
    area = np.nan_to_num(ratio(mapped - alarms, hits - alarms), nan=mapped)
    possible = (area >= 0) & (area <= 1) & (hits > alarms)
    possible |= possible.sum() < 40
    area = area.clip(0, 1)
    found = np.minimum(area * hits, mapped)

    def figure(values: Floats) -> Figure:
        low, high = np.percentile(values[possible], [2.5, 97.5])
        return Figure(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))

    return WholeMap(*map(figure, (area, ratio(found, mapped), hits, (1 - mapped - area + 2 * found).clip(0, 1))))


def from_chosen_plots(scene: MapShares, plots: Tested) -> WholeMap:
    """For plots that are no random sample, where it is not known how they were chosen.

    Either they are typical of the ground that is mapped alike, or of the ground with and without the target. The
    second moves every probability by the odds of the scene's true share (Saerens et al. 2002). The estimate is
    half-way, and its interval spans both.
    """
    kinds = np.unique(np.searchsorted(_ALIKE, plots.probability))
    middles = np.array([np.searchsorted(_ALIKE, (slot + 0.5) / BINS) for slot in range(BINS)])
    # Ground of a kind that has no plot goes with the nearest kind that has.
    nearest = np.abs(middles[:, None] - kinds).argmin(axis=1)
    strata = np.searchsorted(kinds, np.searchsorted(_ALIKE, plots.probability))
    weights = (np.bincount(nearest, scene.shares.sum(axis=0), len(kinds)) / np.bincount(strata))[strata]
    first = from_probability_sample(scene, plots, strata, weights)
    among_plots, share, moved = plots.truth.mean(), plots.truth.mean(), scene.probability
    for _ in range(200):
        raised = scene.probability * share / among_plots
        moved = raised / (raised + (1 - scene.probability) * (1 - share) / (1 - among_plots) + 1e-300)
        share = (scene.shares * moved).sum()
    second = _figures((scene.shares * moved).sum(axis=1), np.zeros((2, 2)), scene.mapped, 1)

    def spanning(one: Figure, other: Figure) -> Figure:
        step = other.value - one.value
        return Figure(one.value + step / 2, max(one.low + min(step, 0), 0), min(one.high + max(step, 0), 1))

    return WholeMap(*map(spanning, first, second))
