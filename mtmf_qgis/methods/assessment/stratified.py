"""Accuracy and area from a stratified sample.

The estimates and standard errors are those of Stehman (2014). Where the strata are the map's classes they equal those
of Olofsson et al. (2014). Strata are taken to be much larger than their samples.

The intervals are not estimate ± 1.96 standard errors. A stratum whose samples all agree has a standard error of zero,
yet 20 samples often miss a class that covers a tenth of it. So each stratum gets binomial limits of its own, and these
are combined by the method of variance estimates recovery (MOVER). With many samples of each kind the two agree.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, ratio
from ..products import dot
from .accuracy import Z_95, wilson_interval

# What a 95% interval leaves out on each side.
_TAIL = 0.025
# Added to the count for a lower limit. 0 gives Clopper and Pearson's limit, which is wider than it need be. 0.5 gives
# Jeffreys's, whose interval holds a rare class under 90% of the time at worst. This lies half-way.
_PRIOR_COUNT = 0.25
# A variance of a share under this is rounding.
_NO_VARIANCE = 1e-18


@dataclass(frozen=True)
class Estimate:
    """``value`` and ``standard_error`` are (n,). ``interval`` is (n, 2), at 95%, and need not be symmetric."""

    value: Floats
    standard_error: Floats
    interval: Floats

    @property
    def margin(self) -> Floats:
        """1.96 standard errors, as the papers state them. With few samples, value ± margin is too narrow."""
        return Z_95 * self.standard_error


@dataclass(frozen=True)
class StratifiedAccuracy:
    """``shares`` is the error matrix as shares of the area assessed; ``areas`` are in the units of the strata."""

    shares: Floats
    overall: Estimate
    users: Estimate
    producers: Estimate
    areas: Estimate


@dataclass(frozen=True)
class _Share:
    """The shares of all the strata's area that n kinds of ground take, such as "mapped as k, but not k".

    ``by_stratum`` is (n_strata, n), the shares within each stratum. The rest are (n,).
    """

    by_stratum: Floats
    value: Floats
    variance: Floats
    low: Floats
    high: Floats


def _lower_limit(hits: Floats, sizes: Floats) -> Floats:
    """Of a binomial proportion: the 2.5% point of Beta(hits + 1/4, misses + 3/4), and 0 with no hit."""
    from scipy.special import betaincinv

    misses = np.maximum(sizes - hits, 0)
    return np.minimum(betaincinv(hits + _PRIOR_COUNT, misses + 1 - _PRIOR_COUNT, _TAIL), hits / sizes)


def _widened(value: Floats, variance: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The limits, moved out to Wilson's for the simple random sample that would give this variance.

    MOVER keeps the skew of each stratum. A sum of many like strata has lost it, and would be too narrow on one side.
    """
    size = ratio(value * (1 - value), np.where(variance > _NO_VARIANCE, variance, 0))
    wilson = wilson_interval(value * size, size)
    return np.fmin(low, wilson[:, 0]), np.fmax(high, wilson[:, 1])


@dataclass(frozen=True)
class _Design:
    """``weights`` W are the strata's shares of the area and ``sizes`` n their numbers of samples, both (n_strata,)."""

    weights: Floats
    sizes: Floats

    def _variance_of_sum(self, within: Floats) -> Floats:
        """Σ W² v / (n - 1), of the (n_strata, n) variances or covariances v of single samples."""
        return dot(self.weights**2 / np.maximum(self.sizes - 1, 1), within)

    def share(self, hits: Floats) -> _Share:
        """From (n_strata, n) counts of samples. With p = hits / n in each stratum, and its limits l and u:

        share = Σ W p
        low   = share - √Σ W² (p - l)²
        high  = share + √Σ W² (u - p)²
        """
        sizes = self.sizes[:, None]
        shares = (hits / sizes).clip(0, 1)
        below = shares - _lower_limit(hits, sizes)
        above = 1 - shares - _lower_limit(np.maximum(sizes - hits, 0), sizes)
        value = dot(self.weights, shares)
        variance = self._variance_of_sum(shares * (1 - shares))
        low = value - np.sqrt(dot(self.weights**2, below**2))
        high = value + np.sqrt(dot(self.weights**2, above**2))
        return _Share(shares, value, variance, low.clip(0, 1), high.clip(0, 1))

    def accuracy(self, right: _Share, wrong: _Share) -> Estimate:
        """R = A / (A + B), of the ground that is right (A) and wrong (B). NaN where no sample is either.

        variance = ((1 - R)² var A + R² var B - 2 R (1 - R) cov(A, B)) / (A + B)²
        """
        total = right.value + wrong.value
        value = ratio(right.value, total)
        covariance = -self._variance_of_sum(right.by_stratum * wrong.by_stratum)
        spread = (1 - value) ** 2 * right.variance + value**2 * wrong.variance - 2 * value * (1 - value) * covariance
        variance = ratio(spread, total**2)
        # Where the samples cannot tell, the correlation is taken as -1, which gives the widest interval.
        varies = np.minimum(right.variance, wrong.variance) > _NO_VARIANCE
        correlation = np.where(varies, ratio(covariance, np.sqrt(right.variance * wrong.variance)), -1)
        low = _least_part(right, wrong, correlation)
        high = 1 - _least_part(wrong, right, correlation)
        interval = np.column_stack(_widened(value, variance, low, high))
        return Estimate(value, np.sqrt(variance), np.where(total[:, None] > 0, interval, np.nan))


