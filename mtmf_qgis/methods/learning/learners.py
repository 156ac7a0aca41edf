"""The seven scikit-learn learners, their grids, and how a fitted one is stored."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...options import Learner
from ..arrays import Floats, Ints, softmax
from .folds import stratified_folds
from .forest import Forest, ForestTable
from .network import Network
from .svm import SvmVotes, rbf_svm

# For each learner, the names of its settings and the combinations tried. The first is the default.
GRIDS: dict[Learner, tuple[tuple[str, ...], tuple[tuple[float, ...], ...]]] = {
    Learner.SVM: (("C", "kernel sharpness"), ((1, 1), (10, 1), (10, 0.2), (100, 1))),
    Learner.NAIVE_BAYES: (("smoothing",), ((1e-9,), (0.05,))),
    Learner.QDA: (("regularisation",), ((0.001,), (0.1,))),
    Learner.LDA: (("shrinkage",), ((0,), (0.3,))),
    Learner.RANDOM_FOREST: (("smallest leaf", "trees"), ((5, 100), (1, 100))),
    Learner.NEURAL_NETWORK: (("hidden units", "weight decay"), ((5, 0.1), (3, 1), (8, 1))),
    Learner.LOGISTIC: (("C",), ((1,), (100,))),
}
# A forest that only has to rank settings does so as well with this many trees.
_RANKING_TREES = 25


@dataclass(frozen=True)
class Setting:
    learner: Learner
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.values) != len(GRIDS[self.learner][0]) or not all(0 <= value <= 5000 for value in self.values):
            raise ValueError("the settings do not fit the learner")

    def __str__(self) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in zip(GRIDS[self.learner][0], self.values))


def grid(learner: Learner) -> list[Setting]:
    return [Setting(learner, values) for values in GRIDS[learner][1]]


@contextmanager
def quiet_learners() -> Iterator[None]:
    """Hide scikit-learn's warnings about convergence and collinearity: cross-validation judges those fits."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"sklearn\.")
        yield


def _logistic(model: Any, c: float) -> Any:
    # scikit-learn 1.10 replaced C by its inverse.
    return model.set_params(alpha=1 / c) if hasattr(model, "alpha") else model.set_params(C=c)


def estimator(setting: Setting, n_predictors: int, seed: int) -> Any:
    from sklearn import discriminant_analysis, ensemble, linear_model, naive_bayes, neural_network

    first, last = setting.values[0], setting.values[-1]
    builders: dict[Learner, Callable[[], Any]] = {
        Learner.SVM: lambda: rbf_svm(first, last / n_predictors),
        Learner.NAIVE_BAYES: lambda: naive_bayes.GaussianNB(var_smoothing=first),
        Learner.QDA: lambda: discriminant_analysis.QuadraticDiscriminantAnalysis(reg_param=first),
        Learner.LDA: lambda: discriminant_analysis.LinearDiscriminantAnalysis(solver="lsqr", shrinkage=float(first)),
        Learner.RANDOM_FOREST: lambda: ensemble.RandomForestClassifier(
            int(last), min_samples_leaf=int(first), random_state=seed
        ),
        Learner.NEURAL_NETWORK: lambda: neural_network.MLPClassifier(
            (int(first),), activation="tanh", solver="lbfgs", alpha=last, max_iter=60, tol=1e-3, random_state=seed
        ),
        Learner.LOGISTIC: lambda: _logistic(linear_model.LogisticRegression(max_iter=200), first),
    }
    return builders[setting.learner]()


@dataclass(frozen=True)
class Fitted:
    """Gives class probabilities, (n_samples, n_classes). The predicted class is always the most probable one.

    With no ``predict`` the learner could not be fitted, and every sample gets the training shares.
    """

    centre: Floats
    spread: Floats
    shares: Floats
    predict: Callable[[Floats], Floats] | None

    def __call__(self, predictors: Floats) -> Floats:
        if self.predict is None:
            return np.tile(self.shares, (len(predictors), 1))
        probabilities = np.zeros((len(predictors), len(self.shares)))
        probabilities[:, self.shares > 0] = self.predict((predictors - self.centre) / self.spread)
        return probabilities

    def for_mapping(self) -> Fitted:
        """The same answers, after a set-up that pays off over many pixels."""
        table = ForestTable.of(self.predict) if isinstance(self.predict, Forest) else None
        return replace(self, predict=table) if table else self


