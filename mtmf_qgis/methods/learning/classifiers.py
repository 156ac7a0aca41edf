"""Full-spectrum classifiers.

A rule takes (n_pixels, n_bands) and gives each pixel's class, -1 for unclassified, and a strength from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError, listing
from ...options import Classifier, Learner
from ..arrays import Floats, Ints, Mapper, Tick, no_tick, softmax, spectral_angles, squared_distances
from ..gaussians import Gaussians, pooled_covariance, shrunk
from ..moments import Moments, whitener
from .folds import stratified_folds
from .kernel_ridge import KERNEL_SETTINGS, MOST_CENTRES, KernelRidge, fit_kernel_ridge
from .learners import Fitted, Setting, StoredLearner
from .pixel_folds import thinned
from .som import UNCLASSIFIED_BELOW, Som, train_output_layer
from .validation import Problem, plain_validation

Rule = Callable[[Floats], tuple[Ints, Floats]]

_SVM_GRID = [Setting(Learner.SVM, values) for values in ((10, 1), (100, 1), (100, 0.25), (1000, 0.25), (10, 3))]
_FOREST = Setting(Learner.RANDOM_FOREST, (1, 300))
_MOST_TUNING_SAMPLES = 2000


def _nearest(distances: Floats, limits: Floats) -> tuple[Ints, Floats]:
    """The nearest class within its limit. The strength is the lead over the runner-up: 1 - nearest / second."""
    allowed = np.where((limits <= 0) | (distances <= limits), distances, np.inf)
    two = np.partition(distances, 1, axis=1)
    strength = 1 - two[:, 0] / np.maximum(two[:, 1], 1e-300)
    return np.where(np.isfinite(allowed).any(axis=1), allowed.argmin(axis=1), -1), strength


@dataclass(frozen=True)
class NearestMean:
    """Minimum distance or, with ``by_angle``, SAM. Each class has a limit; 0 is none."""

    means: Floats
    limits: Floats
    by_angle: bool

    def __call__(self, pixels: Floats) -> tuple[Ints, Floats]:
        if self.by_angle:
            return _nearest(spectral_angles(pixels, self.means), self.limits)
        return _nearest(np.sqrt(squared_distances(pixels, self.means)), self.limits)


@dataclass(frozen=True)
class MostLikely:
    """Maximum likelihood or, with one covariance for all and equal priors, Mahalanobis distance."""

    gaussians: Gaussians
    priors: Floats

    def __call__(self, pixels: Floats) -> tuple[Ints, Floats]:
        posteriors = softmax(self.gaussians.log_likelihoods(pixels) + np.log(self.priors))
        return posteriors.argmax(axis=1), posteriors.max(axis=1)


@dataclass(frozen=True)
class SomHybrid:
    som: Som
    layer: Floats

    def __call__(self, pixels: Floats) -> tuple[Ints, Floats]:
        neurons, responses = self.som.responses(pixels)
        outputs = np.einsum("nr,nrc->nc", responses, self.layer[neurons])
        strength = outputs.max(axis=1)
        return np.where(strength >= UNCLASSIFIED_BELOW, outputs.argmax(axis=1), -1), strength.clip(0, 1)


@dataclass(frozen=True)
class MostProbable:
    fitted: Fitted

    def __call__(self, pixels: Floats) -> tuple[Ints, Floats]:
        probabilities = self.fitted(pixels)
        return probabilities.argmax(axis=1), probabilities.max(axis=1)


@dataclass(frozen=True)
class Training:
    """Labelled pixels. Every class of ``names`` has some; pixels of one group are never parted in tuning."""

    pixels: Floats
    labels: Ints
    groups: Ints
    names: tuple[str, ...]

    def moments(self) -> list[Moments]:
        return [Moments.of(self.pixels[self.labels == label]) for label in range(len(self.names))]


def nearest_mean(training: Training, deviations: float) -> NearestMean:
    """A class's standard deviation is the root-mean-square distance of its samples from their mean."""
    classes = training.moments()
    limits = [deviations * np.sqrt(np.trace(c.covariance)) for c in classes]
    return NearestMean(np.array([c.mean for c in classes]), np.array(limits), False)


