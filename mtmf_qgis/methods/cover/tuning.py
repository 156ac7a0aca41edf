"""Fitting the index of cover to training plots: the window, the settings of MTMF, and a blend of regressions.

`IndexTuner.fit` gives what it would give if the other plots did not exist. Its caches hold only values of single
plots that no cover and no other plot has shaped.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..detection.mtmf import Mtmf
from ..products import dot
from ..spatial.plot_pixels import PlotPixels
from ..spatial.surroundings import WeightedSums
from ..spatial.windows import PlotWindow, best_window
from .bases import Basis
from .blending import blend, blended
from .blurred import BLURRED, blurred_bases, blurred_columns, blurred_means
from .candidates import Candidate
from .index import CoverIndex, detector_columns
from .predictor_sets import QUICK, PredictorSet, detector_bases
from .ridge import Ridge, fit_ridge, left_out_at
from .settings import WINDOWS_KEPT, SceneChoices, SettingsSearch

# The search for a window uses at most this many plots and pixels, which show any shift that matters.
_MOST_SEARCHED_PLOTS = 1000
_MOST_SEARCHED_PIXELS = 20_000
# If fewer plots than this fill those pixels, they are over 25 pixels wide, and two pixels cannot be told.
_FEWEST_SEARCHED_PLOTS = 30
# A set of touching plots takes up to 30 kB while it is left out.
_SETS_AT_ONCE = 1000

# The columns of each basis by its name, (n_plots, width).
Columns = dict[str, Floats]


class SetResult(NamedTuple):
    """A set of predictors' leave-one-out RMSE in percent cover, and its weight in the blend."""

    rmse: float
    share: float


@dataclass(frozen=True)
class IndexFit:
    """What was chosen on the training plots.

    Parameters
    ----------
    correlations : how well each candidate follows cover; ``candidate`` is the best
    indices : the index of each scene, without its ``blurred`` terms: one for each blur, or none
    scores : (n_training, 2) the plots' MF and infeasibility
    left_out : (n_training,) the map's index at each plot, from a fit without it and without those that touch it
    """

    window: PlotWindow
    candidate: Candidate
    correlations: dict[Candidate, float]
    sets: dict[PredictorSet, SetResult]
    indices: list[CoverIndex]
    blurred: tuple[Basis, ...]
    scores: Floats
    left_out: Floats


class _Detectors:
    """The bases of the detector columns, scaled to the training plots, which have ``columns`` (n_training, 5)."""

    def __init__(self, mtmfs: list[Mtmf], columns: Floats) -> None:
        self._mtmfs = mtmfs
        # Purer pixels than any plot are to be expected, but not wild ones.
        allowance = np.ptp(columns, axis=0) / 2
        self.low = columns.min(axis=0) - allowance
        self.high = columns.max(axis=0) + allowance
        self.bases = detector_bases(columns)

    def _of_pixels(self, mtmf: Mtmf, pixels: Floats) -> Floats:
        held = detector_columns(mtmf, pixels).clip(self.low, self.high)
        return np.hstack([basis(held) for basis in self.bases.values()])

    def columns(self, sums: WeightedSums) -> Columns:
        values = sums([partial(self._of_pixels, mtmf) for mtmf in self._mtmfs])
        edges = np.cumsum([basis.width for basis in self.bases.values()])
        return dict(zip(self.bases, np.split(values, edges, axis=1)))


def _side_by_side(columns: Columns, names: PredictorSet, rows: Bools) -> Floats:
    return np.hstack([columns[name][rows] for name in names])


