"""Classes as multivariate normal distributions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, squared_distances, squared_norms
from .moments import Moments, whitener
from .products import dot


def pooled_covariance(classes: Sequence[Moments]) -> Floats:
    """The class covariances, weighted by their numbers of samples."""
    return np.sum([c.count * c.covariance for c in classes], axis=0) / sum(c.count for c in classes)


def shrunk(covariance: Floats, pooled: Floats, shrinkage: float) -> Floats:
    """Move a covariance this far towards the pooled one, and a tenth as far towards that one's diagonal."""
    variances = np.maximum(np.diag(pooled), 1e-6 * np.diag(pooled).mean())
    return (1 - shrinkage) * covariance + shrinkage * (0.9 * pooled + 0.1 * np.diag(variances))


@dataclass(frozen=True)
class Gaussians:
    """``whiteners`` is (n_classes, n_bands, n_bands), or (1, n_bands, rank) for one covariance shared by all."""

    means: Floats
    whiteners: Floats

    @classmethod
    def of(cls, means: Floats, covariances: Sequence[Floats]) -> Gaussians:
        return cls(means, np.stack([whitener(covariance, 1e-14) for covariance in covariances]))

    def squared_distances(self, pixels: Floats) -> Floats:
        """Mahalanobis, (n_pixels, n_classes)."""
        if len(self.whiteners) == 1:
            centre, white = self.means.mean(axis=0), self.whiteners[0]
            return squared_distances(dot(pixels - centre, white), dot(self.means - centre, white))
        return np.column_stack(
            [squared_norms(dot(pixels - mean, white)) for mean, white in zip(self.means, self.whiteners)]
        )

    def log_likelihoods(self, pixels: Floats) -> Floats:
        """Up to a constant that all classes share."""
        return self.log_scales - self.squared_distances(pixels) / 2

    @cached_property
    def log_scales(self) -> Floats:
        return np.zeros(1) if len(self.whiteners) == 1 else np.linalg.slogdet(self.whiteners)[1]
