"""Boundaries drawn on the plot of infeasibility against MF. Each takes (n, 2) scores and says which are target."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError
from ..arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Limits:
    mf_minimum: float = -np.inf
    infeasibility_maximum: float = np.inf
    mf_maximum: float = np.inf

    def __call__(self, scores: Floats) -> Bools:
        within = (scores[:, 0] >= self.mf_minimum) & (scores[:, 0] <= self.mf_maximum)
        return within & (scores[:, -1] <= self.infeasibility_maximum)


@dataclass(frozen=True)
class Polygon:
    """The inside of (n, 2) corners, by the even-odd rule."""

    corners: Floats

    def __post_init__(self) -> None:
        if np.linalg.matrix_rank(self.corners - self.corners[:1]) < 2:
            raise MtmfError("A polygon needs at least three points that are not on one line.")

    def __call__(self, scores: Floats) -> Bools:
        x, y = scores.T
        inside = np.zeros(len(scores), bool)
        for (x0, y0), (x1, y1) in zip(self.corners, np.roll(self.corners, 1, axis=0)):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside


@dataclass(frozen=True)
class Spline:
    """On or under a natural cubic spline through (n, 2) knots. It starts at the first and is level after the last."""

    knots: Floats

    def __post_init__(self) -> None:
        if len(self.knots) < 2 or len(np.unique(self.knots[:, 0])) < len(self.knots):
            raise MtmfError("A spline needs at least two knots, each at a different MF value.")

    def __call__(self, scores: Floats) -> Bools:
        from scipy.interpolate import CubicSpline

        x, y = self.knots[np.argsort(self.knots[:, 0])].T
        ceiling = CubicSpline(x, y, bc_type="natural")(scores[:, 0].clip(x[0], x[-1]))
        return (scores[:, 0] >= x[0]) & (scores[:, 1] <= ceiling)


@dataclass(frozen=True)
class Envelope:
    """The 2018 paper's overfit model: in each MF bin, up to the most infeasible plot that has the target."""

    width: float
    bins: Ints
    ceilings: Floats

    @classmethod
    def fit(cls, scores: Floats, present: Bools, width: float = 0.01) -> Envelope:
        bins, slots = np.unique(np.floor(scores[present, 0] / width), return_inverse=True)
        ceilings = np.full(len(bins), -np.inf)
        np.maximum.at(ceilings, slots, scores[present, 1])
        return cls(width, bins, ceilings)

    def __call__(self, scores: Floats) -> Bools:
        if not len(self.bins):
            return np.zeros(len(scores), bool)
        bins = np.floor(scores[:, 0] / self.width)
        slots = np.searchsorted(self.bins, bins).clip(0, len(self.bins) - 1)
        return (self.bins[slots] == bins) & (scores[:, 1] <= self.ceilings[slots])
