"""How much the regression on each set of predictors counts in the index.

Sets are blended by their scores (`blend_shares`). But two kinds must earn their place, because their leave-one-out
results flatter them: the scores of a given spectrum, and blurred components.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..products import dot
from .blurred import BLURRED
from .predictor_sets import OF_SCORES, PredictorSet
from .ridge import Ridge, blend_shares, without_small_shares

# The scores get half of the weight if they beat the other sets by this many standard errors, and 84% by twice as many.
# With less, the right spectrum makes the maps of the benchmark `rare` worse than none.
_EVEN_AT_Z = 1.5
# The share of the variance of cover that blurred components must explain beyond the others. Less is not worth the time
# that they take, nor the small patches that they may lose and that few surveys would miss.
_LEAST_GAIN_FROM_BLUR = 0.01
# Sharp and blurred predictors err in different places, so a more even mean of them does better than the best one.
_EVENNESS_WITH_BLUR = 2.0


def _squared_errors(estimates: Floats, cover: Floats) -> Floats:
    return (estimates.clip(0, 100) - cover) ** 2


def _among(ridges: Sequence[Ridge], members: Bools, evenness: float = 1) -> Floats:
    shares = np.zeros(len(ridges))
    if members.any():
        shares[members] = blend_shares([ridge for ridge, member in zip(ridges, members) if member], evenness)
    return shares


def _with_scores(scores: Floats, others: Floats, ridges: Sequence[Ridge], cover: Floats) -> Floats:
    """The mean of two blends, in which that of the ``scores`` has the weight Φ((z - 1.5) / 1.5).

        z = Σ d / √(Σ d²)

    d is what the scores take off each plot's squared left-out error. Their settings were the best of many on these
    same plots, so they often fit the few plots with a rare target by luck. A likelihood takes that for proof, but z
    cannot exceed the root of the number of plots that gain.
    """
    if not scores.any() or not others.any():
        return scores + others
    left_out = np.array([ridge.left_out for ridge in ridges])
    gains = _squared_errors(dot(others, left_out), cover) - _squared_errors(dot(scores, left_out), cover)
    z = gains.sum() / max(np.sqrt(dot(gains, gains)), 1e-100)
    weight = (1 + math.erf((z - _EVEN_AT_Z) / _EVEN_AT_Z / math.sqrt(2))) / 2
    return without_small_shares(weight * scores + (1 - weight) * others)


def blend(
    sets: Sequence[PredictorSet], ridges: Sequence[Ridge], cover: Floats, tested: Callable[[int], Floats] | None = None
) -> Floats:
    """(n_sets,) shares that sum to 1.

    Parameters
    ----------
    ridges : the regression on each set
    cover : (n_plots,) percent
    tested : for the number of a set, its estimates from fits without each plot and those that touch it. Plots that
        touch share most of their blur, so they must not vouch for it. Blurred sets get no share without this.
    """
    of_scores = np.array([bool(OF_SCORES & set(names)) for names in sets])
    blurred = np.array([bool(set(BLURRED) & set(names)) for names in sets])
    scores = _among(ridges, of_scores)
    sharp = _with_scores(scores, _among(ridges, ~of_scores & ~blurred), ridges, cover)
    if tested is None or not blurred.any():
        return sharp
    every = _with_scores(scores, _among(ridges, ~of_scores, _EVENNESS_WITH_BLUR), ridges, cover)
    if not every[blurred].any():
        return sharp
    before, after = (_squared_errors(blended(shares, tested), cover).mean() for shares in (sharp, every))
    return every if before - after > _LEAST_GAIN_FROM_BLUR * cover.var() else sharp


def blended(shares: Floats, values_of: Callable[[int], Floats]) -> Floats:
    """The weighted mean of what ``values_of`` gives for the number of each set that has a share."""
    return np.sum([shares[number] * values_of(number) for number in np.flatnonzero(shares).tolist()], axis=0)