def _least_part(part: _Share, rest: _Share, correlation: Floats) -> Floats:
    """The lower limit of A / (A + B), by Fieller's argument: that of the odds t = A / B is where A - t B may be 0.

    With a = A - low(A), b = high(B) - B and the correlation r, it is the smaller root of

        (A - t B)² = a² + t² b² - 2 r t a b
    """
    down = part.value - part.low
    up = rest.high - rest.value
    constant = part.value**2 - down**2
    linear = part.value * rest.value - correlation * down * up
    quadratic = rest.value**2 - up**2
    root = np.sqrt(np.maximum(linear**2 - quadratic * constant, 0))
    # t = constant / (linear + root), and the part is t / (1 + t).
    return np.nan_to_num(ratio(constant, constant + linear + root))


def stratified_accuracy(
    mapped: Ints,
    reference: Ints,
    strata: Ints,
    stratum_areas: Floats,
    n_classes: int,
    *,
    counts: Floats | None = None,
    on_map: Floats | None = None,
    map_areas: Floats | None = None,
) -> StratifiedAccuracy:
    """Accuracies and areas, with their intervals. Every stratum must have a sample.

    Parameters
    ----------
    mapped, reference : (n_samples,) the class on the map and on the ground, from 0
    strata : (n_samples,) the stratum of each sample, from 0
    stratum_areas : (n_strata,) in any unit
    n_classes : the number of classes
    counts : (n_samples,) how many samples each entry is worth; by default 1
    on_map : (n_strata,) the share of each stratum's plots that lie on the map, above 0; by default 1. The others count
        as samples of no class, so the figures are those of the mapped part (domain estimation).
    map_areas : (n_classes,) the area that the map gives each class, in the unit of the strata. Without it, every
        stratum may hide pixels that are mapped as any class, and user's accuracies get wide intervals.
    """
    n_strata = len(stratum_areas)
    worth = np.ones(len(strata)) if counts is None else counts
    sizes = np.bincount(strata, worth, n_strata) / (1 if on_map is None else on_map)
    total_area = stratum_areas.sum()
    design = _Design(stratum_areas / total_area, sizes)

    def hits(classes: Ints, chosen: Floats) -> Floats:
        """(n_strata, n_classes): the chosen samples of each class."""
        cells = np.bincount(strata * n_classes + classes, worth * chosen, n_strata * n_classes)
        return cells.reshape(n_strata, n_classes)

    right_hits = hits(mapped, mapped == reference)
    missed_hits = hits(reference, mapped != reference)
    right = design.share(right_hits)
    false = design.share(hits(mapped, mapped != reference))
    missed = design.share(missed_hits)
    ground = design.share(right_hits + missed_hits)
    all_right = design.share(right_hits.sum(axis=1, keepdims=True))
    all_wrong = design.share(missed_hits.sum(axis=1, keepdims=True))
    assessed = ground.value.sum()

    users = design.accuracy(right, false)
    limits = np.column_stack(_widened(ground.value, ground.variance, ground.low, ground.high))
    if map_areas is not None:
        # Strata that are larger than the whole map are in another unit, or overestimated. Only its shares count then.
        map_shares = map_areas / min(map_areas.sum() / assessed, total_area)
        shown = np.maximum(map_shares, right.value + false.value)
        users = _within_map(users, right, false, shown)
        right = replace(right, high=np.minimum(right.high, shown - false.low))
        limits = np.minimum(limits, map_shares.sum())

    cells = np.bincount(mapped * n_classes + reference, worth * (design.weights / sizes)[strata], n_classes**2)
    return StratifiedAccuracy(
        cells.reshape(n_classes, n_classes) / assessed,
        design.accuracy(all_right, all_wrong),
        users,
        design.accuracy(right, missed),
        Estimate(ground.value * total_area, np.sqrt(ground.variance) * total_area, limits * total_area),
    )


def _within_map(users: Estimate, right: _Share, false: _Share, shown: Floats) -> Estimate:
    """No stratum can hide more of a mapped class than the map shows of it, a share M of the strata. So

    low(right) / M  ≤  user's accuracy  ≤  1 - low(false) / M

    Where the strata are the map's classes, these are the binomial limits of the class's own samples.
    """
    low = np.maximum(users.interval[:, 0], ratio(right.low, shown))
    high = np.minimum(users.interval[:, 1], 1 - ratio(false.low, shown))
    return replace(users, interval=np.column_stack([low, high]))
