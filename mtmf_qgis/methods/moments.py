"""Means and covariances that can be gathered piece by piece."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats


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
        return cls(len(pixels), mean, centred.T @ centred)

    def __add__(self, other: Moments) -> Moments:
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        step = other.mean - self.mean
        between = np.outer(step, step) * (self.count * other.count / count)
        return Moments(count, self.mean + step * (other.count / count), self.scatter + other.scatter + between)

    def of_running_totals(self) -> Moments:
        """The moments of the spectra whose `band_steps` these describe."""
        return Moments(self.count, self.mean.cumsum(), self.scatter.cumsum(axis=0).cumsum(axis=1))

    @property
    def covariance(self) -> Floats:
        return self.scatter / max(self.count - 1, 1)


def band_steps(pixels: Floats) -> Floats:
    """The first band, then each band less the one before."""
    steps = np.empty_like(pixels)
    steps[:, 0] = pixels[:, 0]
    np.subtract(pixels[:, 1:], pixels[:, :-1], out=steps[:, 1:])
    return steps


class RunningSums:
    """Gathers moments from many small runs of pixels, with one matrix product a run.

    The runs may be float32. They must be centred near their mean and be short (a few thousand pixels), and the
    products are summed in float64, so that rounding errors stay small and cancel.
    """

    def __init__(self, n_bands: int) -> None:
        self._count = 0
        self._sum = np.zeros(n_bands)
        self._products = np.zeros((n_bands, n_bands))

    def add(self, centred: Floats, valid: Bools) -> None:
        """Add the valid rows. The others are overwritten with zeros, which is cheaper than copying the rest."""
        count = int(np.count_nonzero(valid))
        if count < len(valid):
            centred[np.flatnonzero(~valid)] = 0
        if count:
            self._count += count
            self._sum += np.ones(len(centred), centred.dtype) @ centred
            self._products += centred.T @ centred

    def moments(self, centre: Floats | float = 0.0) -> Moments:
        if not self._count:
            return Moments.empty(len(self._sum))
        mean = self._sum / self._count
        return Moments(self._count, centre + mean, self._products - self._count * np.outer(mean, mean))


def whitener(covariance: Floats, tolerance: float = 1e-10) -> Floats:
    """W of shape (n_bands, rank) with Wᵀ C W = I. It spans the range of C, so C may be singular.

    The rank is judged on the correlation matrix, so that it does not depend on the units of single bands.
    """
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > spread.max() * 1e-12)
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = values > max(values[-1], 0) * tolerance
    return scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
