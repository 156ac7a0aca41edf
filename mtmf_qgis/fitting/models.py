"""What a MODEL file holds, and how each kind of model maps pixels."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Optional, Union

import numpy as np

from ..dependencies import SCIKIT_LEARN
from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.bands import BandSet
from ..inputs.scores import score_names
from ..io import stored
from ..io.rasters.writer import Layer, named_layer
from ..io.staging import Destination
from ..methods.arrays import Floats, unit_length
from ..methods.assessment.applicability import Domain
from ..methods.cover.chain import Chain
from ..methods.learning.classifiers import MostLikely, MostProbable, NearestMean, Rule, SomHybrid
from ..methods.learning.learners import Fitted, StoredLearner, quiet_learners
from ..methods.legend import Legend
from .target_models import Finish, TargetModel


@dataclass(frozen=True)
class ScoreModel:
    """A learner on bands of a score raster, then on all of an extra raster: `postclassify` in format version 1."""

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
class ScoreTargetModel:
    """From `postclassify`."""

    scores: ScoreModel
    domain: Domain
    finish: Finish

    @property
    def n_inputs(self) -> int:
        return self.scores.n_inputs

    @property
    def learner(self) -> StoredLearner:
        return self.scores.learner

    @property
    def legend(self) -> Legend:
        return self.finish.legend

    def function(self, fitted: Fitted) -> Callable[[Floats], Floats]:
        """Scores to the raw values of an `Answer`."""
        return lambda scores: np.column_stack([self.domain(scores), np.zeros(len(scores)), fitted(scores)])


@dataclass(frozen=True)
class ChainModel:
    """From `maptarget` in format version 1: raw spectra to scores, cover and classes.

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
        return [*layers, named_layer(cover, "Cover (%)", "Lower 90% limit", "Upper 90% limit")]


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


@dataclass(frozen=True)
class SpectralModel:
    """From `classify`: a rule on spectra or on MNF components."""

    source: BandSet
    normalize: bool
    rule: Union[NearestMean, MostLikely, SomHybrid, StoredLearner]
    legend: Legend

    @property
    def n_inputs(self) -> int:
        return len(self.source.bands)

    @property
    def learner(self) -> StoredLearner | None:
        return self.rule if isinstance(self.rule, StoredLearner) else None

    def function(self, fitted: Fitted | None) -> ClassesAndStrength:
        if not isinstance(self.rule, StoredLearner):
            return ClassesAndStrength(self.rule, self.normalize, self.legend)
        if fitted is None:
            raise LookupError("a stored learner must be fitted first")
        return ClassesAndStrength(MostProbable(fitted), self.normalize, self.legend)


@dataclass(frozen=True)
class BlendedModel:
    """From `classify` with the neighbourhood: a model of pixels that are mixed with those around them."""

    model: SpectralModel
    neighbours: float

    @property
    def n_inputs(self) -> int:
        return self.model.n_inputs

    @property
    def learner(self) -> StoredLearner | None:
        return self.model.learner

    @property
    def legend(self) -> Legend:
        return self.model.legend

    def function(self, fitted: Fitted | None) -> ClassesAndStrength:
        return self.model.function(fitted)


@dataclass(frozen=True)
class ClassesAndStrength:
    """Spectra to (n_pixels, 2): the class value and the strength."""

    rule: Rule
    normalize: bool
    legend: Legend

    def __call__(self, pixels: Floats) -> Floats:
        labels, strength = self.rule(unit_length(pixels) if self.normalize else pixels)
        return np.column_stack([np.array([*self.legend.values, self.legend.unclassified or 0])[labels], strength])


Model = Union[ScoreModel, ChainModel, SpectralModel, ScoreTargetModel, TargetModel, BlendedModel]


def class_layers(legend: Legend, classes: str | None, probability: str | None) -> list[Layer]:
    return [named_layer(classes, "Class", legend=legend), named_layer(probability, *probability_names(legend))]


def read_model(path: Destination) -> Model:
    model: Model = stored.load(os.fspath(path), "model", Model)
    return model


def load_model(path: Destination, job: Job) -> tuple[Model, Fitted | None, Callable[[Floats], Floats]]:
    """The model, its refitted learner if it has one, and its function of pixels, which has been tried out."""
    model, fitted = read_model(path), None
    try:
        if (learner := model.learner) is not None:
            SCIKIT_LEARN.require("This model")
            if learner.n_classes != len(model.legend.values):
                raise ValueError("its classes and its legend differ in number")
            with quiet_learners():
                fitted, changed = job.call(learner.refit)
            fitted = fitted.for_mapping()
            if changed:
                job.warn(
                    f"The model was refitted from its training samples and now classes {changed} of "
                    f"{len(learner.labels)} "
                    "of them differently, probably because scikit-learn has changed. The map may differ a little."
                )
        function = model.function(fitted)  # type: ignore[arg-type]
        with np.errstate(all="ignore"):
            function(np.eye(2, model.n_inputs))
    except (ValueError, LookupError, TypeError, ArithmeticError, np.linalg.LinAlgError) as error:
        raise MtmfError(f"The model in {path} is damaged: its parts do not fit together ({error}).") from error
    return model, fitted, function


@dataclass(frozen=True)
class ClassesAndProbabilities:
    """Predictors to the class, then the probability of presence or, with cover classes, of each."""

    fitted: Fitted

    def __call__(self, predictors: Floats) -> Floats:
        probabilities = self.fitted(predictors)
        return np.column_stack([probabilities.argmax(axis=1), probabilities[:, int(probabilities.shape[1] == 2) :]])


def probability_names(legend: Legend) -> list[str]:
    return [f"Probability: {name}" for name in legend.names[int(len(legend.names) == 2) :]]
