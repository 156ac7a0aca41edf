"""Rare targets among look-alikes on two real scenes: our map, with and without a spectrum, and three usual methods."""

from __future__ import annotations

import os
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtmf_qgis.methods.arrays import Floats

from . import sites
from .grid import FIRST_SURVEY, outcome_of
from .real import pixels_of
from .surveys import Away, Outcome, Survey, judged_away, simulate

# The numbers of `sites.site`.
_SCENES = {"ordway": (0, 1), "indian_pines": (2, 3)}
_DESIGNS = ("random", "sought", "roadside")
_SEEDS = int(os.environ.get("MTMF_SEEDS", 10))
_PEERS = ("PLS", "SVR", "Random forest")
# A map is almost empty if it shows under this share of the target's area.
_ALMOST_EMPTY = 0.2


class Trial(NamedTuple):
    from_plots: Outcome
    with_spectrum: Outcome
    peers: list[Away]


def _peer_maps(spectra: Floats, cover: Floats, pixels: Floats) -> list[Floats]:
    """Each regresses cover on the standardised bands. PLS and SVR are tuned by five-fold cross-validation."""
    from sklearn.cross_decomposition import PLSRegression
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.model_selection import GridSearchCV, KFold
    from sklearn.svm import SVR

    def tuned(model: Any, grid: dict[str, list[Any]]) -> Any:
        return GridSearchCV(model, grid, scoring="neg_mean_squared_error", cv=KFold(5, shuffle=True, random_state=0))

    gammas = [factor / spectra.shape[1] for factor in (0.1, 1, 10)]
    models = (
        tuned(PLSRegression(), {"n_components": [2, 4, 6, 10, 15]}),
        tuned(SVR(), {"C": [10, 100, 1000], "gamma": gammas}),
        RandomForestRegressor(100, max_features=1 / 3, random_state=0),
    )
    mean, spread = spectra.mean(axis=0), spectra.std(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitted = [model.fit((spectra - mean) / spread, cover) for model in models]
    return [model.predict((pixels - mean) / spread).ravel().clip(0, 100) for model in fitted]


def _trial(number: int, survey: Survey) -> Trial | None:
    from_plots = outcome_of(survey, lambda _, folder: sites.site(number, folder))
    with_spectrum = outcome_of(survey, lambda _, folder: sites.with_its_spectrum(sites.site(number, folder)))
    if from_plots is None or with_spectrum is None:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        site = sites.site(number, Path(scratch))
    plots, cells = simulate(site, survey)
    pixels = pixels_of(site.image).T
    cover = plots.source.numbers("cover")  # type: ignore[union-attr]
    maps = _peer_maps(pixels[cells], cover, pixels)
    return Trial(
        from_plots, with_spectrum, [judged_away(site, False, cells, each >= site.threshold, each) for each in maps]
    )


def _row(trials: list[Trial]) -> list[str]:
    ours = [trial.from_plots for trial in trials]
    figures = [
        [(each.f1, each.cover_rmse) for each in ours],
        [(trial.with_spectrum.f1, trial.with_spectrum.cover_rmse) for trial in trials],
        *([each[:2] for each in peer] for peer in zip(*(trial.peers for trial in trials))),
    ]
    overstated = [(each.summary["map_producers_accuracy"] or 0) - each.sensitivity for each in ours]
    at_plots = [each.summary["producers_accuracy"][-1] - each.sensitivity for each in ours]
    empty = [each.summary["mapped_share"] < _ALMOST_EMPTY * each.share for each in ours]
    return [
        str(len(trials)),
        *("{:.2f} / {:.1f}".format(*np.nanmean(method, axis=0)) for method in figures),
        f"{100 * np.nanmean(overstated):+.0f} / {100 * np.nanmean(at_plots):+.0f}",
        f"{np.mean(empty):.0%}",
    ]


def rare(folder: Path) -> None:
    print("F1 / cover RMSE. Sensitivity is stated less true, in points, for the whole map / at the plots.")
    print(f"| Scene | Plots | Surveys | Ours | With a spectrum | {' | '.join(_PEERS)} | Sensitivity | Almost empty |")
    with ProcessPoolExecutor() as pool:
        for (scene, numbers), design in product(_SCENES.items(), _DESIGNS):
            seeds = range(FIRST_SURVEY, FIRST_SURVEY + _SEEDS)
            surveys = [Survey(design, True, False, design != "random", seed) for seed in seeds]
            trials = [trial for trial in pool.map(_trial, *zip(*product(numbers, surveys))) if trial]
            print(f"| {scene} | {design} | {' | '.join(_row(trials))} |", flush=True)
