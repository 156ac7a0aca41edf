"""Choosing the settings of MTMF, the window and the index of cover, from the training plots alone."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..detection.mtmf import Mtmf
from ..products import dot
from ..transform.mnf import Mnf
from .bases import Basis
from .calibration import blend_shares, fit_ridge, left_out_elsewhere
from .candidates import FROM_PLOTS, Candidate, against_own_background, fit_to_cover, spectrum_at
from .index import CoverIndex, detector_columns
from .predictors import COMPONENTS, DETECTORS, LIBRARY, PLANE, SCORES, SIZES, detector_bases
from .windows import PlotPixels, PlotWindow, best_window

_ROUNDS = 3
# The bases with few columns, which are enough to find the window with.
_QUICK = {SCORES, DETECTORS, PLANE, COMPONENTS, SIZES, LIBRARY}


@dataclass(frozen=True)
class Scene:
    """One scene's share of the search. With no ``target``, the plots give it."""

    target: Floats | None
    candidates: dict[Candidate, Mnf]
    bases: dict[str, Basis]


@dataclass(frozen=True)
class Tuned:
    """A choice made on the plots in ``trained``.

    ``predictors`` is (n_plots, 3): MF, infeasibility and the index for every plot. A training plot's index is the
    one it gets when left out. ``sets`` has the leave-one-out error and the share of each set of predictors, and
    ``indices`` has one for each scene.
    """

    trained: Bools
    candidate: Candidate
    correlations: dict[Candidate, float]
    window: PlotWindow
    sets: dict[tuple[str, ...], tuple[float, float]]
    predictors: Floats
    indices: list[CoverIndex]


class _Filters:
    """MTMF for each scene under one candidate, and the bases of its columns."""

    def __init__(self, mtmfs: list[Mtmf], plots: PlotPixels) -> None:
        self.mtmfs = mtmfs
        columns = plots.through(PlotWindow(), [partial(detector_columns, mtmf) for mtmf in mtmfs])
        margin = np.ptp(columns, axis=0) / 2
        self.low, self.high = columns.min(axis=0) - margin, columns.max(axis=0) + margin
        self.bases = detector_bases(columns)
        self.kept: dict[PlotWindow | None, Floats] = {}

    def columns(self, mtmf: Mtmf, pixels: Floats) -> Floats:
        """MF and infeasibility as they are, then the columns of each basis."""
        columns = detector_columns(mtmf, pixels)
        return np.hstack([columns[:, :2], *(basis(columns.clip(self.low, self.high)) for basis in self.bases.values())])