def fit_learner(
    setting: Setting, predictors: Floats, labels: Ints, n_classes: int, seed: int, *, ranking: bool = False
) -> Fitted:
    """Standardise and fit. A ``ranking`` fit is cheaper, and only its predicted classes mean anything."""
    spread = predictors.std(axis=0)
    fitted = Fitted(
        predictors.mean(axis=0),
        np.where(spread > 0, spread, 1),
        np.bincount(labels, minlength=n_classes) / len(labels),
        None,
    )
    if np.count_nonzero(fitted.shares) < 2 or not spread.any():
        return fitted
    scaled = (predictors - fitted.centre) / fitted.spread
    model = estimator(setting, predictors.shape[1], seed)
    if ranking:
        # These settings are our own grid's, and checking them takes as long as a small fit.
        model._validate_params = lambda: None
    if setting.learner is Learner.RANDOM_FOREST:
        model.n_estimators = min(model.n_estimators, _RANKING_TREES) if ranking else model.n_estimators
        return replace(fitted, predict=Forest.grow(model, scaled, labels))
    if ranking and setting.learner is Learner.NEURAL_NETWORK:
        return replace(fitted, predict=Network.fit(model, scaled, labels))
    if setting.learner is Learner.SVM:
        sharpness = 1.0 if ranking else _svm_sharpness(model, scaled, labels, seed)
        return replace(fitted, predict=SvmVotes.of(model.fit(scaled, labels), sharpness))
    try:
        usable = np.isfinite(model.fit(scaled, labels).predict_proba(scaled[:5])).all()
    except (ValueError, np.linalg.LinAlgError):
        # Discriminant analysis cannot take a class with fewer samples than predictors.
        usable = False
    return replace(fitted, predict=model.predict_proba) if usable else fitted


def _svm_sharpness(model: Any, scaled: Floats, labels: Ints, seed: int) -> float:
    """The factor that turns held-out SVM margins into the best-calibrated probabilities.

    Unlike Platt scaling it has no offset, so the most probable class stays the one that the SVM predicts.
    """
    classes, labels = np.unique(labels, return_inverse=True)
    folds = stratified_folds(labels, np.arange(len(labels)), 3, seed)
    margins = np.zeros((len(labels), len(classes)))
    for fold in range(folds.max() + 1):
        train = folds != fold
        if len(np.unique(labels[train])) == len(classes):
            margins[~train] = SvmVotes.of(model.fit(scaled[train], labels[train]), 1).margins(scaled[~train])
    factors = np.geomspace(0.1, 10, 21)
    losses = [-np.log(softmax(margins * f)[np.arange(len(labels)), labels] + 1e-6).sum() for f in factors]
    return float(factors[np.argmin(losses)])


@dataclass(frozen=True)
class StoredLearner:
    """A learner as data: its training samples, settings and seed, and the classes it gave those samples."""

    setting: Setting
    seed: int
    n_classes: int
    predictors: Floats
    labels: Ints
    predicted: Ints

    def __post_init__(self) -> None:
        fits = self.predictors.ndim == 2 and self.labels.shape == self.predicted.shape == self.predictors.shape[:1]
        if (
            not fits
            or self.labels.dtype.kind != "i"
            or not 0 <= self.labels.min() <= self.labels.max() < self.n_classes < 1000
        ):
            raise ValueError("the training samples and their classes do not fit together")

    @classmethod
    def train(
        cls, setting: Setting, predictors: Floats, labels: Ints, n_classes: int, seed: int
    ) -> tuple[StoredLearner, Fitted]:
        fitted = fit_learner(setting, predictors, labels, n_classes, seed)
        return cls(setting, seed, n_classes, predictors, labels, fitted(predictors).argmax(axis=1)), fitted

    def refit(self) -> tuple[Fitted, int]:
        """The fitted learner, and on how many training samples it now differs from the stored one."""
        again, fitted = self.train(self.setting, self.predictors, self.labels, self.n_classes, self.seed)
        return fitted, int((again.predicted != self.predicted).sum())
