"""The incremental analysis of the 2006 paper: from what cover up is a target found at a steady rate?"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, stdtrit

from ...options import TrendCount
from ..arrays import Bools, Floats, Ints, Tick, correlation, no_tick
from ..products import dot


@dataclass(frozen=True)
class Bins:
    """The cover bins that hold plots, ascending."""

    lower: Floats
    upper: Floats
    plots: Ints
    detected: Ints

    @classmethod
    def of(cls, cover: Floats, detected: Bools, width: float) -> Bins:
        """Lower edges are included, and 100% joins the bin below it. Rounding undoes float32 storage."""
        index = np.minimum(np.floor(np.round(np.round(cover, 4) / width, 9)), math.ceil(round(100 / width, 9)) - 1)
        used, slots, plots = np.unique(index, return_inverse=True, return_counts=True)
        lower = np.round(used * width, 9)
        return cls(lower, np.minimum(lower + width, 100), plots, np.bincount(slots, detected).astype(int))

    @property
    def midpoints(self) -> Floats:
        return (self.lower + self.upper) / 2

    @property
    def accuracy(self) -> Floats:
        return self.detected / self.plots


@dataclass(frozen=True)
class Iteration:
    """The test of a trend among the bins from ``lower`` up."""

    lower: float
    n: int
    r2: float
    t: float
    critical: float
    falling: bool

    @property
    def significant(self) -> bool:
        return self.t > self.critical


def trend_t(r2: float, n: int) -> float:
    """t = √(R² (n - 2) / (1 - R²))."""
    return math.inf if r2 >= 1 - 1e-12 else math.sqrt(r2 * (n - 2) / (1 - r2))


@dataclass(frozen=True)
class Breakpoint:
    """Without a ``limit`` the other figures are None too. ``category_1_r2`` needs two bins below the limit."""

    bins: Bins
    iterations: list[Iteration]
    limit: float | None = None
    projected_accuracy: float | None = None
    accuracy_sd: float | None = None
    category_1_r2: float | None = None


def find_breakpoint(bins: Bins, count: TrendCount = TrendCount.PLOTS) -> Breakpoint:
    """Drop the lowest bin until accuracy no longer follows cover (two-sided, 0.05), while three bins are left."""
    iterations, midpoints, accuracy = [], bins.midpoints, bins.accuracy
    for first in range(len(accuracy) - 2):
        r = np.nan_to_num(correlation(midpoints[first:], accuracy[first:]))
        n = int(bins.plots[first:].sum()) if count is TrendCount.PLOTS else len(accuracy) - first
        lower = float(bins.lower[first])
        iterations.append(Iteration(lower, n, r**2, trend_t(r**2, n), float(stdtrit(n - 2, 0.975)), bool(r < 0)))
        if not iterations[-1].significant:
            below = np.nan_to_num(correlation(midpoints[:first], accuracy[:first])) ** 2 if first > 1 else None
            above = accuracy[first:]
            return Breakpoint(bins, iterations, lower, float(above.mean()), float(above.std(ddof=1)), below)
    return Breakpoint(bins, iterations)


def bootstrap_limits(
    cover: Floats, detected: Bools, width: float, count: TrendCount, draws: int, seed: int, tick: Tick = no_tick
) -> Floats:
    """The limit in each resample of the plots; NaN where there is none."""
    random, limits = np.random.default_rng(seed), []
    for draw in range(draws):
        tick(draw / draws)
        picked = random.integers(len(cover), size=len(cover))
        limits.append(find_breakpoint(Bins.of(cover[picked], detected[picked], width), count).limit)
    return np.array(limits, float)


@dataclass(frozen=True)
class DetectionCurve:
    """P(detected) = 1 / (1 + exp(-(intercept + slope * cover)))."""

    intercept: float
    slope: float

    @classmethod
    def fit(cls, cover: Floats, detected: Bools) -> DetectionCurve | None:
        """Maximum likelihood, with a penalty just large enough to keep a perfect step finite."""
        from scipy.optimize import minimize

        if detected.all() or not detected.any() or np.ptp(cover) == 0:
            return None
        design = np.column_stack([np.ones(len(cover)), (cover - cover.mean()) / 100])

        def loss(beta: Floats) -> tuple[float, Floats]:
            logits, penalty = dot(design, beta), 1e-5 * beta
            value = np.logaddexp(0, logits).sum() - dot(logits, detected) + dot(penalty, beta) / 2
            return value, dot(design.T, expit(logits) - detected) + penalty

        level, slope = minimize(loss, np.zeros(2), jac=True, method="BFGS").x
        return cls(float(level - slope * cover.mean() / 100), float(slope / 100))

    def probability(self, cover: Floats) -> Floats:
        return expit(self.intercept + self.slope * cover)

    def cover_for(self, probability: float) -> float | None:
        """The cover from which detection is this likely; None if the curve falls or does not get there by 100%."""
        if self.slope <= 0:
            return None
        cover = (math.log(probability / (1 - probability)) - self.intercept) / self.slope
        return max(cover, 0.0) if cover <= 100 else None