class Search:
    """Keeps what does not depend on the cover of any plot, so that a choice for any training set is quick.

    ``shared`` says that all scenes have the same transforms, and so can share a background from the plots.
    """

    def __init__(
        self,
        scenes: Sequence[Scene],
        plots: PlotPixels,
        cover: Floats,
        sets: Sequence[tuple[str, ...]],
        *,
        shared: bool = True,
        neighbourhood: bool = False,
    ) -> None:
        self._scenes, self._plots, self._cover, self._sets = scenes, plots, cover, sets
        self._neighbourhood = neighbourhood
        self._candidates = [
            candidate
            for candidate in scenes[0].candidates
            if all(candidate in scene.candidates for scene in scenes) and (shared or candidate.background != FROM_PLOTS)
        ]
        self._kept: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def choose(self, train: Bools, window: PlotWindow | None = None) -> Tuned:
        """With no ``window``, that is chosen too."""
        tuned: Tuned = self._once(
            (train.tobytes(), window), lambda: self._choose(train, window or self._best_window(train))
        )
        return tuned

    def _choose(self, train: Bools, window: PlotWindow) -> Tuned:
        if window != PlotWindow() and not train.all():
            # No held-out plot may lie in the window of a training plot. Where that leaves too few, none is used.
            apart = ~self._plots.beside(~train)
            train, window = (apart, window) if 2 * apart.sum() > train.sum() else (train, PlotWindow())
        candidate, merits, filters = self._best_filters(train, window)
        columns, cover = self._columns(filters, window, self._sets), self._cover[train]
        ridges = [fit_ridge(np.hstack([columns[name] for name in names])[train], cover) for names in self._sets]
        shares = blend_shares(ridges)
        weights: dict[str, Any] = {}
        for names, ridge, share in zip(self._sets, ridges, shares):
            parts = np.split(share * ridge.weights, np.cumsum([columns[name].shape[1] for name in names]))
            weights |= {name: weights.get(name, 0) + part[:, None] for name, part in zip(names, parts) if share}
        intercept = float(dot(shares, np.array([ridge.intercept for ridge in ridges])))
        index = np.sum([dot(columns[name], weights[name])[:, 0] for name in weights], axis=0) + intercept
        index[train] = dot(shares, np.array([ridge.left_out for ridge in ridges]))

        def terms(bases: dict[str, Basis]) -> tuple[Basis, ...]:
            return tuple(basis.times(weights[name]) for name, basis in bases.items() if name in weights)

        errors = [float(np.sqrt(np.mean((ridge.left_out.clip(0, 100) - cover) ** 2))) for ridge in ridges]
        indices = [
            CoverIndex(mtmf, filters.low, filters.high, terms(filters.bases), terms(scene.bases), intercept)
            for mtmf, scene in zip(filters.mtmfs, self._scenes)
        ]
        sets = dict(zip(self._sets, zip(errors, shares.tolist())))
        return Tuned(train, candidate, merits, window, sets, np.column_stack([columns[""], index]), indices)

    def explained(self, window: PlotWindow, sets: Sequence[tuple[str, ...]]) -> float:
        """The share of the variance of cover that these sets explain on plots that are left out one by one."""
        columns = self._columns(self._best_filters(np.ones(len(self._cover), bool), window)[2], window, sets)
        ridges = [fit_ridge(np.hstack([columns[name] for name in names]), self._cover) for names in sets]
        index = dot(blend_shares(ridges), np.array([ridge.left_out for ridge in ridges]))
        return max(float(1 - np.mean((index.clip(0, 100) - self._cover) ** 2) / self._cover.var()), 0.0)

    def matched_filters(self, scene: int, spectra: Floats) -> list[Floats]:
        """MF under each candidate of a scene that has a target of its own."""
        target, candidates = np.asarray(self._scenes[scene].target)[None], self._scenes[scene].candidates
        return [Mtmf(mnf, target, candidate.normalize)(spectra)[:, 0] for candidate, mnf in candidates.items()]

    def _averaged(self, window: PlotWindow | None, functions: Sequence[Callable[[Floats], Floats]]) -> Floats:
        """With no window, at each pixel of the square around the plots."""
        return self._plots.around(functions) if window is None else self._plots.through(window, functions)

    def _columns(self, filters: _Filters, window: PlotWindow | None, sets: Sequence[tuple[str, ...]]) -> dict[str, Any]:
        """The columns of each basis by its name, and the two scores under ""."""
        if window not in filters.kept:
            filters.kept[window] = self._averaged(window, [partial(filters.columns, mtmf) for mtmf in filters.mtmfs])
        edges = np.cumsum([2, *(basis.width for basis in filters.bases.values())])
        columns = dict(zip(["", *filters.bases], np.split(filters.kept[window], edges, axis=-1)))
        for name in {name for names in sets for name in names} - set(columns):
            bases = [scene.bases[name] for scene in self._scenes]
            columns[name] = self._once((name, window), partial(self._averaged, window, bases))
        return columns

    def _best_window(self, train: Bools) -> PlotWindow:
        """Fit through a window, see which window suits that fit best, and repeat."""
        window, cover = PlotWindow(), self._cover[train]
        if not self._plots.reach:
            return window
        sets = [names for names in self._sets if set(names) <= _QUICK]
        columns = self._columns(self._best_filters(train, window, fitted=False)[2], None, sets)
        squares = [np.concatenate([columns[name][train] for name in names], axis=2) for names in sets]
        for _ in range(_ROUNDS):
            designs = [dot(window.kernel(self._plots.reach), square) for square in squares]
            ridges = [fit_ridge(design, cover) for design in designs]
            fits = zip(blend_shares(ridges), ridges, designs, squares)
            index = sum(share * left_out_elsewhere(r, design, cover, s) for share, r, design, s in fits if share)
            before, window = window, best_window(np.asarray(index), cover, self._neighbourhood)
            if window[:2] == before[:2]:
                break
        return window

    def spectra(self, window: PlotWindow) -> Floats:
        """The plots' mean spectra. All scenes must have the same bands."""
        return self._once(("spectra", window), lambda: self._averaged(window, [np.asarray] * len(self._scenes)))

    def _best_filters(
        self, train: Bools, window: PlotWindow, fitted: bool = True
    ) -> tuple[Candidate, dict[Candidate, float], _Filters]:
        """The candidate whose scores follow cover best. Backgrounds ``fitted`` to the plots cannot be kept."""
        cover, window, given = self._cover[train], window._replace(neighbours=0.0), self._scenes[0].target is not None
        found = None if given else spectrum_at(100, self.spectra(window)[train], cover)

        def mtmfs(candidate: Candidate, mnf: Mnf | None = None) -> list[Mtmf]:
            targets = (np.asarray(scene.target if found is None else found)[None] for scene in self._scenes)
            return [Mtmf(mnf or s.candidates[candidate], t, candidate.normalize) for s, t in zip(self._scenes, targets)]

        def measure(candidate: Candidate) -> tuple[Mtmf, Floats]:
            each = mtmfs(candidate)
            functions = [mtmf.components if candidate.background == FROM_PLOTS else mtmf for mtmf in each]
            return each[0], self._averaged(window, functions) if given else functions[0](self.spectra(window))

        scores, backgrounds = {}, {}
        for candidate in (c for c in self._candidates if fitted or c.background != FROM_PLOTS):
            mtmf, values = self._once((candidate, window), partial(measure, candidate)) if given else measure(candidate)
            if candidate.background != FROM_PLOTS:
                scores[candidate] = values[train]
            elif own := against_own_background(mtmf, values[train], cover):
                scores[candidate], backgrounds[candidate] = own
        n_fitted = np.array([candidate.components * (candidate in backgrounds) for candidate in scores])
        merits = dict(zip(scores, fit_to_cover(np.array([s.T for s in scores.values()]), cover, n_fitted).tolist()))
        best = max(merits, key=merits.__getitem__)
        if given and best not in backgrounds:
            return best, merits, self._once(best, lambda: _Filters(mtmfs(best), self._plots))
        return best, merits, _Filters(mtmfs(best, backgrounds.get(best)), self._plots)
