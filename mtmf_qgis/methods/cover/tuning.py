"""Choosing the settings of MTMF, and what joins its scores, from the training plots alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, PlotMeans
from ..detection.background import background_of_plots
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..products import dot
from ..transform.mnf import Mnf
from .calibration import SpectralBasis, fit_blend
from .candidates import FROM_PLOTS, Candidate, fit_to_cover
from .chain import N_DETECTOR_COLUMNS, Chain, basis_columns, detector_columns

# A background from plots needs this many of them for each component.
_PLOTS_PER_COMPONENT = 8


@dataclass(frozen=True)
class Scene:
    """One scene's share of the search: its candidates, and the spectra of its plots' pixels.

    ``owners`` numbers the plot of each of ``pixels`` among the plots of all scenes.
    """

    target: Floats
    candidates: dict[Candidate, Mnf]
    bases: tuple[SpectralBasis, ...]
    pixels: Floats
    owners: Ints


@dataclass(frozen=True)
class Tuned:
    """A choice made on some plots.

    ``predictors`` is (n_plots, 3): MF, infeasibility and cover for every plot. A training plot's cover is the one
    it gets when left out, so that a learner sees it no better than it will see new pixels.
    """

    candidate: Candidate
    correlations: dict[Candidate, float]
    errors: dict[str, float]
    blended: list[str]
    predictors: Floats
    chains: list[Chain]


def _predictor_sets(bases: Sequence[SpectralBasis], extras: bool) -> dict[str, Ints]:
    """Groups of a `Chain`'s columns, each of which starts with MF and infeasibility."""
    sets = {"MF and infeasibility": np.arange(2)}
    if extras:
        sets["with SAM, ACE and RX"] = np.arange(N_DETECTOR_COLUMNS)
    start = N_DETECTOR_COLUMNS
    for basis in bases:
        for name, size in zip(("leading components", "curves of leading components"), basis.sizes):
            title = f"with {name}" + " of normalised spectra" * basis.normalize
            sets[title] = np.concatenate([np.arange(2), np.arange(start, start + size)])
            start += size
    return sets


class Search:
    """Holds what every candidate gives at the plots, so that a choice for any training set is quick.

    With ``extras`` off, cover follows from MF and infeasibility alone. ``shared`` says that all scenes have the
    same transforms; if not, components do not compare between them, and only scores are pooled.
    """

    def __init__(self, scenes: Sequence[Scene], cover: Floats, extras: bool, shared: bool = True) -> None:
        self._scenes, self._cover = scenes, cover
        self._means = PlotMeans([scene.owners for scene in scenes])
        self._bases = scenes[0].bases if shared else ()
        self._sets = _predictor_sets(self._bases, extras)
        self._context = self._means([basis_columns(self._bases, scene.pixels) for scene in scenes])
        self._scores: dict[Candidate, Floats] = {}
        self._components: dict[Candidate, Floats] = {}
        for candidate in (c for c in scenes[0].candidates if all(c in scene.candidates for scene in scenes)):
            pairs = zip(self._filters(candidate), scenes)
            if candidate.background != FROM_PLOTS:
                self._scores[candidate] = self._means([mtmf(scene.pixels) for mtmf, scene in pairs])
            elif shared:
                self._components[candidate] = self._means([mtmf.components(scene.pixels) for mtmf, scene in pairs])
        self._made: dict[bytes, Tuned] = {}

    def choose(self, train: Bools) -> Tuned:
        """The candidate whose scores follow cover best, and the regression of cover that goes with it."""
        if train.tobytes() not in self._made:
            self._made[train.tobytes()] = self._regress(train, *self._best_filters(train))
        return self._made[train.tobytes()]

    def held_out_cover(self, folds: Ints) -> Floats:
        estimates = np.zeros(len(folds))
        for fold in np.unique(folds):
            estimates[folds == fold] = self.choose(folds != fold).predictors[folds == fold, 2]
        return estimates.clip(0, 100)

    def _filters(self, candidate: Candidate, mnf: Mnf | None = None) -> list[Mtmf]:
        return [Mtmf(mnf or s.candidates[candidate], s.target[None], candidate.normalize) for s in self._scenes]

    def _best_filters(self, train: Bools) -> tuple[Candidate, dict[Candidate, float], list[Mtmf]]:
        cover, backgrounds = self._cover[train], {}
        scores = {candidate: values[train] for candidate, values in self._scores.items()}
        for candidate in self._components:
            if len(cover) >= _PLOTS_PER_COMPONENT * candidate.components and cover.min() < 100:
                scores[candidate], backgrounds[candidate] = self._against_own_background(candidate, train)
        n_fitted = np.array([candidate.components * (candidate in backgrounds) for candidate in scores])
        merits = dict(zip(scores, fit_to_cover(np.array([s.T for s in scores.values()]), cover, n_fitted).tolist()))
        best = max(merits, key=merits.__getitem__)
        return best, merits, self._filters(best, backgrounds.get(best))

    def _against_own_background(self, candidate: Candidate, train: Bools) -> tuple[Floats, Mnf]:
        """The scores of the training plots against the background that is left in them, and that background."""
        scene, components = self._filters(candidate)[0], self._components[candidate][train]
        target = scene.components(scene.targets)[0]
        inner, mnf = background_of_plots(scene.mnf, components, target, self._cover[train] / 100)
        components, target = inner.apply(components), inner.apply(target)
        scores = matched_filter(components, target, inner.eigenvalues)
        return np.column_stack([scores, infeasibility(components, target, inner.eigenvalues, scores)]), mnf

    def _regress(self, train: Bools, best: Candidate, merits: dict[Candidate, float], filters: list[Mtmf]) -> Tuned:
        columns = self._means([detector_columns(mtmf, s.pixels) for mtmf, s in zip(filters, self._scenes)])
        spread = np.ptp(columns[train], axis=0)
        low, high = columns[train].min(axis=0) - spread / 2, columns[train].max(axis=0) + spread / 2
        design = np.hstack([columns.clip(low, high), self._context])
        # The detector columns get about the spread of one leading component, so that one penalty suits all.
        scale = np.ones(design.shape[1])
        scale[:N_DETECTOR_COLUMNS] = 0.25 / columns[train].std(axis=0).clip(1e-9)
        blend = fit_blend((design * scale)[train], self._sets, self._cover[train])
        weights = blend.weights * scale
        estimates = dot(design, weights) + blend.intercept
        estimates[train] = blend.left_out
        chains = [Chain(mtmf, self._bases, low, high, weights, blend.intercept) for mtmf in filters]
        return Tuned(best, merits, blend.errors, blend.blended, np.column_stack([columns[:, :2], estimates]), chains)
