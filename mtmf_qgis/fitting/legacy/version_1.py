"""Models of `postclassify` and `maptarget` in format version 1. They map pixel by pixel, with no applicability."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...inputs.bands import BandSet
from ...inputs.scores import score_names
from ...io.rasters.writing.writer import Layer, named_layer
from ...methods.arrays import Floats, squared_distances, unit_length
from ...methods.cover.index import detector_columns
from ...methods.detection.mtmf import Mtmf
from ...methods.learning.learners import Fitted, StoredLearner
from ...methods.legend import Legend
from ...methods.products import dot
from ..target.writing import COVER_BANDS, probability_names

_KERNEL_SHARPNESS = 0.4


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

    def __call__(self, pixels: Floats) -> tuple[Floats, Floats]:
        """The components and the curves."""
        components = dot((unit_length(pixels) if self.normalize else pixels) - self.mean, self.projection)
        return components, dot(np.exp(-_KERNEL_SHARPNESS * squared_distances(components, self.landmarks)), self.mixing)


def basis_columns(bases: Sequence[SpectralBasis], pixels: Floats) -> Floats:
    """The components and curves of each basis, side by side."""
    return np.hstack([pixels[:, :0], *(part for basis in bases for part in basis(pixels))])


@dataclass(frozen=True)
class Chain:
    """Spectra to (n_pixels, 3): MF, infeasibility and percent cover, not clipped.

    Cover is linear in the detector columns followed by the components and curves of each basis. The detector
    columns are first held to the range from ``low`` to ``high`` that the plots had, so that a pixel unlike any
    plot cannot get a wild estimate.
    """

    mtmf: Mtmf
    bases: tuple[SpectralBasis, ...]
    low: Floats
    high: Floats
    weights: Floats
    intercept: float

    def __call__(self, pixels: Floats) -> Floats:
        columns = detector_columns(self.mtmf, pixels)
        design = np.hstack([columns.clip(self.low, self.high), basis_columns(self.bases, pixels)])
        return np.column_stack([columns[:, :2], dot(design, self.weights) + self.intercept])


@dataclass(frozen=True)
class ClassesAndProbabilities:
    """Predictors to the class, then the probability of presence or, with cover classes, of each."""

    fitted: Fitted

    def __call__(self, predictors: Floats) -> Floats:
        probabilities = self.fitted(predictors)
        return np.column_stack([probabilities.argmax(axis=1), probabilities[:, int(probabilities.shape[1] == 2) :]])


def class_layers(legend: Legend, classes: str | None, probability: str | None) -> list[Layer]:
    return [named_layer(classes, "Class", legend=legend), named_layer(probability, *probability_names(legend))]


@dataclass(frozen=True)
class ScoreModel:
    """A learner on bands of a score raster, then on all of an extra raster, from `postclassify`."""

    band_names: tuple[str, ...]
    extra_names: tuple[str, ...]
    learner: StoredLearner
    legend: Legend

    @property
    def n_inputs(self) -> int:
        return len(self.band_names) + len(self.extra_names)

    def function(self, fitted: Fitted) -> Callable[[Floats], Floats]:
        return ClassesAndProbabilities(fitted)


@dataclass(frozen=True)
class ChainModel:
    """From `maptarget`: raw spectra to scores, cover and classes.

    ``margins`` are added to cover for the ends of its 90% interval; without them the plots had no cover values.
    """

    source: BandSet
    target: str
    chain: Chain
    margins: Optional[tuple[float, ...]]
    learner: StoredLearner
    legend: Legend

    @property
    def n_inputs(self) -> int:
        return len(self.source.bands)

    def function(self, fitted: Fitted) -> Callable[[Floats], Floats]:
        return _ChainOutputs(self.chain, self.margins, ClassesAndProbabilities(fitted))

    def layers(
        self, classes: str | None, probability: str | None, scores: str | None, cover: str | None
    ) -> list[Layer]:
        layers = [*class_layers(self.legend, classes, probability), named_layer(scores, *score_names([self.target]))]
        if self.margins is None:
            return layers
        return [*layers, named_layer(cover, *COVER_BANDS)]


@dataclass(frozen=True)
class _ChainOutputs:
    chain: Chain
    margins: tuple[float, ...] | None
    classify: ClassesAndProbabilities

    def __call__(self, pixels: Floats) -> Floats:
        predictors = self.chain(pixels)
        parts = [self.classify(predictors[:, : len(self.classify.fitted.centre)]), predictors[:, :2]]
        if self.margins is not None:
            low, high = self.margins
            parts.append((predictors[:, 2:].clip(0, 100) + np.array([0, min(low, 0), max(high, 0)])).clip(0, 100))
        return np.hstack(parts)
