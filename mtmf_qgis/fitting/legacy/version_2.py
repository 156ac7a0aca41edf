"""Models of a target's map in format version 2. They open as a `MapModel` that gives the same map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

from ...inputs.bands import BandSet
from ...methods.arrays import Floats, Ints
from ...methods.assessment.applicability import Domain
from ...methods.cover.distribution import CoverDistribution
from ...methods.cover.index import CoverIndex
from ...methods.cover.predictor import ClassRule, Scorer
from ...methods.learning.learners import StoredLearner
from ...methods.legend import Legend
from ...methods.spatial.smoothing import Smoothing
from ..target.model import MapLabels, MapModel, ScoreBands
from .version_1 import ScoreModel


class _LikeliestOfAll(ClassRule):
    """Version 2 took the likeliest class, also where presence was likelier than absence."""

    def classes(self, probabilities: Floats) -> Ints:
        return probabilities.argmax(axis=1)


@dataclass(frozen=True)
class Answer:
    distribution: Optional[CoverDistribution]
    breaks: Floats
    has_cover: bool
    neighbours: float


@dataclass(frozen=True)
class Finish:
    answer: Answer
    legend: Legend
    meaning: str
    min_patch: float
    trained_on: str

    def model(
        self, source: BandSet | ScoreBands, target: str, scorer: Scorer, learner: StoredLearner | None, samples: Floats
    ) -> MapModel:
        answer = self.answer
        return MapModel(
            source,
            scorer,
            Smoothing(neighbours=answer.neighbours),
            _LikeliestOfAll(answer.breaks, answer.breaks, answer.distribution, answer.has_cover),
            learner,
            self.min_patch,
            0.0,
            MapLabels(target, self.legend, self.meaning, self.trained_on),
            samples,
        )


@dataclass(frozen=True)
class TargetModel:
    """From `maptarget`."""

    source: BandSet
    target: str
    index: CoverIndex
    learner: Optional[StoredLearner]
    domain: Domain
    domain_of_scores: bool
    samples: Floats
    finish: Finish

    def migrated(self) -> MapModel:
        scorer = Scorer(self.index, self.domain, self.domain_of_scores)
        return self.finish.model(self.source, self.target, scorer, self.learner, self.samples)


@dataclass(frozen=True)
class ScoreTargetModel:
    """From `postclassify`."""

    scores: ScoreModel
    domain: Domain
    finish: Finish

    def migrated(self) -> MapModel:
        source, learner = ScoreBands(self.scores.band_names, self.scores.extra_names), self.scores.learner
        return self.finish.model(source, "target", Scorer(None, self.domain), learner, learner.predictors)