def smallest_angle(training: Training, limits: Floats) -> NearestMean:
    return NearestMean(np.array([c.mean for c in training.moments()]), limits, True)


def most_likely(training: Training, method: Classifier, priors: Floats, shrinkage: float) -> MostLikely:
    classes, n_bands = training.moments(), training.pixels.shape[1]
    pooled = pooled_covariance(classes)
    shared = method is Classifier.MAHALANOBIS
    covariances = [shrunk(c, pooled, shrinkage) for c in ([pooled] if shared else [c.covariance for c in classes])]
    if shared:
        lacking = ["all classes together"] * (
            (not shrinkage and len(training.labels) - len(classes) < n_bands) or not pooled.any()
        )
    else:
        ranks = [whitener(covariance, 1e-14).shape[1] for covariance in covariances]
        lacking = [
            f"{name} ({c.count})"
            for name, c, rank in zip(training.names, classes, ranks)
            if rank < n_bands or (not shrinkage and c.count <= n_bands)
        ]
    if lacking:
        raise MtmfError(
            f"{method.value} needs more than {n_bands} distinct training samples for {n_bands} bands, and there "
            f"are too few for: {listing(lacking)}. Set SHRINKAGE (0.5 is a good start), or classify fewer MNF "
            "components."
        )
    return MostLikely(Gaussians.of(np.array([c.mean for c in classes]), covariances), priors / priors.sum())


def som_hybrid(training: Training, som: Som, seed: int) -> SomHybrid:
    return SomHybrid(som, train_output_layer(som, training.pixels, training.labels, len(training.names), seed))


def kernel_ridge(training: Training, seed: int, tick: Tick = no_tick) -> KernelRidge:
    """With the setting that does best in three-fold cross-validation on the training pixels."""
    picked, n_classes = thinned(training.labels, MOST_CENTRES, seed), len(training.names)
    pixels, labels = training.pixels[picked], training.labels[picked]
    folds, right = stratified_folds(labels, training.groups[picked], 3, seed), np.zeros(len(KERNEL_SETTINGS))
    for fold in range(folds.max() + 1):
        train = folds != fold
        if len(np.unique(labels[train])) < 2:
            continue
        for index, setting in enumerate(KERNEL_SETTINGS):
            tick(0)
            rule = fit_kernel_ridge(pixels[train], labels[train], n_classes, setting, seed)
            right[index] += np.sum(rule(pixels[~train])[0] == labels[~train])
    return fit_kernel_ridge(training.pixels, training.labels, n_classes, KERNEL_SETTINGS[right.argmax()], seed, tick)


def learner(training: Training, method: Classifier, seed: int, mapper: Mapper = map) -> tuple[StoredLearner, Fitted]:
    """A forest as it comes, or an SVM tuned by three-fold cross-validation on the training pixels."""
    setting, n_classes = _FOREST, len(training.names)
    if method is Classifier.SVM:
        picked = np.random.default_rng(seed).permutation(len(training.labels))[:_MOST_TUNING_SAMPLES]
        pixels, labels = training.pixels[picked], training.labels[picked]
        folds = stratified_folds(labels, training.groups[picked], 3, seed)
        problem = Problem(lambda train: pixels, labels, n_classes, seed)
        right = (
            mapper(lambda s: (plain_validation(problem, s, folds) == labels).sum(), _SVM_GRID) if folds.any() else [0]
        )
        setting = _SVM_GRID[int(np.argmax(list(right)))]
    (trained,) = mapper(lambda s: StoredLearner.train(s, training.pixels, training.labels, n_classes, seed), [setting])
    return trained
