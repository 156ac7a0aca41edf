"""Kernel ridge regression on class indicators: a nonlinear classifier that needs only numpy.

It is the least-squares form of a support vector machine. Its distances are measured after whitening by the covariance
within the classes, as in discriminant analysis, so that what varies inside a class, such as shade, counts for little.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Tick, no_tick, squared_distances
from ..moments import Moments
from ..products import dot, gram
from .pixel_folds import thinned

# The time to map a pixel grows with the number of centres, and the time to train with its square.
MOST_CENTRES = 1000
# Added to the diagonal of a kernel matrix, which is 1. On real scenes, 0.01 to 0.1 score within about a point.
RIDGE = 0.03
# The weight of the directions in which the class means do not differ. They still part classes of several clusters.
_OTHER_DIRECTIONS = 0.3
# Of the standardised bands' variance: the least that is assumed within classes, which may be single pixels.
_LEAST_VARIANCE = 1e-6
# Of the trace: keeps the normal equations solvable where centres are alike, and is too small to change a class.
_JITTER = 1e-13
# exp is slow where it underflows.
_LARGEST_EXPONENT = 50
_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class KernelSetting:
    """``shrinkage`` (0-1) weakens the whitening, and ``sharpness`` narrows the kernel."""

    shrinkage: float
    sharpness: float


# The first is the default. The second is nearly linear discriminant analysis, the third nearly an RBF kernel on bands.
KERNEL_SETTINGS = (KernelSetting(0.03, 0.5), KernelSetting(0.003, 0.25), KernelSetting(0.3, 1))


@dataclass(frozen=True)
class KernelRidge:
    """The class with the largest output, which is also the strength.

        output(x) = Σ_j weights_j exp(-|(x - mean) projection - centres_j|²)

    Parameters
    ----------
    mean : (n_bands,)
    projection : (n_bands, n_bands), to units of the kernel's width
    centres : (n_centres, n_bands) projected training pixels
    weights : (n_centres, n_classes)
    """

    mean: Floats
    projection: Floats
    centres: Floats
    weights: Floats

    def __call__(self, pixels: Floats) -> tuple[Ints, Floats]:
        labels, strength = np.empty(len(pixels), int), np.empty(len(pixels))
        for rows in _runs(len(pixels)):
            distances = squared_distances(dot(pixels[rows] - self.mean, self.projection), self.centres)
            # Taking out the nearest centre's factor keeps the order of the classes where every kernel underflows.
            nearest = distances.min(axis=1)
            distances -= nearest[:, None]
            outputs = dot(_kernel(distances), self.weights)
            labels[rows] = outputs.argmax(axis=1)
            strength[rows] = outputs.max(axis=1) * np.exp(-nearest)
        return labels, strength.clip(0, 1)


def _runs(count: int) -> list[slice]:
    return [slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE)]


def _kernel(squares: Floats) -> Floats:
    return np.exp(-np.minimum(squares, _LARGEST_EXPONENT))


def _projection(classes: Sequence[Moments], setting: KernelSetting) -> Floats:
    """(n_bands, n_bands), from spectra to the space in which the kernel is exp(-distance²).

    The bands are standardised, and whitened by (1 - s) W + s mean(diag W) I, for the covariance W within classes and
    the shrinkage s. The unit of distance is that between pixels of a typical class and of the class nearest to it.
    The distance between any two pixels would be set by far classes, such as water, and would blur the close ones.
    """
    everything = sum(classes[1:], classes[0])
    spread = np.sqrt(np.diag(everything.covariance))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > spread.max() * 1e-9)
    within = sum(c.scatter for c in classes) * np.outer(scale, scale) / everything.count
    variances, axes = np.linalg.eigh(within)
    loading = setting.shrinkage * max(variances.mean(), _LEAST_VARIANCE)
    whitening = axes / np.sqrt((1 - setting.shrinkage) * variances.clip(0) + loading)

    means = np.array([c.mean - everything.mean for c in classes]) * scale
    discriminants = np.linalg.svd(dot(means, whitening), full_matrices=False)[2][: len(classes) - 1]
    weighting = _OTHER_DIRECTIONS * np.eye(len(scale)) + (1 - _OTHER_DIRECTIONS) * gram(discriminants)
    projection = dot(whitening, weighting)

    means = dot(means, projection)
    to_nearest_class = np.sort(squared_distances(means, means), axis=1)[:, 1]
    squared_unit = np.median(to_nearest_class) + 2 * np.sum(projection * dot(within, projection))
    return scale[:, None] * projection * np.sqrt(setting.sharpness / (squared_unit or 1))


def fit_kernel_ridge(
    pixels: Floats, labels: Ints, n_classes: int, setting: KernelSetting, seed: int, tick: Tick = no_tick
) -> KernelRidge:
    """Fit the weights w to the class indicators Y.

        (K + λ I) w = Y                        if every pixel is a centre
        (Knmᵀ Knm + λ Kmm) w = Knmᵀ Y          else, for n pixels and m centres (the Nyström method)

    Parameters
    ----------
    pixels : (n_pixels, n_bands), in any unit
    labels : (n_pixels,) from 0 to ``n_classes`` - 1, of at least two classes
    seed : of the draw of the centres
    """
    classes = [Moments.of(pixels[labels == label]) for label in np.unique(labels)]
    mean, projection = pixels.mean(axis=0, dtype=np.float64), _projection(classes, setting)
    centres = dot(pixels[thinned(labels, MOST_CENTRES, seed)] - mean, projection)
    among_centres, indicators = _kernel(squared_distances(centres, centres)), np.eye(n_classes)
    if len(centres) == len(pixels):
        left, right = among_centres + RIDGE * np.eye(len(centres)), indicators[labels]
    else:
        left, right = RIDGE * among_centres, np.zeros((len(centres), n_classes))
        for rows in _runs(len(pixels)):
            tick(rows.start / len(pixels))
            kernel = _kernel(squared_distances(dot(pixels[rows] - mean, projection), centres))
            left += gram(kernel)
            right += dot(kernel.T, indicators[labels[rows]])
        left += _JITTER * np.trace(left) * np.eye(len(centres))
    return KernelRidge(mean, projection, centres, np.linalg.solve(left, right))
