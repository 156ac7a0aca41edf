"""The area of a target and the accuracy of its whole map, from the map's tally and the held-out plots.

All areas here are shares of the mapped ground. Each estimator finds how much of the target lies where the map shows
none (*missed*), and how much where it shows some (*found*). With q the share that the map shows:

    area = missed + found
    user's accuracy = found / q
    producer's accuracy = found / area
    overall accuracy = 1 - q - missed + found

This file has the estimator for plots that were drawn by chance. `chosen_plots` has those for all others.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bools, Floats, ratio
from ..products import dot
from ..spatial.plot_pixels import TOUCHING
from .accuracy import Z_95, wilson_interval
from .probability_sample import ProbabilitySample

# The map's probabilities are tallied in this many equal steps.
BINS = 200
# The row of a tally for the ground that is mapped present. Row 0 is for that mapped absent.
PRESENT = 1
# A fold lacks some of the sites with the target, so the map is better than its folds, and more so the fewer sites
# there are. It may be better by what this many sites are worth. Set on the surveys of the benchmark `grid`.
_SITES_OF_BENEFIT = 2
# A stratified sample may have many plots of the target, and yet few in a large stratum where the map errs. This share
# of the target's area is allowed for that. Set on the same surveys.
_UNSEEN_IN_OTHER_STRATA = 0.1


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
    """The tally of a map, in any unit of area. The first axis is for ground mapped absent and present.

    Parameters
    ----------
    areas : (2, BINS) by probability of presence
    expected : (2, BINS) those areas times their probability
    unlike : (2,) the area that is unlike any plot
    """

    areas: Floats
    expected: Floats
    unlike: Floats

    @classmethod
    def of(cls, present: Bools, probability: Floats, like_plots: Bools, areas: Floats) -> MapShares:
        """From (n_pixels,) arrays."""
        slots = present * BINS + (probability * BINS).astype(int).clip(0, BINS - 1)
        return cls(
            np.bincount(slots, areas, 2 * BINS).reshape(2, BINS),
            np.bincount(slots, areas * probability, 2 * BINS).reshape(2, BINS),
            np.bincount(present, areas * ~like_plots, 2),
        )

    def __add__(self, other: MapShares) -> MapShares:
        return MapShares(self.areas + other.areas, self.expected + other.expected, self.unlike + other.unlike)

    @property
    def total(self) -> float:
        return float(self.areas.sum())

    @property
    def shares(self) -> Floats:
        return self.areas / self.total

    @property
    def probability(self) -> Floats:
        """(2, BINS): the mean in each bin."""
        return np.nan_to_num(ratio(self.expected, self.areas))

    @property
    def mapped(self) -> float:
        return float(self.shares[PRESENT].sum())

    @property
    def unlike_share(self) -> float:
        return float(self.unlike.sum() / self.total)


@dataclass(frozen=True)
class Tested:
    """What each plot found, and what the map without it says there. All are (n_plots,).

    Parameters
    ----------
    truth : 1 where the target is and 0 where not; in between for a plot whose visits disagree
    probability, present, like_plots : the held-out probability of presence, class and applicability
    positions : (n_plots, 2) in sides of a plot
    all_sites : `sites_with_target` of all the plots that trained the map, if these are only some of them
    """

    truth: Floats
    probability: Floats
    present: Bools
    like_plots: Bools
    positions: Floats
    all_sites: int | None = None

    @property
    def sites_with_target(self) -> int:
        """The plots with the target, where those that touch count as one."""
        if self.all_sites is not None:
            return self.all_sites
        from scipy.sparse import coo_matrix, csgraph
        from scipy.spatial import cKDTree

        positions = self.positions[self.truth > 0]
        pairs = cKDTree(positions).query_pairs(TOUCHING, output_type="ndarray")
        graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(positions), len(positions)))
        return int(csgraph.connected_components(graph, directed=False)[0])


def _proportion(value: float, variance: float) -> Figure:
    """Wilson's interval for the simple sample that has this variance, which stays sound near 0 and 1.

    That sample has n = p (1 - p) / variance. At 0 and 1 this would be nothing, so p (1 - p) counts as at least one
    standard error.
    """
    if not np.isfinite(value + variance):
        return Figure(np.nan, np.nan, np.nan)
    variance = max(variance, 1e-12)
    value = min(max(value, 0.0), 1.0)
    count = max(value * (1 - value), np.sqrt(variance)) / variance
    low, high = wilson_interval(value * count, count)
    return Figure(value, min(float(low), value), max(min(float(high), 1), value))


def figures_of(target: Floats, covariance: Floats, mapped: float, freedom: float) -> WholeMap:
    """The four figures, with variances by the delta method: slopesᵀ covariance slopes.

    Parameters
    ----------
    target : (2,) missed and found
    covariance : (2, 2) of those
    mapped : the share of the ground that the map shows as present
    freedom : the covariance's degrees of freedom. Intervals are widened from the normal to Student's t.
    """
    from scipy.special import stdtrit

    covariance = covariance * (stdtrit(max(freedom, 1), 0.975) / Z_95) ** 2
    missed, found = target.clip(0, [1 - mapped, mapped])

    def figure(value: Any, slopes: Any) -> Figure:
        return _proportion(float(value), float(dot(np.array(slopes), covariance, np.array(slopes))))

    def accuracy(value: Any, slopes: Any) -> Figure:
        # Wilson's interval stops short of 1, but a good map does not, so its upper arm keeps a third of its width.
        _, low, high = figure(value, slopes)
        return Figure(float(value), low, min(max(high, value + (high - low) / 3), 1))

    return WholeMap(
        area=figure(target.sum(), [1, 1]),
        users=accuracy(ratio(found, mapped), [0, ratio(1, mapped)]),
        producers=accuracy(ratio(found, found + missed), ratio(np.array([-found, missed]), (found + missed) ** 2)),
        overall=accuracy(1 - mapped - missed + found, [-1, 1]),
    )


def difference_estimate(scene: MapShares, plots: Tested, sample: ProbabilitySample) -> tuple[Floats, Floats]:
    """Missed and found, (2,), and their covariance, by the difference estimator (Särndal et al. 1992).

        share = the map's mean probability + Σ w (truth - held-out probability) / Σ w

    Each sum is over the ground or the plots that are mapped absent, or present. Where mistakes are rare a sample may
    hold none, so each variance is at least what the probabilities p lead one to expect: Σ w² p (1 - p) / (Σ w)².
    """
    sides = np.eye(2)[plots.present.astype(int)]
    correction, covariance = sample.mean(sides * (plots.truth - plots.probability)[:, None])
    least = dot(sample.shares**2 * plots.probability * (1 - plots.probability), sides)
    if len(sample.drawn) == 1:
        # With one stratum, any pixel could have been drawn in any plot's place, so the map tells that as well.
        doubt = (scene.shares * scene.probability * (1 - scene.probability)).sum(axis=1)
        least = (least + doubt * dot(sample.shares, sample.shares)) / 2
    covariance += np.diag((least - np.diag(covariance)).clip(0))
    return scene.expected.sum(axis=1) / scene.total + correction, covariance


def users_accuracy(scene: MapShares, plots: Tested, sample: ProbabilitySample, check_plots: bool = False) -> Figure:
    """The mean probability where the map shows the target, corrected by the plots that were held out as present.

        u = mean probability + Σ w (truth - probability) / max(Σ w, q)

    w are those plots' shares of the ground. Dividing by q is the difference estimator. But folds that show more of
    the target than the map does would then charge it with false alarms that it has no room for.

    Few plots are held out as present, so the interval is that of a binomial sample of n with the same variance. Its
    limits are quantiles of beta distributions. Both lean upwards from Jeffreys' by half a plot, since the map has more
    plots to learn from than its folds have.

    One of the ``check_plots`` of a rare target may stand for more ground than the whole map shows. For those, what the
    heaviest stratum may hide is bounded by the map.
    """
    from scipy.special import betaincinv

    if not scene.mapped:
        return Figure(np.nan, np.nan, np.nan)
    value = float(scene.expected[PRESENT].sum() / scene.areas[PRESENT].sum())
    count = lower_count = 0.0
    if plots.present.any():
        shares = sample.shares * plots.present
        errors = plots.truth - plots.probability
        ground = max(shares.sum(), scene.mapped)
        value = float(np.clip(value + dot(shares, errors) / ground, 0, 1))
        count = _binomial_count(value, errors, plots.probability, shares / shares.sum(), sample)
        # False alarms may lie in the stratum with the heaviest plots without any of its plots meeting one. The lower
        # limit allows for an even chance of that.
        hidden = sample.shares.max()
        if check_plots:
            # But they lie on mapped ground, so in no more of it than the plots leave unaccounted for.
            hidden = min(hidden, ground - shares.sum())
        unseen = (hidden**2 - np.mean(shares[plots.present] ** 2)) / 2
        lower_count = 1 / (1 / count + max(unseen, 0) / ground**2)
    low = betaincinv(value * lower_count + 1, (1 - value) * lower_count + 0.5, 0.025)
    wrong = (1 - value) * count
    high = betaincinv(value * count + 1, wrong, 0.975) if wrong > 0 else 1.0
    return Figure(value, min(float(low), value), max(float(high), value))


def _binomial_count(
    value: float, errors: Floats, probability: Floats, shares: Floats, sample: ProbabilitySample
) -> float:
    """The size of a simple sample whose proportion would be as sure as the mean of ``errors`` by ``shares``.

    n = p (1 - p) / variance, where p is ``value`` with one more plot on each side, and the variance has the floor of
    `difference_estimate`. The probabilities may at most double what the plots count for by their weights alone.
    """
    by_weights = 1 / dot(shares, shares)
    seen = sample.covariance_of_total((shares * (errors - dot(shares, errors)))[:, None])[0, 0]
    variance = max(seen, dot(shares**2, probability * (1 - probability)), 1e-12)
    proportion = (value * by_weights + 1) / (by_weights + 2)
    return float(min(proportion * (1 - proportion) / variance, 2 * by_weights))


def with_benefit_of_all_plots(accuracy: Figure, plots: Tested) -> Figure:
    """The upper arm of the interval, widened in quadrature by 2 / (the sites with the target)."""
    arm = np.hypot(accuracy.high - accuracy.value, _SITES_OF_BENEFIT / max(plots.sites_with_target, 1))
    return accuracy._replace(high=float(np.minimum(accuracy.value + arm, 1)))


def _with_unseen_mistakes(target: Floats, covariance: Floats, plots: Tested, heaviest: float, least: float) -> Floats:
    """The covariance, with missed and found each uncertain by at least one plot of the target.

    A good map may get every plot right, and be sure of it, and still have a wrong patch where no plot fell. With k
    plots of the target, one is worth 1 / k of its area. In a simple sample of n the area is then uncertain by about
    3 / n, which is the rule of three. It is worth at ``least`` this share of the area, but never more than the share
    of the ground that the ``heaviest`` plot stands for.
    """
    one_plot = min(max(target.sum(), 0) * max(1 / max(plots.truth.sum(), 1), least), heaviest)
    return covariance + np.diag((one_plot**2 - np.diag(covariance)).clip(0))


def from_probability_sample(scene: MapShares, plots: Tested, sample: ProbabilitySample) -> WholeMap:
    target, covariance = difference_estimate(scene, plots, sample)
    covariance = _with_unseen_mistakes(target, covariance, plots, sample.shares.max(), _UNSEEN_IN_OTHER_STRATA)
    return from_difference(scene, plots, sample, target, covariance)


def from_check_plots(scene: MapShares, plots: Tested, sample: ProbabilitySample) -> WholeMap:
    """Their strata were cut from nearly this map, so little of what it shows lies outside the top one."""
    target, covariance = difference_estimate(scene, plots, sample)
    covariance = _with_unseen_mistakes(target, covariance, plots, sample.shares.max(), 0)
    return from_difference(scene, plots, sample, target, covariance, check_plots=True)


def from_difference(
    scene: MapShares,
    plots: Tested,
    sample: ProbabilitySample,
    target: Floats,
    covariance: Floats,
    check_plots: bool = False,
) -> WholeMap:
    """The area is that of the `difference_estimate`. User's accuracy says how much of it was found."""
    users = users_accuracy(scene, plots, sample, check_plots)
    found = np.nan_to_num(users.value) * scene.mapped
    # The area cannot be less than what was found.
    missed = max(target.sum() - found, 0)
    figures = figures_of(np.array([missed, found]), covariance, scene.mapped, sample.freedom)
    return figures._replace(
        users=with_benefit_of_all_plots(users, plots), producers=with_benefit_of_all_plots(figures.producers, plots)
    )


def area_from_plots_alone(plots: Tested, sample: ProbabilitySample) -> Figure:
    """The weighted share of the plots that have the target. If they all agree, it is uncertain by one plot."""
    share, variance = sample.mean(plots.truth[:, None])
    return _proportion(float(share[0]), float(variance[0, 0]) or 1 / len(plots.truth) ** 2)
