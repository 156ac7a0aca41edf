"""Percent cover from columns of predictors, by ridge regression with leave-one-out results in closed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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


class OnePenalty(NamedTuple):
    """cover = level + (predictors - centre) @ weights. ``inverse`` is (XᵀX + penalty I)⁻¹ of the centred predictors."""

    penalty: float
    centre: Floats
    level: float
    weights: Floats
    inverse: Floats


@dataclass(frozen=True)
class Ridge:
    """cover = predictors @ weights + intercept.

    Parameters
    ----------
    left_out : (n_plots,) what each plot gets from the fit without it
    score : a log-likelihood, which compares fits to the same plots
    best : the regression under the penalty with the highest score
    """

    weights: Floats
    intercept: float
    left_out: Floats
    score: float
    best: OnePenalty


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
    at = int(scores.argmax())
    best = OnePenalty(
        _PENALTIES[at], centre, level, dot(rotation, solutions[:, at]), dot(rotation * inverse[:, at], rotation.T)
    )
    return Ridge(weights, intercept, cover - dot(residuals, shares), scores[at], best)


def left_out_at(ridge: Ridge, predictors: Floats, cover: Floats, sets: Ints, points: Floats) -> Floats:
    """(n_sets, m): what the fit without each set of plots gives at m points of that set's own.

    With h(x, x') = (x - centre) (XᵀX + λ I)⁻¹ (x' - centre)ᵀ + 1 / n, and r the residuals of the plots in a set:

        estimate at x = the fit at x - Σ h(x, plot) e,    where e = (I - h(plots, plots))⁻¹ r

    That is exact at the best penalty. The step from there to the mean over the penalties is that of the set's first
    plot in ``ridge.left_out``.

    Parameters
    ----------
    predictors, cover : what ``ridge`` was fitted to
    sets : (n_sets, k) the plots of each set, filled up with -1
    points : (n_sets, m, n_predictors)
    """
    fit, member = ridge.best, sets >= 0
    centred = (predictors[sets] - fit.centre) * member[..., None]
    influence = dot(centred, fit.inverse)
    hat = np.einsum("sap,sbp->sab", influence, centred) + member[:, :, None] * member[:, None] / len(cover)
    residuals = (cover[sets] - fit.level - dot(centred, fit.weights)) * member
    # A plot that the fit passes through exactly would make the matrix singular.
    errors = np.linalg.solve((1 + 1e-9) * np.eye(sets.shape[1]) - hat, residuals[..., None])[..., 0]

    weights = fit.weights - np.einsum("sap,sa->sp", influence, errors)
    levels = fit.level - errors.sum(axis=1) / len(cover) - dot(weights, fit.centre)
    first = sets[:, 0]
    first_alone = cover[first] - residuals[:, 0] / (1 + 1e-9 - hat[:, 0, 0])
    return np.einsum("smp,sp->sm", points, weights) + (levels + ridge.left_out[first] - first_alone)[:, None]


def blend_shares(ridges: Sequence[Ridge], evenness: float = 1) -> Floats:
    """How much each fit counts in their mean: softmax(score / temperature), which is far more even than their odds.

    The chance difference between two scores grows with the root of the number of plots, and so does the temperature.
    ``evenness`` multiplies it.
    """
    temperature = evenness * _BLEND_TEMPERATURE * np.sqrt(len(ridges[0].left_out) / _PLOTS_AT_THAT_TEMPERATURE)
    return without_small_shares(softmax(np.array([[ridge.score for ridge in ridges]]) / temperature)[0])


def without_small_shares(shares: Floats) -> Floats:
    kept = np.where(shares < _LEAST_SHARE, 0, shares)
    return kept / kept.sum()


def error_margins(estimates: Floats, cover: Floats, level: float = 0.9) -> tuple[float, float]:
    """The range that holds this share of held-out errors, by the ranks of conformal prediction."""
    errors = np.sort(cover - estimates)
    rank = max(int((len(errors) + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    return float(errors[rank]), float(errors[-1 - rank])
