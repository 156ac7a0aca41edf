"""The settings of MTMF that tuning tries, and how each is judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...options import Background
from ..arrays import Floats, Ints, unit_length
from ..detection.background import background_of_plots, ordinary_pixels, unlike_target
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..moments import Moments
from ..products import dot
from ..transform.mnf import Mnf, fit_mnf

COMPONENT_COUNTS = (3, 4, 6, 10, 15, 20)


FROM_PLOTS = "From the plots, with the target's share removed"


_WEIGHT_OF_MF_ALONE = 0.25
# A background from plots needs this many of them for each component.
_PLOTS_PER_COMPONENT = 8


@dataclass(frozen=True)
class Candidate:
    normalize: bool
    background: str
    components: int


def scene_candidates(
    scene: Mnf, normalize: bool, sample: Floats, target: Floats | None, selections: Sequence[Ints]
) -> dict[Candidate, Mnf]:
    """Every background and selection of components, from the scene's plain or normalised transform and a sample."""
    pixels = unit_length(sample) if normalize else sample
    screens = {Background.WITHOUT_ANOMALIES: ordinary_pixels(pixels, scene)}
    if target is not None:
        screens[Background.WITHOUT_TARGET] = unlike_target(pixels, scene, unit_length(target) if normalize else target)
    backgrounds, noise = {Background.SCENE.value: scene, FROM_PLOTS: scene}, scene.noise
    for background, kept in screens.items():
        if kept.sum() > 2 * sample.shape[1]:
            moments = reduce(
                Moments.__add__, (Moments.of(pixels[rows]) for rows in np.array_split(np.flatnonzero(kept), 10))
            )
            backgrounds[background.value] = fit_mnf(moments.mean, moments.covariance, noise)
    return {
        Candidate(normalize, name, len(selection)): mnf.keep(selection)
        for name, mnf in backgrounds.items()
        for selection in selections
        if selection[-1] < len(mnf.eigenvalues)
    }


def fit_to_cover(scores: Floats, cover: Floats, n_fitted: Ints) -> Floats:
    """How well each candidate's scores follow cover: a correlation, less what fitted parameters add by chance.

    ``scores`` is (n_candidates, 2, n_plots). Most of the figure is for MF and infeasibility together, because a
    look-alike spoils MF under every setting, and the setting to find is the one where infeasibility exposes it.
    The rest is for MF alone, so that it still reads as abundance.
    """
    terms = np.concatenate([scores, scores.prod(axis=1, keepdims=True)], axis=1)
    terms = unit_length(terms - terms.mean(axis=2, keepdims=True))
    each = dot(terms, unit_length(cover - cover.mean()))
    weights = np.linalg.solve(dot(terms, terms.transpose(0, 2, 1)) + 1e-9 * np.eye(3), each[..., None])[..., 0]
    squares = np.array([each[:, 0] ** 2, (weights * each).sum(axis=1)])
    alone, joint = np.sqrt((1 - (1 - squares) * (len(cover) + n_fitted) / (len(cover) - n_fitted)).clip(0))
    return _WEIGHT_OF_MF_ALONE * np.sign(each[:, 0]) * alone + (1 - _WEIGHT_OF_MF_ALONE) * joint


def spectrum_at(level: float, spectra: Floats, cover: Floats) -> Floats:
    """Where the plots' spectra head as their cover goes to ``level``, by a straight line in each band."""
    steps = cover - cover.mean()
    return spectra.mean(axis=0) + dot(steps, spectra) / max(dot(steps, steps), 1e-9) * (level - cover.mean())


def against_own_background(scene: Mtmf, components: Floats, cover: Floats) -> tuple[Floats, Mnf] | None:
    """The scores of plots against the background that is left in them, and that background; None if they are few."""
    if len(cover) < _PLOTS_PER_COMPONENT * components.shape[1] or cover.min() >= 100:
        return None
    target = scene.components(scene.targets)[0]
    inner, mnf = background_of_plots(scene.mnf, components, target, cover / 100)
    components, target = inner.apply(components), inner.apply(target)
    scores = matched_filter(components, target, inner.eigenvalues)
    return np.column_stack([scores, infeasibility(components, target, inner.eigenvalues, scores)]), mnf
