"""Single methods beside their peers, in one process."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mtmf_qgis import Job, Learner
from mtmf_qgis.methods.abundance.unmixing import ActiveSetSolver
from mtmf_qgis.methods.arrays import Floats, Ints
from mtmf_qgis.methods.learning.folds import stratified_folds
from mtmf_qgis.methods.learning.learners import estimator, fit_learner, grid, quiet_learners
from mtmf_qgis.methods.learning.som import Som, train_som
from mtmf_qgis.methods.learning.validation import Problem, nested_validation

from .scenes import endmembers


def paired(ours: Callable[[], Any], theirs: Callable[[], Any], pairs: int = 3) -> tuple[str, Any, Any]:
    """The times and their median ratio as text, and each side's last result."""
    times, results = np.zeros((pairs, 2)), [None, None]
    for pair, side in np.ndindex(times.shape):
        start = time.perf_counter()
        results[side] = (ours, theirs)[side]()
        times[pair, side] = time.perf_counter() - start
    medians = np.median(times, axis=0)
    return (
        f"{medians[0]:.2f} s against {medians[1]:.2f} s: {np.median(times[:, 1] / times[:, 0]):.1f}x",
        results[0],
        results[1],
    )


def _mixed(count: int, n_pixels: int) -> tuple[Floats, Floats]:
    random, spectra = np.random.default_rng(0), endmembers(count)
    return spectra, random.dirichlet(np.full(count, 0.3), n_pixels) @ spectra + random.normal(0, 30, (n_pixels, 198))


def _in_runs(function: Callable[[Floats], Floats], pixels: Floats, length: int) -> Floats:
    """As the map pass applies a function: in runs, on the engine's threads."""
    return np.concatenate(list(Job().map(function, np.array_split(pixels, len(pixels) // length))))


def _scipy_loop(spectra: Floats, pixels: Floats) -> Floats:
    from scipy.optimize import nnls

    return np.array([nnls(spectra.T, pixel)[0] for pixel in pixels])


def solver() -> None:
    for count in (4, 10, 20):
        spectra, pixels = _mixed(count, 100_000)
        solve = partial(_in_runs, ActiveSetSolver(spectra), pixels, 2000)
        text, ours, theirs = paired(solve, partial(_scipy_loop, spectra, pixels))
        tracemalloc.start()
        solve()
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        print(
            f"NNLS, {count} endmembers: {text}; largest difference {np.abs(ours - theirs).max():.0e}; peak {peak:.0f} "
            "MB"
        )


def som() -> None:
    from minisom import MiniSom

    pixels = np.pad(_mixed(8, 40_000)[1], ((0, 0), (0, 2)), mode="edge")
    pixels = (pixels - pixels.min()) / np.ptp(pixels)

    def mini() -> Som:
        peer = MiniSom(40, 40, 200, sigma=3, learning_rate=0.5, random_seed=0)
        peer.random_weights_init(pixels)
        peer.train(pixels, 300_000, random_order=True)
        return Som(peer.get_weights().reshape(1600, -1), 0, 1)

    text, *maps = paired(lambda: train_som(pixels, 40, 300_000, 0), mini, pairs=1)
    errors = [each.nearest(pixels)[1][:, 0].mean() for each in maps]
    print(f"SOM: {text}; quantisation error {errors[0]:.4f} against {errors[1]:.4f}")


def _plots(seed: int, count: int = 325) -> tuple[Floats, Ints]:
    random = np.random.default_rng(seed)
    labels = random.integers(2, size=count)
    return np.column_stack([random.normal(0.25 * labels, 0.2), random.gamma(6 - 2 * labels, 1)]), labels


def _grid_search(scores: Floats, labels: Ints, folds: Ints) -> Floats:
    """Each learner's accuracy under plain nested cross-validation with five inner folds."""
    from sklearn.model_selection import GridSearchCV, PredefinedSplit, cross_val_score
    from sklearn.pipeline import Pipeline
    from sklearn.preprocessing import StandardScaler

    accuracies = []
    for learner in Learner:
        models = [estimator(setting, 2, 0) for setting in grid(learner)]
        search = GridSearchCV(Pipeline([("scale", StandardScaler()), ("model", models[0])]), {"model": models})
        accuracies.append(cross_val_score(search, scores, labels, cv=PredefinedSplit(folds)).mean())
    return np.array(accuracies)


def _nested(scores: Floats, labels: Ints, folds: Ints) -> Floats:
    settings = [setting for learner in Learner for setting in grid(learner)]
    mapper = Job(workers=1).map
    result = nested_validation(
        Problem(lambda train: scores, labels, 2, 0), settings, folds, np.arange(325), (mapper, mapper)
    )
    return np.array([np.mean(result.by_learner[learner] == labels) for learner in Learner])


def validation() -> None:
    for seed in range(3):
        scores, labels = _plots(seed)
        given = scores, labels, stratified_folds(labels, np.arange(325), 10, seed)
        with quiet_learners():
            text, ours, theirs = paired(partial(_nested, *given), partial(_grid_search, *given), pairs=1)
        print(f"All learners on 325 plots: {text}; mean accuracy {ours.mean():.3f} against {theirs.mean():.3f}")


def mapping() -> None:
    (scores, labels), pixels = _plots(0), _plots(1, 1_000_000)[0]
    centre, spread = scores.mean(axis=0), scores.std(axis=0)
    for setting in (*grid(Learner.RANDOM_FOREST), grid(Learner.SVM)[0]):
        fitted = fit_learner(setting, scores, labels, 2, 0)
        peer = estimator(setting, 2, 0).fit((scores - centre) / spread, labels)

        def classes(fitted: Any = fitted) -> Floats:
            return _in_runs(fitted.for_mapping(), pixels, 16_384).argmax(axis=1)

        text, ours, theirs = paired(classes, partial(peer.predict, (pixels - centre) / spread))
        print(
            f"{setting.learner.value} ({setting}) on a million pixels: {text}; {np.mean(ours == theirs):.3%} the same"
        )
