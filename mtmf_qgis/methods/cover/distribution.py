"""The distribution of cover at each value of an index. Class, probability, cover and interval all come from it.

Cover is a logistic variable cut off at 0 and 100. So it has a chance of being none at all, and an amount where there
is some. Its centre rises with the index and its spread may change along it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot, gram

LEVEL = 0.9
_KNOTS = 5
# Standard deviations of the priors: the log of each slope, and each step in the log of the spread.
_SLOPE_PRIOR, _BEND_PRIOR, _SPREAD_PRIOR = 1.0, 0.2, 0.35
# Crews write whole percents at best.
_HALF_STEP = 0.5
_LEAST_SPREAD = 0.15


def logistic(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _softplus(values: Floats) -> Floats:
    return np.maximum(values, 0) + np.log1p(np.exp(-np.minimum(np.abs(values), 40)))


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

    def probabilities(self, index: Floats, breaks: Floats) -> Floats:
        """(n, n_classes) for the classes that ``breaks`` part."""
        centre, spread = self.at(index)
        above = logistic((centre[:, None] - breaks.clip(_HALF_STEP / 5, 100 - _HALF_STEP)) / spread[:, None])
        return -np.diff(above, axis=1, prepend=1, append=0)

    def cover(self, index: Floats) -> Floats:
        """(n, 3): the mean, and the ends of the 90% interval."""
        centre, spread = self.at(index)
        mean = spread * (_softplus(centre / spread) - _softplus((centre - 100) / spread))
        reach = spread * np.log((1 + LEVEL) / (1 - LEVEL))
        return np.column_stack([mean, centre - reach, centre + reach]).clip(0, 100)


def within_class(cover: Floats, classes: Ints, breaks: Floats) -> Floats:
    """Cover and its interval, (n, 3), with cover moved to the nearest value of its class and the interval around it."""
    lowest = np.concatenate([[0], np.minimum(breaks + 1e-3, 100)])
    highest = np.concatenate([(breaks - 1e-3).clip(0), [100]])
    held = cover[:, 0].clip(lowest[classes], highest[classes])
    return np.column_stack([held, np.minimum(cover[:, 1], held), np.maximum(cover[:, 2], held)])


def fit_distribution(index: Floats, low: Floats, high: Floats) -> CoverDistribution:
    """By penalised likelihood, from plots whose cover lies from ``low`` to ``high`` and whose index is held out.

    The priors pull towards cover = index with one spread, which is what few plots get.
    """
    from scipy.optimize import minimize

    first, last = index.min(), max(index.max(), index.min() + 1e-3)
    # Half-way between even steps and even counts: close where the plots crowd, but never on top of each other.
    steps = np.linspace(0, 1, _KNOTS)
    knots = 0.7 * np.quantile(index, steps) + 0.3 * (first + steps * (last - first))
    knots[-1] = last
    hats = np.column_stack([np.interp(index, knots, row) for row in np.eye(_KNOTS)])
    rises = (index[:, None] - knots[:-1]).clip(0, np.diff(knots))
    anchor, middle = np.median(rises, axis=0), float(np.median(index))
    bottom = np.where(low > 0, low - _HALF_STEP * (low == high), -1e6)
    top = np.where(high < 100, high + _HALF_STEP * (low == high), 1e6)
    usual = max(0.55 * float(np.sqrt(np.mean((index - (low + high) / 2) ** 2))), _LEAST_SPREAD)

    # The unknowns: an offset in usual spreads, the log of each slope, and the log of each spread.
    slopes, spreads = slice(1, _KNOTS), slice(_KNOTS, None)
    prior = np.zeros((2 * _KNOTS, 2 * _KNOTS))
    prior[0, 0] = 1 / 5**2
    for part, count, step in ((slopes, _KNOTS - 1, _BEND_PRIOR), (spreads, _KNOTS, _SPREAD_PRIOR)):
        prior[part, part] = gram(np.diff(np.eye(count), axis=0)) / step**2 + 1 / (count * _SLOPE_PRIOR) ** 2

    def loss(unknown: Floats) -> tuple[float, Floats]:
        gains, scales = np.exp(unknown[slopes]), usual * np.exp(unknown[spreads])
        centre = middle + usual * unknown[0] + dot(rises - anchor, gains)
        spread = dot(hats, scales) + _LEAST_SPREAD
        under, over = (bottom - centre) / spread, (top - centre) / spread
        # The log of logistic(over) - logistic(under), in a form that stays exact in the tails.
        width = np.minimum(over - under, 40)
        likelihood = np.log(-np.expm1(-width)) - _softplus(-over) - _softplus(under)
        by_under, by_over = -logistic(under) * (under > -40), logistic(-over) * (over < 40)
        by_centre = -(by_under + by_over) / spread
        by_spread = -(by_under * under + by_over * over + width / np.expm1(width)) / spread
        gradient = [[usual * by_centre.sum()], dot(by_centre, rises - anchor) * gains, dot(by_spread, hats) * scales]
        pull = dot(prior, unknown)
        return dot(unknown, pull) / 2 - likelihood.sum(), pull - np.concatenate(gradient)

    best = minimize(loss, np.zeros(len(prior)), jac=True, method="L-BFGS-B", bounds=[(-8, 8)] * len(prior), tol=1e-7).x
    gains, scales = np.exp(best[slopes]), usual * np.exp(best[spreads]) + _LEAST_SPREAD
    centres = middle + usual * best[0] - dot(anchor, gains) + np.concatenate([[0], np.cumsum(gains * np.diff(knots))])
    # The fitted spread leaves out the doubt about the fit itself.
    scales = scales * np.sqrt(1 + 2 * _KNOTS / len(index))
    return CoverDistribution(
        np.concatenate([[first - 100], knots, [last + 100]]),
        np.concatenate([[centres[0] - 100 * min(gains[0], 1)], centres, [centres[-1] + 100 * min(gains[-1], 1)]]),
        np.pad(scales, 1, mode="edge"),
    )
