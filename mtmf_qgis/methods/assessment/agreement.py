"""How well versions of reference data agree. ``values`` is always (n_plots, n_versions, n_classes)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtr, stdtrit

from ..arrays import Floats, ratio


def holm(p: Floats) -> Floats:
    """Holm's step-down adjustment, over all the values given."""
    order = np.argsort(p, axis=None)
    adjusted = np.empty(p.size)
    adjusted[order] = np.maximum.accumulate(p.ravel()[order] * np.arange(p.size, 0, -1))
    return np.minimum(adjusted, 1).reshape(p.shape)


@dataclass(frozen=True)
class PairwiseTests:
    """Paired t-tests of first minus second. Arrays are (n_pairs, n_classes)."""

    pairs: list[tuple[int, int]]
    mean: Floats
    sd: Floats
    p: Floats
    p_holm: Floats

    @classmethod
    def of(cls, values: Floats) -> PairwiseTests:
        pairs = list(combinations(range(values.shape[1]), 2))
        differences = np.stack([values[:, first] - values[:, second] for first, second in pairs], axis=1)
        mean, sd = differences.mean(axis=0), differences.std(axis=0, ddof=1)
        p = 2 * stdtr(len(values) - 1, -np.abs(ratio(mean * np.sqrt(len(values)), sd)))
        p = np.where(sd > 1e-12, p, np.abs(mean) < 1e-12)
        return cls(pairs, mean, sd, p, holm(p))


@dataclass(frozen=True)
class Agreement:
    """Each version against the mean of all. Arrays are (n_versions, n_classes), but for ``mean_of_all``.

    The 90% intervals come from the model plot + version, for the contrast of one version with the mean of the
    others. They are therefore centred a little further from zero than ``mean``, which includes the version.
    """

    mean_of_all: Floats
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats) -> Agreement:
        n_plots, n_versions = values.shape[:2]
        mean_of_all = values.mean(axis=1)
        differences = values - mean_of_all[:, None]
        mean, freedom = differences.mean(axis=0), (n_plots - 1) * (n_versions - 1)
        mean_square = ((differences - mean) ** 2).sum(axis=(0, 1)) / freedom
        leave_out = n_versions / (n_versions - 1)
        half = stdtrit(freedom, 0.95) * np.sqrt(mean_square * leave_out / n_plots)
        return cls(mean_of_all, mean, differences.std(axis=0, ddof=1), mean * leave_out - half, mean * leave_out + half)

    @property
    def bias(self) -> Floats:
        return np.abs(self.mean).mean(axis=1)

    @property
    def spread(self) -> Floats:
        return self.sd.mean(axis=1)

    @property
    def rms(self) -> Floats:
        """Bias and spread in one figure, by which the versions are ranked."""
        return np.sqrt((self.mean**2 + self.sd**2).mean(axis=1))

    @property
    def zones(self) -> Floats:
        """(n_versions, 2): the extremes of the interval limits over the classes."""
        return np.column_stack([self.low.min(axis=1), self.high.max(axis=1)])
