"""Learning classes from plots under nested cross-validation: what `postclassify` and `maptarget` share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.job import Job
from ..errors import listing
from ..methods.arrays import Ints, Mapper
from ..methods.assessment.accuracy import FoldFigures, McNemar
from ..methods.cover.cover_classes import presence_first
from ..methods.learning.learners import Fitted, Setting, StoredLearner, grid, quiet_learners
from ..methods.learning.validation import Nested, Predictors, Problem, nested_validation, plain_validation
from ..options import Learner, Validation
from .design import Design

# Of learners that score alike, the simpler is taken.
_SIMPLEST_FIRST = (
    Learner.LOGISTIC, Learner.LDA, Learner.NAIVE_BAYES, Learner.QDA, Learner.SVM, Learner.NEURAL_NETWORK,
    Learner.RANDOM_FOREST,
)  # fmt: skip

_THREADS_PAY_FROM = 1500


@dataclass(frozen=True)
class Learned:
    """The held-out results, and the learner for the map, which is fitted on all plots."""

    design: Design
    problem: Problem
    nested: Nested
    stored: StoredLearner
    fitted: Fitted

    @property
    def figures(self) -> FoldFigures:
        """Of the whole procedure, before any sieve."""
        return self.design.figures(self.problem.classes(self.nested.probabilities))

    def classes_under(self, folds: Ints, job: Job) -> Ints:
        with quiet_learners():
            return plain_validation(self.problem, self.nested.final, folds, _mapper(self.design, job, 0.5))


def _mapper(design: Design, job: Job, share: float) -> Mapper:
    return (job.part if len(design.labels) >= _THREADS_PAY_FROM else job.serial_part)(share).map


def learn(design: Design, predictors: Predictors, job: Job) -> Learned:
    learning = design.learning
    chosen = [learner for learner in _SIMPLEST_FIRST if learner in learning.learners]
    settings: list[Setting] = [setting for learner in chosen for setting in grid(learner)]
    problem = Problem(predictors, design.labels, design.n_classes, learning.seed, presence_first)
    with quiet_learners():
        mappers = _mapper(design, job, 0.6), _mapper(design, job, 0.35)
        nested = nested_validation(problem, settings, design.folds, design.groups, mappers, design.training)
        everyone = predictors(np.ones(len(design.labels), bool))
        stored, fitted = job.part(0.05).call(
            lambda: StoredLearner.train(nested.final, everyone, design.labels, design.n_classes, learning.seed)
        )
    if nested.unfitted:
        names = listing(learner.value for learner in chosen if learner in nested.unfitted)
        job.warn(f"With so few plots, some folds could not be fitted and guessed the commonest class for: {names}.")
    return Learned(design, problem, nested, stored, fitted)


def compare_fold_kinds(design: Design, under_own: Ints, under_other: Ints, job: Job) -> dict[str, float]:
    """The accuracy of held-out classes under the two kinds of folds, with a warning if neighbours flatter it."""
    right = [classes == design.labels for classes in (under_own, under_other)]
    random, spatial = right[::-1] if design.learning.validation is Validation.SPATIAL else right
    if random.mean() - spatial.mean() > 0.05 and McNemar.of(random, spatial).p < 0.1:
        job.warn(
            f"Random folds score well above spatial ones ({random.mean():.0%} against {spatial.mean():.0%}): nearby "
            "plots resemble each other. Away from the plots, expect the spatial figure."
        )
    return {"random_folds_accuracy": float(random.mean()), "spatial_folds_accuracy": float(spatial.mean())}
