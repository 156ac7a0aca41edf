"""The model of one target's map, and the step from what it gives for each pixel to the one answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Optional

import numpy as np

from ..inputs.bands import BandSet
from ..methods.arrays import Bools, Floats
from ..methods.assessment.applicability import Domain
from ..methods.cover.distribution import CoverDistribution, within_class
from ..methods.cover.index import CoverIndex
from ..methods.learning.learners import Fitted, StoredLearner
from ..methods.legend import Legend

_JUST_OVER_HALF = 0.501


def as_absent(probabilities: Floats) -> Floats:
    """The nearest probabilities whose lowest class is more likely than all the others together."""
    rest = probabilities[:, 1:] * ((1 - _JUST_OVER_HALF) / (1 - probabilities[:, :1]).clip(1e-9)).clip(max=1)
    return np.column_stack([1 - rest.sum(axis=1), rest])


@dataclass(frozen=True)
class Answer:
    """From raw values (applicability, the index, and the probabilities if a learner gives them) to the layers.

    ``breaks`` part the classes, and ``has_cover`` is false where the plots only said present or absent.
    """

    distribution: Optional[CoverDistribution]
    breaks: Floats
    has_cover: bool
    neighbours: float = 0.0

    def probabilities(self, raw: Floats) -> Floats:
        if self.distribution is None or raw.shape[1] > 2:
            return raw[:, 2:].copy()
        return self.distribution.probabilities(raw[:, 1], self.breaks)

    def __call__(self, raw: Floats, dropped: Bools) -> Floats:
        """The class, the probabilities (of presence alone, for two classes), applicability, and any cover."""
        probabilities = self.probabilities(raw)
        probabilities[dropped] = as_absent(probabilities[dropped])
        classes = probabilities.argmax(axis=1)
        parts = [classes, probabilities[:, int(len(self.breaks) == 1) :], raw[:, 0]]
        if self.has_cover and self.distribution is not None:
            parts.append(within_class(self.distribution.cover(raw[:, 1]), classes, self.breaks))
        return np.column_stack(parts)


@dataclass(frozen=True)
class Finish:
    """What every map of a target has after its pixels are scored.

    ``meaning`` says in words where the target counts as present. ``min_patch`` is in hectares. ``trained_on`` names
    the pixels of the plots on the image that the model was made on.
    """

    answer: Answer
    legend: Legend
    meaning: str
    min_patch: float
    trained_on: str

    def __post_init__(self) -> None:
        if self.answer.breaks.shape != (len(self.legend.values) - 1,):
            raise ValueError("its classes and its legend differ in number")


@dataclass(frozen=True)
class TargetModel:
    """From `maptarget`. With a ``learner``, that gives the classes from MF and infeasibility, as in the 2018 paper.

    ``domain`` is of the spectra or, with ``domain_of_scores``, of those two. ``samples`` holds the two and the index
    of what it was trained on.
    """

    source: BandSet
    target: str
    index: CoverIndex
    learner: Optional[StoredLearner]
    domain: Domain
    domain_of_scores: bool
    samples: Floats
    finish: Finish

    @property
    def n_inputs(self) -> int:
        return len(self.source.bands)

    @property
    def legend(self) -> Legend:
        return self.finish.legend

    def function(self, fitted: Fitted | None) -> Callable[[Floats], Floats]:
        """Spectra to MF and infeasibility, then the raw values of an `Answer`."""
        return partial(_raw_values, self.index, self.domain, self.domain_of_scores, fitted)

    def classifier(self, fitted: Fitted | None) -> tuple[Callable[[Floats], Floats], Floats]:
        """Probabilities from predictors that start with MF and infeasibility, and those of the training samples."""
        if fitted is not None:
            return fitted, self.samples[:, :2]
        return lambda predictors: self.finish.answer.probabilities(predictors[:, 1:]), self.samples


def _raw_values(index: CoverIndex, domain: Domain, of_scores: bool, fitted: Fitted | None, pixels: Floats) -> Floats:
    values = index(pixels)
    scores = values[:, :2]
    learned = [] if fitted is None else [fitted(scores.astype(float))]
    return np.column_stack([scores, domain(scores if of_scores else pixels), values[:, 2], *learned])
