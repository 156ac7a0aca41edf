"""The distribution of cover at each value of an index. Class, probability, cover and interval all come from it.

Cover is a logistic variable cut off at 0 and 100. So it has a chance of being none at all, and an amount where there
is some. Its centre rises with the index and its spread may change along it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..products import dot, gram

LEVEL = 0.9
# A cut at 0 means any cover at all, and one at 100 means full cover, as far as a crew can tell.
_LOWEST_CUT = 0.1
_HIGHEST_CUT = 99.5

_KNOTS = 5
# The knots lie mostly at even counts of plots, and partly at even steps, so that they never coincide.
_WEIGHT_OF_EVEN_COUNTS = 0.7
# Beyond the plots' index the centre goes on in a straight line for this far, which spans all cover.
_EXTENSION = 100.0
# Standard deviations of the priors: the offset in usual spreads; the mean log of the slopes, and of the spreads; and
# the change in those logs from knot to knot. With few plots they hold the fit to cover = index, with one spread.
_OFFSET_PRIOR = 5.0
_MEAN_LOG_PRIOR = 1.0
_BEND_PRIOR = 0.2
_SPREAD_CHANGE_PRIOR = 0.35
# A logistic's scale is √3 / π times its standard deviation.
_SCALE_PER_SD = 0.55
# Percent. It keeps the likelihood finite where the index is exact.
_LEAST_SPREAD = 0.15
# exp(-40) is lost beside 1 in float64, so beyond this many spreads a tail counts as empty.
_FAR_TAIL = 40
# Percent, in place of an infinite bound.
_UNBOUNDED = 1e6
# No unknown may leave this range, which keeps their exponentials finite.
_LARGEST_UNKNOWN = 8


def logistic(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _softplus(values: Floats) -> Floats:
    """log(1 + exp(x)), without overflow."""
    return np.maximum(values, 0) + np.log1p(np.exp(-np.minimum(np.abs(values), _FAR_TAIL)))


@dataclass(frozen=True)
class CoverDistribution:
    """``centres`` and ``spreads`` are the logistic's location and scale at the ``knots``, and straight between."""

    knots: Floats
    centres: Floats
    spreads: Floats

    def __post_init__(self) -> None:
        if not self.knots.shape == self.centres.shape == self.spreads.shape or not (self.spreads > 0).all():
            raise ValueError("the parts of the distribution of cover do not fit together")

    def at(self, index: Floats) -> tuple[Floats, Floats]:
        return np.interp(index, self.knots, self.centres), np.interp(index, self.knots, self.spreads)

    def probabilities(self, index: Floats, cuts: Floats) -> Floats:
        """(n, n_classes) for the classes that ``cuts`` part. P(cover > cut) = logistic((centre - cut) / spread)."""
        centre, spread = self.at(index)
        above = logistic((centre[:, None] - cuts.clip(_LOWEST_CUT, _HIGHEST_CUT)) / spread[:, None])
        return -np.diff(above, axis=1, prepend=1, append=0)

    def cover(self, index: Floats) -> Floats:
        """(n, 3): the mean, and the ends of the 90% interval.

        mean = ∫ P(cover > c) dc from 0 to 100 = spread (softplus(centre / spread) - softplus((centre - 100) / spread))
        """
        centre, spread = self.at(index)
        mean = spread * (_softplus(centre / spread) - _softplus((centre - 100) / spread))
        half_width = spread * np.log((1 + LEVEL) / (1 - LEVEL))
        return np.column_stack([mean, centre - half_width, centre + half_width]).clip(0, 100)


def _log_likelihood(centre: Floats, spread: Floats, least: Floats, most: Floats) -> tuple[float, Floats, Floats]:
    """Σ log(logistic(b) - logistic(a)), with a and b the bounds in spreads from the centre, and its derivatives.

    The difference is logistic(b) logistic(-a) (1 - exp(a - b)), whose log stays exact in the tails. Returns the sum,
    and each plot's derivative by its centre and by its spread.
    """
    lower, upper = (least - centre) / spread, (most - centre) / spread
    width = np.minimum(upper - lower, _FAR_TAIL)
    total = (np.log(-np.expm1(-width)) - _softplus(-upper) - _softplus(lower)).sum()
    by_lower = -logistic(lower) * (lower > -_FAR_TAIL)
    by_upper = logistic(-upper) * (upper < _FAR_TAIL)
    by_centre = -(by_lower + by_upper) / spread
    by_spread = -(by_lower * lower + by_upper * upper + width / np.expm1(width)) / spread
    return float(total), by_centre, by_spread


