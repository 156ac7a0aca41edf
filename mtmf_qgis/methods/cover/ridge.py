"""Percent cover from columns of predictors, by ridge regression with leave-one-out results in closed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, softmax
from ..products import dot, gram

# Every basis has a total variance of about 1, so these run from hardly any shrinkage to nearly all.
_PENALTIES = np.logspace(-4, 2, 19)
# Differences in score are divided by this with 40 plots, and by more with more plots (see `blend_shares`).
_BLEND_TEMPERATURE = 4.0
_PLOTS_AT_THAT_TEMPERATURE = 40
# A regression with less weight than this is not worth its time on every pixel.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Ridge:
    """cover = predictors @ weights + intercept.

    Parameters
    ----------
    left_out : (n_plots,) what each plot gets from the fit without it
    score : a log-likelihood, which compares fits to the same plots
    penalty : the one with the highest score
    """

    weights: Floats
    intercept: float
    left_out: Floats
    score: float
    penalty: float


def fit_ridge(predictors: Floats, cover: Floats) -> Ridge:
    """The mean of the ridge regressions under all penalties, each weighted by exp(score).

    With X (n_plots, n_predictors) and y centred, s the eigenvalues of XᵀX and λ the penalty:

        w = (XᵀX + λ I)⁻¹ Xᵀy
        left-out residual = (y - X w) / (1 - leverage)
        2 log evidence = -(n - 1) log(yᵀy - wᵀXᵀy) - Σ log(1 + s / λ)
        2 log left-out likelihood = -n log(mean squared left-out residual)

    The score is the mean of those two logs. Either alone is less steady with few plots.
    """
    count = len(cover)
    centre, level = predictors.mean(axis=0), cover.mean()
    centred, wanted = predictors - centre, cover - level
    eigenvalues, rotation = np.linalg.eigh(gram(centred))
    eigenvalues = eigenvalues.clip(0)[:, None]
    rotated = dot(centred, rotation)

    # From here on, the last axis is that of the penalties.
    inverse = 1 / (eigenvalues + _PENALTIES)
    projected = dot(rotated.T, wanted)
    solutions = projected[:, None] * inverse
    leverage = dot(rotated**2, inverse) + 1 / count
    residuals = (wanted[:, None] - dot(rotated, solutions)) / (1 - leverage).clip(1e-6)
    unexplained = (dot(wanted, wanted) - dot(projected, solutions)).clip(1e-9)
    evidence = -(count - 1) * np.log(unexplained) - np.log1p(eigenvalues / _PENALTIES).sum(axis=0)
    left_out_likelihood = -count * np.log((residuals**2).mean(axis=0) + 1e-9)
    scores = (evidence + left_out_likelihood) / 4

    shares = softmax(scores[None])[0]
    weights = dot(rotation, dot(solutions, shares))
    intercept = float(level - dot(centre, weights))
    return Ridge(weights, intercept, cover - dot(residuals, shares), scores.max(), _PENALTIES[scores.argmax()])


def left_out_at(
    ridge: Ridge, predictors: Floats, cover: Floats, points: Floats, partners: Ints | None = None
) -> Floats:
    """(n_plots, m): what the fit without each plot gives at m points of that plot's own.

    Leaving out a set B of plots takes (XᵀX + λ I)⁻¹ X_Bᵀ e from the weights and Σ e / n from the level, where

        e = (I - H_BB)⁻¹ r_B

    with H the hat matrix and r the residuals. That is exact at the best penalty. The step from there to the mean over
    the penalties is taken from ``ridge.left_out``.

    Parameters
    ----------
    predictors, cover : what ``ridge`` was fitted to
    points : (n_plots, m, n_predictors)
    partners : (n_plots, k) the plots that are left out along with each, then -1
    """
    count, centre = len(cover), predictors.mean(axis=0)
    centred = predictors - centre
    influence = np.linalg.solve(gram(centred) + ridge.penalty * np.eye(len(centre)), centred.T).T
    fitted_weights = dot(cover - cover.mean(), influence)
    residuals = cover - cover.mean() - dot(centred, fitted_weights)
    alone = residuals / (1 - np.einsum("np,np->n", influence, centred) - 1 / count).clip(1e-6)

    weights = fitted_weights - influence * alone[:, None]
    levels = cover.mean() - alone / count
    if partners is not None and partners.size:
        plots = np.flatnonzero(partners[:, 0] >= 0)
        sets = np.column_stack([plots, partners[plots]])
        errors = _errors_without(sets, influence, centred, residuals)
        weights[plots] = fitted_weights - sum(influence[member] * e[:, None] for member, e in zip(sets.T, errors.T))
        levels[plots] = cover.mean() - errors.sum(axis=1) / count
    at_best_penalty = (levels - dot(weights, centre))[:, None] + np.einsum("nmp,np->nm", points, weights)
    return at_best_penalty + (ridge.left_out - (cover - alone))[:, None]


def _errors_without(sets: Ints, influence: Floats, centred: Floats, residuals: Floats) -> Floats:
    """e = (I - H_BB)⁻¹ r_B for each row B of ``sets``; 0 where the row is filled up with -1."""
    member = sets >= 0
    size = sets.shape[1]
    hat = np.zeros((len(sets), size, size))
    for first, second in zip(*np.triu_indices(size)):
        both = member[:, first] & member[:, second]
        products = np.einsum("np,np->n", influence[sets[both, first]], centred[sets[both, second]])
        hat[both, first, second] = hat[both, second, first] = products + 1 / len(residuals)
    return np.linalg.solve(np.eye(size) - hat, (residuals[sets] * member)[..., None])[..., 0]


def blend_shares(ridges: Sequence[Ridge]) -> Floats:
    """How much each fit counts in their mean: softmax(score / temperature), which is far more even than their odds.

    The chance difference between two scores grows with the root of the number of plots, and so does the temperature.
    """
    temperature = _BLEND_TEMPERATURE * np.sqrt(len(ridges[0].left_out) / _PLOTS_AT_THAT_TEMPERATURE)
    shares = softmax(np.array([[ridge.score for ridge in ridges]]) / temperature)[0]
    shares[shares < _LEAST_SHARE] = 0
    return shares / shares.sum()


def error_margins(estimates: Floats, cover: Floats, level: float = 0.9) -> tuple[float, float]:
    """The range that holds this share of held-out errors, by the ranks of conformal prediction."""
    errors = np.sort(cover - estimates)
    rank = max(int((len(errors) + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    return float(errors[rank]), float(errors[-1 - rank])
