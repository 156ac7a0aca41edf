"""Choosing the settings of MTMF, and what joins its scores, from the training plots alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...options import Background
from ..arrays import Bools, Floats, Ints, spectral_angles, unit_length
from ..detection.background import background_of_plots, ordinary_pixels, unlike_target
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..moments import Moments
from ..transform.mnf import Mnf, fit_mnf
from .calibration import Ridge, SpectralBasis, fit_ridge
from .chain import N_DETECTOR_COLUMNS, Chain, detector_columns

COMPONENT_COUNTS = (3, 4, 6, 10, 15, 20)
FROM_PLOTS = "From the plots, with the target's share removed"
# A background from plots needs this many of them for each component.
_PLOTS_PER_COMPONENT = 8
# Predictor sets whose error is within this factor of the best are averaged, which is steadier than picking one.
_BLEND = 1.04
_WEIGHT_OF_MF_ALONE = 0.25


def _fit_to_cover(scores: Floats, cover: Floats, n_fitted: Ints) -> Floats:
    """How well each candidate's scores follow cover: a correlation, less what fitted parameters add by chance.

    ``scores`` is (n_candidates, 2, n_plots). Most of the figure is for MF and infeasibility together, because a
    look-alike spoils MF under every setting, and the setting to find is the one where infeasibility exposes it.
    The rest is for MF alone, so that it still reads as abundance.
    """
    terms = np.concatenate([scores, scores.prod(axis=1, keepdims=True)], axis=1)
    terms = unit_length(terms - terms.mean(axis=2, keepdims=True))
    each = terms @ unit_length(cover - cover.mean())
    weights = np.linalg.solve(terms @ terms.transpose(0, 2, 1) + 1e-9 * np.eye(3), each[..., None])[..., 0]
    squares = np.array([each[:, 0] ** 2, (weights * each).sum(axis=1)])
    alone, joint = np.sqrt((1 - (1 - squares) * (len(cover) + n_fitted) / (len(cover) - n_fitted)).clip(0))
    return _WEIGHT_OF_MF_ALONE * np.sign(each[:, 0]) * alone + (1 - _WEIGHT_OF_MF_ALONE) * joint


@dataclass(frozen=True)
class Candidate:
    normalize: bool
    background: str
    components: int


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


def scene_candidates(
    scene: Mnf, normalize: bool, sample: Floats, target: Floats, selections: Sequence[Ints]
) -> dict[Candidate, Mnf]:
    """Every background and selection of components, from the scene's plain or normalised transform and a sample."""
    pixels, spectrum = (unit_length(sample), unit_length(target)) if normalize else (sample, target)
    backgrounds, noise = {Background.SCENE.value: scene, FROM_PLOTS: scene}, scene.noise
    for background, kept in (
        (Background.WITHOUT_ANOMALIES, ordinary_pixels(pixels, scene)),
        (Background.WITHOUT_TARGET, unlike_target(pixels, scene, spectrum)),
    ):
        if kept.sum() > 2 * len(target):
            moments = Moments.of(pixels[kept])
            backgrounds[background.value] = fit_mnf(moments.mean, moments.covariance, noise)
    return {
        Candidate(normalize, name, len(selection)): mnf.keep(selection)
        for name, mnf in backgrounds.items()
        for selection in selections
        if selection[-1] < len(mnf.eigenvalues)
    }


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


