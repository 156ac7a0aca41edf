"""Means and covariances that can be gathered piece by piece."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .products import gram


@dataclass(frozen=True)
class Moments:
    """Count, mean and scatter of a set of spectra, in float64. Adding two merges their sets."""

    count: int
    mean: Floats
    scatter: Floats

    @classmethod
    def empty(cls, n_bands: int) -> Moments:
        return cls(0, np.zeros(n_bands), np.zeros((n_bands, n_bands)))

    @classmethod
    def of(cls, pixels: Floats) -> Moments:
        if not len(pixels):
            return cls.empty(pixels.shape[1])
        mean = pixels.mean(axis=0, dtype=np.float64)
        centred = pixels - mean
        return cls(len(pixels), mean, gram(centred))

    def __add__(self, other: Moments) -> Moments:
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        step = other.mean - self.mean
        between = np.outer(step, step) * (self.count * other.count / count)
        return Moments(count, self.mean + step * (other.count / count), self.scatter + other.scatter + between)

    def times(self, factor: int) -> Moments:
        """Of a set that holds each spectrum this many times, as a sample stands for the whole."""
        return Moments(self.count * factor, self.mean, self.scatter * factor)

    @property
    def covariance(self) -> Floats:
        return self.scatter / max(self.count - 1, 1)


def whitener(covariance: Floats, tolerance: float = 1e-10) -> Floats:
    """W of shape (n_bands, rank) with Wᵀ C W = I. It spans the range of C, so C may be singular.

    The rank is judged on the correlation matrix, so that it does not depend on the units of single bands.
    """
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > spread.max() * 1e-12)
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = values > max(values[-1], 0) * tolerance
    return scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