class IndexTuner:
    """Fits the index to any training set of the plots.

    Parameters
    ----------
    cover : (n_plots,) percent
    sets : the sets of predictors to blend
    shared : whether all scenes have the same transforms, and so can share a background from the plots
    neighbourhood : whether a pixel's neighbours may count
    """

    def __init__(
        self,
        scenes: Sequence[SceneChoices],
        plots: PlotPixels,
        cover: Floats,
        sets: Sequence[PredictorSet],
        *,
        shared: bool = True,
        neighbourhood: bool = False,
    ) -> None:
        self._scenes = scenes
        self._plots = plots
        self._cover = cover
        self._sets = sets
        self._neighbourhood = neighbourhood
        # A fit looks through its window with and without the neighbours, and through none.
        self._footprint_means = lru_cache(2 * WINDOWS_KEPT + 1)(plots.footprint_means)
        self._map_values = lru_cache(WINDOWS_KEPT)(plots.map_values)
        # Plots of several pixels need columns for their footprints, and for the map under them.
        columns_kept = WINDOWS_KEPT if plots.are_points else 2 * WINDOWS_KEPT
        self._spectral_columns = lru_cache(columns_kept)(self._measure_spectral_columns)
        self._settings = SettingsSearch(scenes, self._footprint_means, cover, shared)

    def fit(self, train: Bools, window: PlotWindow | None = None) -> IndexFit:
        """``train`` is (n_plots,). With no ``window``, that is chosen too."""
        window = self._best_window(train) if window is None else window
        settings = self._settings.best(train, window)
        detectors = self._detectors(settings.mtmfs, train)
        cover, blurred = self._cover[train], self._blurred_bases(train, window)
        columns = self._columns(detectors, blurred, self._footprint_means(window))
        ridges = [fit_ridge(_side_by_side(columns, names, train), cover) for names in self._sets]
        on_map = columns if self._plots.are_points else self._columns(detectors, blurred, self._map_values(window))
        tested = self._left_out_on_map(ridges, columns, on_map, train)
        shares = blend(self._sets, ridges, cover, tested)
        indices, blurred_terms = self._blended_indices(settings.mtmfs, detectors, blurred, ridges, shares)

        errors = [float(np.sqrt(np.mean((ridge.left_out.clip(0, 100) - cover) ** 2))) for ridge in ridges]
        return IndexFit(
            window,
            settings.candidate,
            settings.correlations,
            {names: SetResult(error, float(share)) for names, error, share in zip(self._sets, errors, shares)},
            indices,
            blurred_terms,
            self._footprint_means(window)(settings.mtmfs)[train],
            blended(shares, tested),
        )

    def filters(self, train: Bools) -> list[Mtmf]:
        """Each scene's MTMF under the best settings, with no window."""
        return self._settings.best(train, PlotWindow()).mtmfs

    def explained(self, fit: IndexFit, groups: Sequence[Sequence[PredictorSet]]) -> list[float]:
        """The share of the variance of cover that the blend of each group of sets explains on left-out plots.

        ``fit`` is the one to all plots. No set may be of blurred components.
        """
        everyone = np.ones(len(self._cover), bool)
        detectors = self._detectors([index.mtmf for index in fit.indices], everyone)
        columns = self._columns(detectors, {}, self._footprint_means(fit.window))
        found = []
        for sets in groups:
            ridges = [fit_ridge(_side_by_side(columns, names, everyone), self._cover) for names in sets]
            index = dot(blend(sets, ridges, self._cover), np.array([ridge.left_out for ridge in ridges]))
            found.append(max(float(1 - np.mean((index.clip(0, 100) - self._cover) ** 2) / self._cover.var()), 0.0))
        return found

    def _left_out_on_map(
        self, ridges: list[Ridge], columns: Columns, on_map: Columns, train: Bools
    ) -> Callable[[int], Floats]:
        """`IndexFit.left_out` for the number of a set. For a point that touches no other, it is plain leave-one-out."""
        numbers, touching = np.flatnonzero(train), self._plots.touching(train)
        sets = np.column_stack([np.arange(len(numbers)), touching])
        if self._plots.are_points:
            sets = sets[(touching >= 0).any(axis=1)]

        @cache
        def of_set(number: int) -> Floats:
            names, ridge = self._sets[number], ridges[number]
            predictors, left_out = _side_by_side(columns, names, train), ridge.left_out.copy()
            for start in range(0, len(sets), _SETS_AT_ONCE):
                part = sets[start : start + _SETS_AT_ONCE]
                points = _side_by_side(on_map, names, numbers[part[:, 0]])[:, None]
                left_out[part[:, 0]] = left_out_at(ridge, predictors, self._cover[train], part, points)[:, 0]
            return left_out

        return of_set

    def _blended_indices(
        self, mtmfs: list[Mtmf], detectors: _Detectors, blurred: dict[str, Basis], ridges: list[Ridge], shares: Floats
    ) -> tuple[list[CoverIndex], tuple[Basis, ...]]:
        """A blend of linear regressions is linear, so each basis is worked out once, with its summed weights."""
        bases = detectors.bases | self._scenes[0].bases | blurred
        weights: dict[str, Floats] = {}
        for names, ridge, share in zip(self._sets, ridges, shares):
            if share:
                edges = np.cumsum([bases[name].width for name in names])
                for name, part in zip(names, np.split(share * ridge.weights, edges)):
                    weights[name] = weights.get(name, 0) + part[:, None]
        intercept = float(dot(shares, np.array([ridge.intercept for ridge in ridges])))

        def terms(offered: dict[str, Basis]) -> tuple[Basis, ...]:
            return tuple(basis.times(weights[name]) for name, basis in offered.items() if name in weights)

        if weights.keys() & blurred.keys():
            weights = {name: np.zeros((basis.width, 1)) for name, basis in blurred.items()} | weights
        indices = [
            CoverIndex(mtmf, detectors.low, detectors.high, terms(detectors.bases), terms(scene.bases), intercept)
            for mtmf, scene in zip(mtmfs, self._scenes)
        ]
        return indices, terms(blurred)

    # The columns

    def _detectors(self, mtmfs: list[Mtmf], train: Bools) -> _Detectors:
        columns = self._footprint_means(PlotWindow())([partial(detector_columns, mtmf) for mtmf in mtmfs])
        return _Detectors(mtmfs, columns[train])

    def _blurred_bases(self, train: Bools, window: PlotWindow) -> dict[str, Basis]:
        if not any(name in BLURRED for names in self._sets for name in names):
            return {}
        return blurred_bases(blurred_means(self._footprint_means(window))[train], self._cover[train])

    def _columns(self, detectors: _Detectors, blurred: dict[str, Basis], sums: WeightedSums) -> Columns:
        return detectors.columns(sums) | self._spectral_columns(sums) | blurred_columns(blurred, sums)

    def _measure_spectral_columns(self, sums: WeightedSums, only: set[str] | None = None) -> Columns:
        names = {name for names in self._sets for name in names} & set(self._scenes[0].bases)
        return {name: sums([scene.bases[name] for scene in self._scenes]) for name in names & (only or names)}

    # The window

    @cached_property
    def searched(self) -> Bools:
        """The plots that the search for a window may use: all, or a seeded sample. None, if it cannot be made."""
        order = np.random.default_rng(0).permutation(len(self._plots))[:_MOST_SEARCHED_PLOTS]
        taken = order[np.cumsum(self._plots.sizes[order]) <= _MOST_SEARCHED_PIXELS]
        searched = np.zeros(len(self._plots), bool)
        searched[taken] = self._plots.reach > 0 and len(taken) >= min(_FEWEST_SEARCHED_PLOTS, len(self._plots))
        return searched

    @cached_property
    def _at_every_offset(self) -> tuple[WeightedSums, Columns]:
        sums = self._plots.at_every_offset(self.searched)
        return sums, self._measure_spectral_columns(sums, QUICK)

    def _best_window(self, train: Bools) -> PlotWindow:
        cover = self._cover[train & self.searched]
        if not len(cover) or not np.ptp(cover):
            return PlotWindow()
        sums, spectral = self._at_every_offset
        mtmfs = self._settings.best(train, PlotWindow(), plots_as_background=False).mtmfs
        columns = self._detectors(mtmfs, train).columns(sums) | spectral
        # Each becomes (n_searched, n_offsets, width).
        columns = {name: part.reshape(self.searched.sum(), -1, part.shape[1]) for name, part in columns.items()}
        sets = [names for names in self._sets if set(names) <= QUICK]
        squares = [np.concatenate([columns[name][train[self.searched]] for name in names], axis=2) for names in sets]

        def index_through(window: PlotWindow) -> Floats:
            designs = [dot(window.kernel(self._plots.reach), square) for square in squares]
            ridges = [fit_ridge(design, cover) for design in designs]
            one_by_one = np.arange(len(cover))[:, None]
            return blended(
                blend(sets, ridges, cover), lambda n: left_out_at(ridges[n], designs[n], cover, one_by_one, squares[n])
            )

        return best_window(index_through, cover, self._neighbourhood)
