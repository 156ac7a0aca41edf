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
# A background from plots needs this many of them for each component, and one from pixels this many for each band.
_PLOTS_PER_COMPONENT = 8
_PIXELS_PER_BAND = 2
# The sample's moments are taken in parts, so that it is never copied whole in float64.
_PARTS = 10


@dataclass(frozen=True)
class Candidate:
    normalize: bool
    background: str
    components: int


def scene_candidates(
    scene: Mnf, normalize: bool, sample: Floats, target: Floats | None, selections: Sequence[Ints]
) -> dict[Candidate, Mnf]:
    """Every background and selection of components, from the scene's plain or normalised transform and a sample.

    A background from the plots starts from the scene's transform; `against_own_background` finishes it.
    """
    pixels = unit_length(sample) if normalize else sample
    screens = {Background.WITHOUT_ANOMALIES: ordinary_pixels(pixels, scene)}
    if target is not None:
        screens[Background.WITHOUT_TARGET] = unlike_target(pixels, scene, unit_length(target) if normalize else target)
    backgrounds = {Background.SCENE.value: scene, FROM_PLOTS: scene}
    for background, kept in screens.items():
        if kept.sum() > _PIXELS_PER_BAND * sample.shape[1]:
            parts = np.array_split(np.flatnonzero(kept), _PARTS)
            moments = reduce(Moments.__add__, (Moments.of(pixels[rows]) for rows in parts))
            backgrounds[background.value] = fit_mnf(moments.mean, moments.covariance, scene.noise)
    return {
        Candidate(normalize, name, len(selection)): mnf.keep(selection)
        for name, mnf in backgrounds.items()
        for selection in selections
        if selection[-1] < len(mnf.eigenvalues)
    }


def correlation_with_cover(scores: Floats, cover: Floats, n_fitted: Ints) -> Floats:
    """How well each candidate's scores follow cover, (n_candidates,).

        ¼ r(MF) + ¾ r(regression on MF, infeasibility and their product)

    Most of it is for the two together, because a look-alike spoils MF under every setting, and the setting to find is
    the one where infeasibility exposes it. The rest is for MF alone, so that it still reads as abundance. Each r is
    charged for the p values that the candidate fitted to these n plots, by Akaike's final prediction error:

        1 - r² becomes (1 - r²) (n + p) / (n - p)

    Parameters
    ----------
    scores : (n_candidates, 2, n_plots) MF and infeasibility
    n_fitted : (n_candidates,) p
    """
    terms = np.concatenate([scores, scores.prod(axis=1, keepdims=True)], axis=1)
    terms = unit_length(terms - terms.mean(axis=2, keepdims=True))
    correlations = dot(terms, unit_length(cover - cover.mean()))
    among_terms = dot(terms, terms.transpose(0, 2, 1)) + 1e-9 * np.eye(3)
    weights = np.linalg.solve(among_terms, correlations[..., None])[..., 0]
    explained = np.array([correlations[:, 0] ** 2, (weights * correlations).sum(axis=1)])
    charge = (len(cover) + n_fitted) / (len(cover) - n_fitted)
    mf_alone, together = np.sqrt((1 - (1 - explained) * charge).clip(0))
    return _WEIGHT_OF_MF_ALONE * np.sign(correlations[:, 0]) * mf_alone + (1 - _WEIGHT_OF_MF_ALONE) * together


def spectrum_at(level: float, spectra: Floats, cover: Floats) -> Floats:
    """Where the plots' spectra head as their cover goes to ``level`` percent, by a straight line in each band."""
    steps = cover - cover.mean()
    slopes = dot(steps, spectra) / max(dot(steps, steps), 1e-9)
    return spectra.mean(axis=0) + slopes * (level - cover.mean())


def against_own_background(scene: Mtmf, components: Floats, cover: Floats) -> tuple[Floats, Mnf] | None:
    """The scores of plots against the background that is left in them, and that background; None if they are few.

    ``components`` is (n_plots, n_components) in the space of ``scene``, and the scores are (n_plots, 2).
    """
    if len(cover) < _PLOTS_PER_COMPONENT * components.shape[1] or cover.min() >= 100:
        return None
    target = scene.components(scene.targets)[0]
    from_components, from_bands = background_of_plots(scene.mnf, components, target, cover / 100)
    components, target = from_components.apply(components), from_components.apply(target)
    scores = matched_filter(components, target, from_components.eigenvalues)
    return np.column_stack([scores, infeasibility(components, target, from_components.eigenvalues, scores)]), from_bands
