"""Nested cross-validation: whatever is chosen by looking at plots is chosen without the plots that score it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...options import Learner
from ..arrays import Bools, Floats, Ints, Mapper
from ..assessment.accuracy import error_matrix, kappa
from .folds import InnerSplit, inner_splits
from .learners import Setting, fit_learner

# The predictors of all samples, (n_samples, n_predictors), made with a look at the training samples only.
Predictors = Callable[[Bools], Floats]


@dataclass(frozen=True)
class Nested:
    """Held-out results.

    ``by_learner`` has each learner's predicted classes, with its settings chosen inside each training set.
    ``probabilities`` are those of the whole procedure, which chose the learner too; ``winners`` says which for
    each fold. ``settings`` are each learner's best on all samples, and ``final`` is the one to map with.
    """

    by_learner: dict[Learner, Ints]
    probabilities: Floats
    winners: list[Setting]
    settings: dict[Learner, Setting]
    final: Setting
    unfitted: set[Learner]

    @property
    def predicted(self) -> Ints:
        return self.probabilities.argmax(axis=1)


@dataclass(frozen=True)
class Problem:
    predictors: Predictors
    labels: Ints
    n_classes: int
    seed: int

    def held_out(self, setting: Setting, predictors: Floats, train: Bools, ranking: bool) -> tuple[Floats, bool]:
        """Probabilities for the samples outside ``train``, and whether the learner could be fitted."""
        fitted = fit_learner(setting, predictors[train], self.labels[train], self.n_classes, self.seed, ranking=ranking)
        return fitted(predictors[~train]), fitted.predict is not None


def _inner_kappas(problem: Problem, settings: Sequence[Setting], folds: Ints, groups: Ints, mapper: Mapper) -> Floats:
    """(n_folds + 1, n_settings): kappa inside each outer training set and, last, over all samples."""
    splits = inner_splits(folds, problem.labels, groups, problem.seed)

    def classes(split: InnerSplit) -> list[Ints]:
        predictors = problem.predictors(split.train)
        return [problem.held_out(setting, predictors, split.train, True)[0].argmax(axis=1) for setting in settings]

    n_classes = problem.n_classes
    matrices = np.zeros((folds.max() + 2, len(settings), n_classes, n_classes))
    for position, predictions in enumerate(mapper(classes, splits)):
        split = splits[position]
        truth = problem.labels[~split.train]
        for fold in (*split.serves, -1):
            scored = folds[~split.train] != fold
            for index, predicted in enumerate(predictions):
                matrices[fold, index] += error_matrix(predicted[scored], truth[scored], n_classes)
    return np.nan_to_num([[kappa(matrix) for matrix in row] for row in matrices])


def _choose(settings: Sequence[Setting], kappas: Floats) -> tuple[dict[Learner, Setting], Setting]:
    """Each learner's best setting, and the first setting that is as good as any."""
    best: dict[Learner, int] = {}
    for index, setting in enumerate(settings):
        if kappas[index] > kappas[best.setdefault(setting.learner, index)]:
            best[setting.learner] = index
    winner = next(index for index in best.values() if kappas[index] >= kappas.max())
    return {learner: settings[index] for learner, index in best.items()}, settings[winner]


def nested_validation(
    problem: Problem,
    settings: Sequence[Setting],
    folds: Ints,
    groups: Ints,
    mappers: tuple[Mapper, Mapper] = (map, map),
) -> Nested:
    """Tune and compare learners by kappa. List ``settings`` in the order of preference for ties.

    ``mappers`` run the inner and the outer loop.
    """
    kappas = _inner_kappas(problem, settings, folds, groups, mappers[0])
    *choices, (overall, final) = (_choose(settings, row) for row in kappas)

    def outer(fold: int) -> dict[Learner, tuple[Floats, bool]]:
        train, (chosen, winner) = folds != fold, choices[fold]
        predictors = problem.predictors(train)
        # Of the losers only the classes count, which spares an SVM its calibration.
        return {
            learner: problem.held_out(setting, predictors, train, learner is Learner.SVM and setting != winner)
            for learner, setting in chosen.items()
        }

    by_learner = {learner: np.zeros(len(folds), int) for learner in overall}
    probabilities, unfitted = np.zeros((len(folds), problem.n_classes)), set()
    for fold, results in enumerate(mappers[1](outer, range(len(choices)))):
        probabilities[folds == fold] = results[choices[fold][1].learner][0]
        for learner, (shares, fitted) in results.items():
            by_learner[learner][folds == fold] = shares.argmax(axis=1)
            if not fitted:
                unfitted.add(learner)
    return Nested(by_learner, probabilities, [winner for _, winner in choices], overall, final, unfitted)


def plain_validation(problem: Problem, setting: Setting, folds: Ints, mapper: Mapper = map) -> Ints:
    """Held-out classes from one fixed setting: cheap, and good for comparing folds or settings with each other."""

    def classes(fold: int) -> Ints:
        train = folds != fold
        return problem.held_out(setting, problem.predictors(train), train, True)[0].argmax(axis=1)

    predicted = np.zeros(len(folds), int)
    for fold, result in enumerate(mapper(classes, range(folds.max() + 1))):
        predicted[folds == fold] = result
    return predicted