# The unknowns of a fit: the offset of the centre, the log of the slope between each two knots, and the log of the
# spread at each knot.
_OFFSET, _SLOPES, _SPREADS = 0, slice(1, _KNOTS), slice(_KNOTS, 2 * _KNOTS)


def _prior_precision() -> Floats:
    precision = np.zeros((2 * _KNOTS, 2 * _KNOTS))
    precision[_OFFSET, _OFFSET] = 1 / _OFFSET_PRIOR**2
    for part, change_prior in ((_SLOPES, _BEND_PRIOR), (_SPREADS, _SPREAD_CHANGE_PRIOR)):
        count = part.stop - part.start
        changes = np.diff(np.eye(count), axis=0)
        precision[part, part] = gram(changes) / change_prior**2 + 1 / (count * _MEAN_LOG_PRIOR) ** 2
    return precision


def _knots_for(index: Floats) -> Floats:
    first, last = index.min(), max(index.max(), index.min() + 1e-3)
    shares = np.linspace(0, 1, _KNOTS)
    even_steps = first + shares * (last - first)
    knots = _WEIGHT_OF_EVEN_COUNTS * np.quantile(index, shares) + (1 - _WEIGHT_OF_EVEN_COUNTS) * even_steps
    knots[-1] = last
    return knots


def fit_distribution(
    index: Floats, least: Floats, most: Floats, *, centred_on_index: bool = False
) -> CoverDistribution:
    """By penalised maximum likelihood.

    Parameters
    ----------
    index : (n_plots,) from fits that left the plot out, or the spread would come out too small
    least, most : (n_plots,) the range of each plot's cover, as `RecordedCover.bounds` gives it
    centred_on_index : fit the spread alone, and keep the centre at the index
    """
    from scipy.optimize import minimize

    knots = _knots_for(index)
    # spread = to_plots @ (spreads at the knots), and centre = median index + offset + rises @ slopes.
    to_plots = np.column_stack([np.interp(index, knots, row) for row in np.eye(_KNOTS)])
    rises = (index[:, None] - knots[:-1]).clip(0, np.diff(knots))
    median_rises, median_index = np.median(rises, axis=0), float(np.median(index))
    rises -= median_rises
    errors = index - (least.clip(0, 100) + most.clip(0, 100)) / 2
    usual_spread = max(_SCALE_PER_SD * float(np.sqrt(np.mean(errors**2))), _LEAST_SPREAD)
    least, most = np.maximum(least, -_UNBOUNDED), np.minimum(most, _UNBOUNDED)
    precision = _prior_precision()

    def unpacked(unknowns: Floats) -> tuple[float, Floats, Floats]:
        """The centre at the median index, the slopes, and the spreads beyond the least."""
        middle = median_index + usual_spread * unknowns[_OFFSET]
        return middle, np.exp(unknowns[_SLOPES]), usual_spread * np.exp(unknowns[_SPREADS])

    def loss(unknowns: Floats) -> tuple[float, Floats]:
        middle, slopes, spreads = unpacked(unknowns)
        centre = middle + dot(rises, slopes)
        spread = dot(to_plots, spreads) + _LEAST_SPREAD
        likelihood, by_centre, by_spread = _log_likelihood(centre, spread, least, most)
        gradient = dot(precision, unknowns)
        penalty = dot(unknowns, gradient) / 2
        gradient[_OFFSET] -= usual_spread * by_centre.sum()
        gradient[_SLOPES] -= dot(by_centre, rises) * slopes
        gradient[_SPREADS] -= dot(by_spread, to_plots) * spreads
        return penalty - likelihood, gradient

    limits = [(-_LARGEST_UNKNOWN, _LARGEST_UNKNOWN)] * len(precision)
    if centred_on_index:
        limits[: _SPREADS.start] = [(0, 0)] * _SPREADS.start
    best = minimize(loss, np.zeros(len(precision)), jac=True, method="L-BFGS-B", bounds=limits, tol=1e-7).x
    middle, slopes, spreads = unpacked(best)
    centres = middle - dot(median_rises, slopes) + np.concatenate([[0], np.cumsum(slopes * np.diff(knots))])
    # The fitted spread leaves out the doubt about the fit itself. As in a regression with p unknowns, a new plot's
    # variance is about 1 + p / n times as large.
    spreads = (spreads + _LEAST_SPREAD) * np.sqrt(1 + len(best) / len(index))
    # No plot supports a steep slope beyond the ends.
    below, above = _EXTENSION * np.minimum(slopes[[0, -1]], 1)
    return CoverDistribution(
        np.concatenate([[knots[0] - _EXTENSION], knots, [knots[-1] + _EXTENSION]]),
        np.concatenate([[centres[0] - below], centres, [centres[-1] + above]]),
        np.pad(spreads, 1, mode="edge"),
    )