class Search:
    """Holds what every candidate gives at the plots, so that a choice for any training set is quick.

    With ``extras`` off, cover follows from MF and infeasibility alone. ``shared`` says that all scenes have the
    same transforms; if not, components do not compare between them, and only scores are pooled.
    """

    def __init__(self, scenes: Sequence[Scene], cover: Floats, extras: bool, shared: bool = True) -> None:
        self._scenes, self._cover = scenes, cover
        self._owners = np.concatenate([scene.owners for scene in scenes])
        self._order, self._sizes = np.argsort(self._owners, kind="stable"), np.bincount(self._owners)
        self._angles = [spectral_angles(scene.pixels, scene.target[None])[:, 0] for scene in scenes]
        usable = [c for c in scenes[0].candidates if all(c in scene.candidates for scene in scenes)]
        self._candidates = [c for c in usable if shared or c.background != FROM_PLOTS]
        self._scores = {c: self._columns(c, None)[0][:, :2] for c in self._candidates if c.background != FROM_PLOTS}
        self._plot_components = {
            c: self._plot_means([self._mtmf(scene, c).components(scene.pixels) for scene in scenes])
            for c in self._candidates
            if c.background == FROM_PLOTS
        }
        self._bases = scenes[0].bases if shared else ()
        parts = [
            np.hstack([part for basis in self._bases for part in basis(scene.pixels)])
            for scene in scenes
            if self._bases
        ]
        self._context = self._plot_means(parts) if parts else np.zeros((len(cover), 0))
        self._sets = self._predictor_sets(extras)
        self._made: dict[bytes, Tuned] = {}

    def _predictor_sets(self, extras: bool) -> dict[str, Ints]:
        sets = {"MF and infeasibility": np.arange(2)}
        if extras:
            sets["with SAM, ACE and RX"] = np.arange(N_DETECTOR_COLUMNS)
        start = N_DETECTOR_COLUMNS
        for basis in self._bases:
            for name, size in zip(("leading components", "curves of leading components"), basis.sizes):
                title = f"with {name}" + " of normalised spectra" * basis.normalize
                sets[title] = np.concatenate([np.arange(2), np.arange(start, start + size)])
                start += size
        return sets

    def _plot_means(self, per_scene: list[Floats]) -> Floats:
        starts = np.cumsum(self._sizes) - self._sizes
        return np.add.reduceat(np.vstack(per_scene)[self._order], starts) / self._sizes[:, None]

    @staticmethod
    def _mtmf(scene: Scene, candidate: Candidate, mnf: Mnf | None = None) -> Mtmf:
        return Mtmf(mnf or scene.candidates[candidate], scene.target[None], candidate.normalize)

    def _columns(self, candidate: Candidate, mnf: Mnf | None) -> tuple[Floats, list[Mtmf]]:
        filters = [self._mtmf(scene, candidate, mnf) for scene in self._scenes]
        columns = [
            detector_columns(f.components(scene.pixels), f.components(scene.target), f.mnf.eigenvalues, angles)
            for f, scene, angles in zip(filters, self._scenes, self._angles)
        ]
        return self._plot_means(columns), filters

    def _from_plots(self, candidate: Candidate, train: Bools) -> tuple[Floats, Mnf]:
        """The scores of the training plots against their own background, and that background."""
        scene, components = self._mtmf(self._scenes[0], candidate), self._plot_components[candidate][train]
        target = scene.components(scene.targets)[0]
        inner, mnf = background_of_plots(scene.mnf, components, target, self._cover[train] / 100)
        components, target = inner.apply(components), inner.apply(target)
        scores = matched_filter(components, target, inner.eigenvalues)
        return np.array([scores, infeasibility(components, target, inner.eigenvalues, scores)]), mnf

    def choose(self, train: Bools) -> Tuned:
        """The candidate whose scores follow cover best, and the regression of cover that goes with it."""
        if train.tobytes() not in self._made:
            self._made[train.tobytes()] = self._choose(train)
        return self._made[train.tobytes()]

    def _choose(self, train: Bools) -> Tuned:
        cover = self._cover[train]
        scores = {candidate: values[train].T for candidate, values in self._scores.items()}
        fitted = {}
        for candidate in self._plot_components:
            if len(cover) >= _PLOTS_PER_COMPONENT * candidate.components and cover.min() < 100:
                scores[candidate], fitted[candidate] = self._from_plots(candidate, train)
        n_fitted = np.array([candidate.components * (candidate in fitted) for candidate in scores])
        correlations = dict(zip(scores, _fit_to_cover(np.array(list(scores.values())), cover, n_fitted).tolist()))
        best = max(correlations, key=correlations.__getitem__)
        columns, filters = self._columns(best, fitted.get(best))
        spread = np.ptp(columns[train], axis=0)
        low, high = columns[train].min(axis=0) - spread / 2, columns[train].max(axis=0) + spread / 2
        design = np.hstack([columns.clip(low, high), self._context])
        # The detector columns get about the spread of one leading component, so that one penalty suits all.
        scale = np.ones(design.shape[1])
        scale[:N_DETECTOR_COLUMNS] = 0.25 / columns[train].std(axis=0).clip(1e-9)
        ridges = {name: fit_ridge((design * scale)[train][:, used], cover) for name, used in self._sets.items()}
        blended = self._blend(ridges)
        weights = np.zeros(design.shape[1])
        for name in blended:
            weights[self._sets[name]] += ridges[name].weights * scale[self._sets[name]] / len(blended)
        intercept = float(np.mean([ridges[name].intercept for name in blended]))
        estimates = design @ weights + intercept
        estimates[train] = np.mean([ridges[name].left_out for name in blended], axis=0)
        return Tuned(
            best,
            correlations,
            {name: ridge.error for name, ridge in ridges.items()},
            blended,
            np.column_stack([columns[:, :2], estimates]),
            [Chain(mtmf, self._bases, low, high, weights, intercept) for mtmf in filters],
        )

    @staticmethod
    def _blend(ridges: dict[str, Ridge]) -> list[str]:
        least = min(ridge.error for ridge in ridges.values())
        return [name for name, ridge in ridges.items() if ridge.error <= _BLEND * least]

    def held_out_cover(self, folds: Ints) -> Floats:
        estimates = np.zeros(len(folds))
        for fold in np.unique(folds):
            estimates[folds == fold] = self.choose(folds != fold).predictors[folds == fold, 2]
        return estimates.clip(0, 100)
