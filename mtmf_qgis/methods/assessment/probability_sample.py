"""Means over the map from plots that were drawn by chance, simply or in strata."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, class_sums
from ..products import dot, gram


@dataclass(frozen=True)
class ProbabilitySample:
    """The plots on the map. Strata are taken to be far larger than their samples.

    Parameters
    ----------
    strata : (n_plots,) counted from 0
    weights : (n_plots,) the area that each plot stands for, in any unit
    drawn : (n_strata,) the plots of each stratum, with those that fell off the map
    """

    strata: Ints
    weights: Floats
    drawn: Ints

    @classmethod
    def simple(cls, count: int) -> ProbabilitySample:
        return cls(np.zeros(count, int), np.ones(count), np.array([count]))

    @property
    def shares(self) -> Floats:
        return self.weights / self.weights.sum()

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a variance."""
        return len(self.strata) - len(np.unique(self.strata))

    def covariance_of_total(self, weighted: Floats) -> Floats:
        """(k, k), of the sum of (n_plots, k) values that are already weighted. A plot off the map counts as 0.

        Σ over strata of n / (n - 1) Σ (z - mean z)(z - mean z)ᵀ

        A stratum of one plot has no spread of its own, so that plot is compared with 0.
        """
        means = class_sums(weighted, self.strata, len(self.drawn)) / self.drawn.clip(1)[:, None]
        means[self.drawn == 1] = 0
        factors = self.drawn / (self.drawn - 1).clip(1)
        off_map = self.drawn - np.bincount(self.strata, minlength=len(self.drawn))
        on_map = (weighted - means[self.strata]) * np.sqrt(factors)[self.strata, None]
        return gram(on_map) + gram(means * np.sqrt(factors * off_map)[:, None])

    def mean(self, values: Floats) -> tuple[Floats, Floats]:
        """The weighted mean over the map of (n_plots, k) values, and its covariance (k, k).

        It is a ratio, Σ w y / Σ w, because the plots also tell how much of each stratum lies on the map. Its
        covariance is that of the total of w (y - mean) / Σ w (Särndal et al. 1992).
        """
        mean = dot(self.shares, values)
        return mean, self.covariance_of_total((values - mean) * self.shares[:, None])
