"""Percent cover from columns of predictors, by ridge regression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, softmax
from ..products import dot, gram

_PENALTIES = np.logspace(-4, 2, 19)
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Ridge:
    """y = x @ weights + intercept, and what each training sample would get if it were left out.

    ``merit`` is a log-likelihood, of use in comparing fits to the same samples.
    """

    weights: Floats
    intercept: float
    left_out: Floats
    merit: float
    penalty: float


def fit_ridge(predictors: Floats, cover: Floats) -> Ridge:
    """The mean over penalties, each weighted by its evidence and its leave-one-out error. Both have a closed form.

    Either alone is less steady with few plots.
    """
    count, centre, level = len(cover), predictors.mean(axis=0), cover.mean()
    centred, wanted = predictors - centre, cover - level
    squares, rotation = np.linalg.eigh(gram(centred))
    squares, rotated = squares.clip(0)[:, None], dot(centred, rotation)
    inverse, along = 1 / (squares + _PENALTIES), dot(rotated.T, wanted)
    solutions = along[:, None] * inverse
    residuals = (wanted[:, None] - dot(rotated, solutions)) / (1 - dot(rotated**2, inverse) - 1 / count).clip(1e-6)
    unexplained = (dot(wanted, wanted) - dot(along, solutions)).clip(1e-9)
    evidence = -(count - 1) * np.log(unexplained) - np.log1p(squares / _PENALTIES).sum(axis=0)
    merits = (evidence - count * np.log((residuals**2).mean(axis=0) + 1e-9)) / 4
    shares = softmax(merits[None])[0]
    weights = dot(rotation, dot(solutions, shares))
    left_out = cover - dot(residuals, shares)
    return Ridge(weights, float(level - dot(centre, weights)), left_out, merits.max(), _PENALTIES[merits.argmax()])


def left_out_elsewhere(ridge: Ridge, predictors: Floats, cover: Floats, elsewhere: Floats) -> Floats:
    """(n, m): what the fit without each sample gives at m other points of its own, (n, m, n_predictors)."""
    centred = predictors - predictors.mean(axis=0)
    pull = np.linalg.solve(gram(centred) + ridge.penalty * np.eye(centred.shape[1]), centred.T).T
    weights = ridge.weights - pull * (cover - ridge.left_out)[:, None]
    return ridge.left_out[:, None] + np.einsum("nmp,np->nm", elsewhere - predictors[:, None], weights)


def blend_shares(ridges: Sequence[Ridge]) -> Floats:
    """How much each fit counts in their mean. It is far more even than their odds, which is steadier."""
    caution = 4 * np.sqrt(len(ridges[0].left_out) / 40)
    shares = softmax(np.array([[ridge.merit for ridge in ridges]]) / caution)[0]
    shares[shares < _LEAST_SHARE] = 0
    return shares / shares.sum()


def error_margins(estimates: Floats, cover: Floats, level: float = 0.9) -> tuple[float, float]:
    """The range that holds this share of held-out errors, by the ranks of conformal prediction."""
    errors = np.sort(cover - estimates)
    rank = max(int((len(errors) + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    return float(errors[rank]), float(errors[-1 - rank])
