"""Choosing the settings of MTMF on the training plots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..detection.mtmf import Mtmf
from ..spatial.surroundings import WeightedSums
from ..spatial.windows import PlotWindow
from ..transform.mnf import Mnf
from .bases import Basis
from .candidates import FROM_PLOTS, Candidate, against_own_background, correlation_with_cover, spectrum_at

# For how many windows the plots' values are cached. Folds mostly agree on the window, and each takes 6 kB a plot.
WINDOWS_KEPT = 2


@dataclass(frozen=True)
class SceneChoices:
    """What one scene offers. With no ``target`` (n_bands,), the plots give it."""

    target: Floats | None
    candidates: dict[Candidate, Mnf]
    bases: dict[str, Basis]


class Settings(NamedTuple):
    """The best candidate, how well each follows cover, and each scene's MTMF under the best."""

    candidate: Candidate
    correlations: dict[Candidate, float]
    mtmfs: list[Mtmf]


class SettingsSearch:
    """Finds the best of the candidates that all scenes offer, for any training set.

    Parameters
    ----------
    footprint_means : averages over the plots, through a window
    cover : (n_plots,) percent
    shared : whether all scenes have the same transforms, and so can share a background from the plots
    """

    def __init__(
        self,
        scenes: Sequence[SceneChoices],
        footprint_means: Callable[[PlotWindow], WeightedSums],
        cover: Floats,
        shared: bool,
    ) -> None:
        self._scenes = scenes
        self._footprint_means = footprint_means
        self._cover = cover
        self._candidates = [
            candidate
            for candidate in scenes[0].candidates
            if all(candidate in scene.candidates for scene in scenes) and (shared or candidate.background != FROM_PLOTS)
        ]
        # The search for a window looks through none.
        self._candidate_values = lru_cache(WINDOWS_KEPT + 1)(self._measure_candidates)
        self._mean_spectra = lru_cache(WINDOWS_KEPT)(self._measure_spectra)

    def _measure_spectra(self, window: PlotWindow) -> Floats:
        """The plots' mean spectra. All scenes must have the same bands."""
        return self._footprint_means(window)([np.asarray] * len(self._scenes))

    def _mtmfs(self, candidate: Candidate, target: Floats | None, background: Mnf | None = None) -> list[Mtmf]:
        """For each scene, with its own target and background unless one is given."""
        return [
            Mtmf(
                background or scene.candidates[candidate],
                np.asarray(scene.target if target is None else target)[None],
                candidate.normalize,
            )
            for scene in self._scenes
        ]

    def _measure_candidates(self, window: PlotWindow, target: Floats | None = None) -> dict[Candidate, Floats]:
        """The plots' scores under each candidate or, where they are to give the background, their components.

        A ``target`` from the plots is new in every fold, so for speed it is tried on their mean spectra.
        """
        values = {}
        for candidate in self._candidates:
            mtmfs = self._mtmfs(candidate, target)
            functions = [mtmf.components if candidate.background == FROM_PLOTS else mtmf for mtmf in mtmfs]
            if target is None:
                values[candidate] = self._footprint_means(window)(functions)
            else:
                values[candidate] = functions[0](self._mean_spectra(window))
        return values

    def best(self, train: Bools, window: PlotWindow, plots_as_background: bool = True) -> Settings:
        """The candidate whose scores follow cover best. The written scores have no neighbours, so these have none."""
        cover, window = self._cover[train], window._replace(neighbours=0.0)
        if self._scenes[0].target is None:
            target = spectrum_at(100, self._mean_spectra(window)[train], cover)
            values = self._measure_candidates(window, target)
        else:
            target = None
            values = self._candidate_values(window)

        scores: dict[Candidate, Floats] = {}
        backgrounds: dict[Candidate, Mnf] = {}
        for candidate, of_plots in values.items():
            if candidate.background != FROM_PLOTS:
                scores[candidate] = of_plots[train]
            elif plots_as_background:
                own = against_own_background(self._mtmfs(candidate, target)[0], of_plots[train], cover)
                if own is not None:
                    scores[candidate], backgrounds[candidate] = own
        n_fitted = np.array([candidate.components if candidate in backgrounds else 0 for candidate in scores])
        ranked = correlation_with_cover(np.array([each.T for each in scores.values()]), cover, n_fitted)
        correlations = dict(zip(scores, ranked.tolist()))
        best = max(correlations, key=correlations.__getitem__)
        return Settings(best, correlations, self._mtmfs(best, target, backgrounds.get(best)))
