"""Whether a classifier does better than one that never looks at the spectra, or than another."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..arrays import Bools, Floats, Ints

# One-sided, as for kappa.
_SIGNIFICANCE = 0.05


def _standard_error(residuals: Floats, clusters: Ints) -> float:
    """Of a sum over a cluster sample, or over independent pixels if that is larger.

    error² = Σ over clusters (Σ residuals)² x G / (G - 1), for G clusters
    """
    sums = np.bincount(np.unique(clusters, return_inverse=True)[1], residuals)
    return float(np.sqrt(max(np.sum(sums**2) * len(sums) / max(len(sums) - 1, 1), np.sum(residuals**2))))


def lead_in_errors(right: Bools, rival: Bools, clusters: Ints) -> float:
    """How far one overall accuracy is above another on the same pixels, in standard errors of the difference.

    Parameters
    ----------
    right, rival : (n_pixels,) whether each of two classifiers is right
    clusters : (n_pixels,) the block or polygon of each
    """
    gains = right.astype(float) - rival
    error = _standard_error(gains - gains.mean(), clusters)
    return float(gains.sum() / max(error, np.finfo(float).eps))


@dataclass(frozen=True)
class Skill:
    """Accuracies (0-1) beside those of guessing.

    Of k classes, any guess has a mean producer's accuracy of 1 / k, however unbalanced they are. In overall accuracy
    the best guess is the commonest class.

    Parameters
    ----------
    overall, class_mean : the overall accuracy, and the mean of the producer's accuracies
    class_mean_error : the standard error of that mean
    n_classes : how many were scored
    commonest, baseline : the label of the commonest class, and its share
    unclassified : the share of the pixels that got no class; they count as wrong
    """

    overall: float
    class_mean: float
    class_mean_error: float
    n_classes: int
    commonest: int
    baseline: float
    unclassified: float

    @classmethod
    def of(cls, predicted: Ints, labels: Ints, clusters: Ints, unclassified: int) -> Skill:
        """A pixel's residual in the class mean is (right - accuracy of its class) / (k x pixels of its class).

        Parameters
        ----------
        predicted, labels : (n_pixels,) classes
        clusters : (n_pixels,) the block or polygon of each, whose pixels tend to be right or wrong together
        unclassified : the value of ``predicted`` that stands for no class
        """
        right = predicted == labels
        classes, slots, counts = np.unique(labels, return_inverse=True, return_counts=True)
        producers = np.bincount(slots, right) / counts
        residuals = (right - producers[slots]) / (len(classes) * counts[slots])
        return cls(
            overall=float(right.mean()),
            class_mean=float(producers.mean()),
            class_mean_error=_standard_error(residuals, clusters),
            n_classes=len(classes),
            commonest=int(classes[counts.argmax()]),
            baseline=float(counts.max() / len(labels)),
            unclassified=float(np.mean(predicted == unclassified)),
        )

    def beats_chance(self, n_tried: int = 1) -> bool:
        """Whether the class mean is above 1 / k. The best of ``n_tried`` must lead by more (Bonferroni)."""
        z = NormalDist().inv_cdf(1 - _SIGNIFICANCE / n_tried)
        return self.class_mean - z * self.class_mean_error > 1 / self.n_classes
