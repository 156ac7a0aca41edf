"""Nested cross-validation: whatever is chosen by looking at plots is chosen without the plots that score it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...options import Learner
from ..arrays import Bools, Floats, Ints, Mapper
from ..assessment.accuracy import error_matrix, kappa
from .folds import InnerSplit, inner_splits
from .learners import Fitted, Setting, fit_learner

# The predictors of all samples, (n_samples, n_predictors), made with a look at the training samples only.
Predictors = Callable[[Bools], Floats]
# With a few predictors, more samples than this do not change which setting is best, and an SVM's time grows with
# their square.
_MOST_FOR_RANKING = 4000


@dataclass(frozen=True)
class Nested:
    """Held-out results.

    ``by_learner`` has each learner's predicted classes, with its settings chosen inside each training set.
    ``probabilities`` are those of the whole procedure, which chose the learner too; ``winners`` says which for
    each fold, and ``fitted`` has that fold's fit. ``settings`` are each learner's best on all samples, and ``final``
    is the one to map with.
    """

    by_learner: dict[Learner, Ints]
    probabilities: Floats
    winners: list[Setting]
    fitted: list[Fitted]
    settings: dict[Learner, Setting]
    final: Setting
    unfitted: set[Learner]


def _likeliest(probabilities: Floats) -> Ints:
    return probabilities.argmax(axis=1)


@dataclass(frozen=True)
class Problem:
    """``classes`` turns probabilities, (n_samples, n_classes), into classes."""

    predictors: Predictors
    labels: Ints
    n_classes: int
    seed: int
    classes: Callable[[Floats], Ints] = field(default=_likeliest)

    def fit(self, setting: Setting, predictors: Floats, train: Bools, ranking: bool) -> Fitted:
        return fit_learner(setting, predictors[train], self.labels[train], self.n_classes, self.seed, ranking=ranking)


def _thinned(train: Bools, seed: int) -> Bools:
    kept = np.random.default_rng(seed).permutation(np.flatnonzero(train))[:_MOST_FOR_RANKING]
    return np.isin(np.arange(len(train)), kept)


def _inner_kappas(problem: Problem, settings: Sequence[Setting], folds: Ints, groups: Ints, mapper: Mapper) -> Floats:
    """(n_folds + 1, n_settings): kappa inside each outer training set and, last, over all samples."""
    splits = inner_splits(folds, problem.labels, groups, problem.seed)

    def classes(split: InnerSplit) -> list[Ints]:
        predictors = problem.predictors(split.train)
        train = _thinned(split.train, problem.seed)
        fits = (problem.fit(setting, predictors, train, True) for setting in settings)
        return [problem.classes(fit(predictors[~split.train])) for fit in fits]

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
    training: Sequence[Bools] = (),
) -> Nested:
    """Tune and compare learners by kappa. List ``settings`` in the order of preference for ties.

    ``mappers`` run the inner and the outer loop. ``training`` has each fold's training samples, if they are fewer
    than those of all other folds.
    """
    kappas = _inner_kappas(problem, settings, folds, groups, mappers[0])
    *choices, (overall, final) = (_choose(settings, row) for row in kappas)

    def outer(fold: int) -> dict[Learner, tuple[Fitted, Floats]]:
        train = training[fold] if training else folds != fold
        chosen, winner = choices[fold]
        predictors = problem.predictors(train)
        # Of the losers only the classes count, which a ranking fit gives too, unless it is a forest's.
        fits = {
            learner: problem.fit(setting, predictors, train, learner is not Learner.RANDOM_FOREST and setting != winner)
            for learner, setting in chosen.items()
        }
        return {learner: (fit, fit(predictors[folds == fold])) for learner, fit in fits.items()}

    winners = [winner for _, winner in choices]
    by_learner = {learner: np.zeros(len(folds), int) for learner in overall}
    probabilities, fitted, unfitted = np.zeros((len(folds), problem.n_classes)), [], set()
    for fold, results in enumerate(mappers[1](outer, range(len(choices)))):
        winning_fit, probabilities[folds == fold] = results[winners[fold].learner]
        fitted.append(winning_fit)
        for learner, (fit, shares) in results.items():
            by_learner[learner][folds == fold] = problem.classes(shares)
            if fit.predict is None:
                unfitted.add(learner)
    return Nested(by_learner, probabilities, winners, fitted, overall, final, unfitted)


def plain_validation(problem: Problem, setting: Setting, folds: Ints, mapper: Mapper = map) -> Ints:
    """Held-out classes from one fixed setting: cheap, and good for comparing folds or settings with each other."""

    def classes(fold: int) -> Ints:
        train = folds != fold
        predictors = problem.predictors(train)
        return problem.classes(problem.fit(setting, predictors, train, True)(predictors[~train]))

    predicted = np.zeros(len(folds), int)
    for fold, result in enumerate(mapper(classes, range(folds.max() + 1))):
        predicted[folds == fold] = result
    return predicted
