"""What a MODEL file holds, and how each kind of model maps pixels."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..dependencies import SCIKIT_LEARN
from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.bands import BandSet
from ..io import stored
from ..io.staging import Destination
from ..methods.arrays import Floats, unit_length
from ..methods.learning.classifiers import MostLikely, MostProbable, NearestMean, Rule, SomHybrid
from ..methods.learning.kernel_ridge import KernelRidge
from ..methods.learning.learners import Fitted, StoredLearner, quiet_learners
from ..methods.legend import Legend
from .legacy.version_1 import ChainModel, ScoreModel
from .legacy.version_2 import ScoreTargetModel, TargetModel
from .target.model import MapModel


@dataclass(frozen=True)
class SpectralModel:
    """From `classify`: a rule on spectra or on MNF components."""

    source: BandSet
    normalize: bool
    rule: Union[NearestMean, MostLikely, SomHybrid, StoredLearner, KernelRidge]
    legend: Legend

    def __post_init__(self) -> None:
        if isinstance(self.rule, KernelRidge) and self.rule.weights.shape[1:] != (len(self.legend.values),):
            raise ValueError("its classes and its legend differ in number")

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

    def __post_init__(self) -> None:
        if abs(self.neighbours) > 1:
            raise ValueError("the weight of its neighbours is out of range")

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


Model = Union[MapModel, SpectralModel, BlendedModel, ScoreModel, ChainModel]
_StoredModel = Union[Model, TargetModel, ScoreTargetModel]


def load_model(path: Destination, job: Job) -> tuple[Model, Fitted | None]:
    """The model, which has been tried out, and its refitted learner if it has one."""
    found = stored.load(os.fspath(path), "model", _StoredModel)
    try:
        model: Model = found.migrated() if isinstance(found, (TargetModel, ScoreTargetModel)) else found
        fitted = None if model.learner is None else _refitted(model.learner, model.legend, job)
        with np.errstate(all="ignore"):
            _try_out(model, fitted)
    except (ValueError, LookupError, TypeError, ArithmeticError, np.linalg.LinAlgError) as error:
        raise MtmfError(f"The model in {path} is damaged: its parts do not fit together ({error}).") from error
    return model, fitted


def _refitted(learner: StoredLearner, legend: Legend, job: Job) -> Fitted:
    SCIKIT_LEARN.require("This model")
    if learner.n_classes != len(legend.values):
        raise ValueError("its classes and its legend differ in number")
    with quiet_learners():
        fitted, changed = job.call(learner.refit)
    if changed:
        job.warn(
            f"The model was refitted from its training samples and now classes {changed} of {len(learner.labels)} of "
            "them differently, probably because scikit-learn has changed. The map may differ a little."
        )
    return fitted.for_mapping()


def _try_out(model: Model, fitted: Fitted | None) -> None:
    pixels = np.eye(2, model.n_inputs)
    if isinstance(model, MapModel):
        side = 2 * model.scorer.reach + 1
        values = model.scorer.over_block(np.tile(model.scorer(pixels)[0], (side, side, 1)))
        model.predictor(fitted).classes(values[0, :, 1:].astype(float))
    else:
        model.function(fitted)(pixels)  # type: ignore[arg-type]
