"""Planning a second visit from a first map's probability of presence, P.

The top stratum is the ground that the map shows as present, whose plots tell the user's accuracy. The rest is cut into
strata with equal sums of √(P (1 - P)), which is the standard deviation of a plot's error if P is right. Plots go where
that is large, so they tell most about the area.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .probability_sample import ProbabilitySample
from .whole_map import MapShares, Tested, from_check_plots

# The strata under the top one, and the least share of the plots that the top one gets. With 60 plots these gave
# intervals as narrow as 210 random plots did, in trials on targets that cover a few percent of the ground.
_LOWER_STRATA = 3
_TOP_SHARE = 1 / 3
# Where the total allows, each stratum gets this many plots, so that it keeps a variance if some go unvisited.
_LEAST_IN_STRATUM = 4
# No map is trusted to be surer than this, so that ground with a probability of 0 is sampled too. On the surveys
# numbered below 128, more doubt than this widened the area's interval, and less let it miss more often.
_SUREST = 0.0005
# The limits that a stratum may have. They have two digits, so that a stratum's name states them exactly.
_LIMITS = np.unique([float(f"{limit:.2g}") for limit in np.geomspace(1e-4, 0.99, 400)])
# Simulated visits, whose median width is then steady to a few percent.
_REHEARSALS = 200


def limits_up_to(cut: float) -> Floats:
    """The upper limits of the steps in which the ground under the ``cut`` is tallied."""
    return np.append(_LIMITS[cut > _LIMITS], cut)


@dataclass(frozen=True)
class Steps:
    """The ground in each step of `limits_up_to`, and last that from the cut up. All are (n_limits + 1,).

    Parameters
    ----------
    pixels, areas : its size
    deviations, variances : the sums of area x √(P (1 - P)), and of area x P (1 - P)
    """

    pixels: Ints
    areas: Floats
    deviations: Floats
    variances: Floats

    @classmethod
    def of(cls, probability: Floats, areas: Floats, limits: Floats) -> Steps:
        """From (n_pixels,) arrays."""
        steps, count = np.searchsorted(limits, probability, side="right"), len(limits) + 1
        doubted = probability.clip(_SUREST, 1 - _SUREST)
        variance = doubted * (1 - doubted)
        sums = (np.bincount(steps, areas * values, count) for values in (1, np.sqrt(variance), variance))
        return cls(np.bincount(steps, minlength=count), *sums)

    def __add__(self, other: Steps) -> Steps:
        return Steps(
            self.pixels + other.pixels,
            self.areas + other.areas,
            self.deviations + other.deviations,
            self.variances + other.variances,
        )


class Plan(NamedTuple):
    """``breaks`` is (n_strata - 1,) and ends with the cut. ``shares`` is (n_strata,), of the plots; 0 for no ground."""

    breaks: Floats
    shares: Floats


def plan_strata(steps: Steps, limits: Floats) -> Plan:
    """The strata, and Neyman's allocation for the difference estimator, but with at least a third for the top one.

    share of the plots ∝ area x √(mean of P (1 - P))
    """
    running = np.cumsum(steps.deviations[:-1])
    wanted = running[-1] * np.arange(1, _LOWER_STRATA) / _LOWER_STRATA
    ends = np.unique(np.abs(running[:, None] - wanted).argmin(axis=0))
    # Where most of the ground has one probability, there are fewer strata.
    ends = np.append(ends[(running[ends] > 0) & (running[ends] < running[-1])], len(limits) - 1)
    starts = np.append(0, ends + 1)
    shares = np.sqrt(np.add.reduceat(steps.areas, starts) * np.add.reduceat(steps.variances, starts))
    if shares[-1]:
        shares[-1] = max(shares[-1], shares[:-1].sum() * _TOP_SHARE / (1 - _TOP_SHARE))
    return Plan(limits[ends], shares / shares.sum())


def allocate(shares: Floats, room: Ints, total: int) -> Ints:
    """(n_strata,) whole numbers of plots near these shares of the ``total``, and none above its stratum's ``room``.

    After the least that each must have, plots are given one by one where they most reduce Σ share² / n, which is
    proportional to the variance if the shares are Neyman's.
    """
    counts = np.minimum(room, min(_LEAST_IN_STRATUM, total // len(shares)))
    for _ in range(min(total, int(room.sum())) - int(counts.sum())):
        gains = shares**2 / (counts * (counts + 1)).clip(1e-9)
        counts[np.where(counts < room, gains, -1).argmax()] += 1
    return counts


class Widths(NamedTuple):
    """Of 95% intervals: the area's as a share of the ground, and the user's accuracy's, NaN for an empty map."""

    area: float
    users: float


def expected_widths(scene: MapShares, probability: Floats, cut: float, sample: ProbabilitySample) -> Widths:
    """The median widths over simulated visits, in which each plot has the target with its own (n_plots,) probability.

    The intervals are those that the check plots will be given, so this errs only as far as the first map does.
    """
    generator, count = np.random.default_rng(0), len(probability)
    # Far enough apart for each to be a site of its own.
    positions = np.column_stack([10.0 * np.arange(count), np.zeros(count)])
    widths = np.zeros((_REHEARSALS, 2))
    for row in widths:
        truth = (generator.random(count) < probability).astype(float)
        plots = Tested(truth, probability, probability >= cut, np.ones(count, bool), positions)
        figures = from_check_plots(scene, plots, sample)
        row[:] = figures.area.high - figures.area.low, figures.users.high - figures.users.low
    return Widths(*np.median(widths, axis=0).tolist())
