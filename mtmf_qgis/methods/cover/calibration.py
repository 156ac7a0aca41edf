"""Percent cover from scores and spectra, by ridge regression on the plots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, squared_distances, unit_length
from ..products import dot, gram

_PENALTIES = np.logspace(-4, 2, 13)
# Predictor sets whose error is within this factor of the best are averaged, which is steadier than picking one.
_BLEND = 1.04
_COMPONENTS = 30
_LANDMARKS = 100
_KERNEL_SHARPNESS = 0.4


@dataclass(frozen=True)
class Ridge:
    """y = x @ weights + intercept, and what each training sample would get if it were left out."""

    weights: Floats
    intercept: float
    left_out: Floats
    error: float


def fit_ridge(predictors: Floats, cover: Floats) -> Ridge:
    """The penalty with the least leave-one-out error, which for ridge regression has a closed form.

    The mean cover stays fixed when a sample is left out. Otherwise left-out estimates from weak predictors would
    fall as the sample's own cover rises, and a learner trained on them would find that pattern.
    """
    centre, level = predictors.mean(axis=0), cover.mean()
    centred, wanted = predictors - centre, cover - level
    squares, rotation = np.linalg.eigh(gram(centred))
    rotated = dot(centred, rotation)
    inverse = 1 / (squares.clip(0)[:, None] + _PENALTIES)
    solutions = dot(rotated.T, wanted)[:, None] * inverse
    leverage = dot(rotated**2, inverse)
    residuals = (wanted[:, None] - dot(rotated, solutions)) / (1 - leverage).clip(1e-9)
    # Judging the penalty counts the mean's leverage too, or a fit through every sample would look perfect.
    honest = residuals * ((1 - leverage) / (1 - leverage - 1 / len(cover)).clip(1e-9))
    errors = np.sqrt((honest**2).mean(axis=0))
    best = int(errors.argmin())
    weights = dot(rotation, solutions[:, best])
    return Ridge(weights, float(level - dot(centre, weights)), cover - residuals[:, best], float(errors[best]))


@dataclass(frozen=True)
class Blend:
    """The mean of the ridge regressions, one for each set of predictors, that are about as good as the best."""

    errors: dict[str, float]
    blended: list[str]
    weights: Floats
    intercept: float
    left_out: Floats


def fit_blend(predictors: Floats, sets: dict[str, Ints], cover: Floats) -> Blend:
    """``sets`` names groups of the columns of ``predictors``."""
    ridges = {name: fit_ridge(predictors[:, columns], cover) for name, columns in sets.items()}
    errors = {name: ridge.error for name, ridge in ridges.items()}
    blended = [name for name in sets if errors[name] <= _BLEND * min(errors.values())]
    weights = np.zeros(predictors.shape[1])
    for name in blended:
        weights[sets[name]] += ridges[name].weights / len(blended)
    intercept = float(np.mean([ridges[name].intercept for name in blended]))
    return Blend(errors, blended, weights, intercept, np.mean([ridges[name].left_out for name in blended], axis=0))


@dataclass(frozen=True)
class SpectralBasis:
    """Leading principal components of the standardised bands, and smooth curves of them.

    The curves are Gaussian bumps around sample pixels, made orthogonal (the Nyström method), so that ridge
    regression on them is kernel regression. Nothing here looks at a plot.
    """

    normalize: bool
    mean: Floats
    projection: Floats
    landmarks: Floats
    mixing: Floats

    @classmethod
    def of(cls, sample: Floats, normalize: bool) -> SpectralBasis:
        sample = unit_length(sample) if normalize else sample
        mean, spread = sample.mean(axis=0), sample.std(axis=0).clip(1e-12)
        standard = (sample - mean) / spread
        variances, vectors = np.linalg.eigh(gram(standard) / len(sample))
        projection = vectors[:, ::-1][:, :_COMPONENTS] / spread[:, None] / np.sqrt(variances.sum())
        landmarks = dot(sample[:_LANDMARKS] - mean, projection)
        values, vectors = np.linalg.eigh(np.exp(-_KERNEL_SHARPNESS * squared_distances(landmarks, landmarks)))
        return cls(normalize, mean, projection, landmarks, vectors[:, values > 1e-6] / np.sqrt(values[values > 1e-6]))

    @property
    def sizes(self) -> tuple[int, int]:
        return self.projection.shape[1], self.mixing.shape[1]

    def __call__(self, pixels: Floats) -> tuple[Floats, Floats]:
        """The components and the curves."""
        components = dot((unit_length(pixels) if self.normalize else pixels) - self.mean, self.projection)
        return components, dot(np.exp(-_KERNEL_SHARPNESS * squared_distances(components, self.landmarks)), self.mixing)


def error_margins(estimates: Floats, cover: Floats, level: float = 0.9) -> tuple[float, float]:
    """What to add to an estimate for the ends of its prediction interval: quantiles of the held-out errors.

    The ranks are those of conformal prediction, so the interval is not too narrow with few plots.
    """
    errors = np.sort(cover - estimates)
    rank = max(int((len(errors) + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    return float(errors[rank]), float(errors[-1 - rank])
