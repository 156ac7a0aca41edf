"""Each classifier beside "Best by validation", trained and tested on separate blocks of real scenes."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import ndimage

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.methods.arrays import Ints

from .real import DATA, pixels_of

# The classifiers' constants and the rule of the choice were set on other seeds.
_SEEDS = range(10, 14)
# In pixels. It is the side of Ordway's tiles, which lie apart on the ground.
_BLOCK = 20
# No test pixel is this near to a training block.
_GAP = 2
# As many as the usual random split of Indian Pines has, or as many of a class as a short survey gives.
_AT_RANDOM, _OF_EACH_CLASS = 1000, 30
_GUESS, _WITHOUT = "Guessing the commonest class", f"{m.Classifier.BEST.value}, without scikit-learn"


def _indian_pines() -> tuple[Path, Ints]:
    """The image and its classes, (rows, columns), with 0 for none."""
    classes = sum(pixels_of(DATA / f"indian_pines/{name}.tif")[0] for name in ("train", "test"))
    return DATA / "indian_pines/aviris.tif", np.reshape(classes, (145, 145)).astype(int)


def _ordway() -> tuple[Path, Ints]:
    """A pixel is of the species that covers at least half of it. The tile that appears twice has no known cover."""
    cover = pixels_of(DATA / "ordway/cover.tif")
    classes = np.where(cover.max(axis=0) >= 50, cover.argmax(axis=0) + 1, 0).reshape(120, 140)
    return DATA / "ordway/neon.tif", classes


def _split(classes: Ints, balanced: bool, seed: int) -> tuple[Ints, Ints]:
    """Training cells from half of the blocks, and all the test cells of their classes in the others."""
    random, labels = np.random.default_rng(seed), classes.ravel()
    rows, columns = np.indices(classes.shape) // _BLOCK
    blocks = rows * classes.shape[1] + columns
    labelled = np.unique(blocks[classes > 0])
    training_ground = np.isin(blocks, random.permutation(labelled)[: len(labelled) // 2])
    train = random.permutation(np.flatnonzero(training_ground & (classes > 0)))
    if balanced:
        train = np.concatenate([train[labels[train] == label][:_OF_EACH_CLASS] for label in np.unique(labels)])
    else:
        train = train[:_AT_RANDOM]
    near = ndimage.maximum_filter(training_ground, 2 * _GAP + 1)
    return train, np.flatnonzero(~near & np.isin(classes, labels[train]))


@contextmanager
def _without_scikit_learn() -> Iterator[None]:
    loaded = sys.modules["sklearn"]
    sys.modules["sklearn"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.modules["sklearn"] = loaded


def _maps(folder: Path, image: Path, cells: Ints, labels: Ints, seed: int) -> dict[str, Ints]:
    """The class of every cell by each method, with its default settings. One that refuses the pixels is left out."""
    points = [point_wkb(x, y) for x, y in open_cube(image).grid.centres(cells)]
    training = m.Labels(m.Features("training", range(len(cells)), {"class": labels.tolist()}, points), "class")

    def mapped(method: m.Classifier) -> Ints:
        m.classify(image, training, folder / "map.tif", method=method, settings=m.ClassifierSettings(seed=seed))
        return pixels_of(folder / "map.tif")[0].astype(int)

    maps = {}
    for method in m.Classifier:
        try:
            maps[method.value] = mapped(method)
        except m.MtmfError as error:
            if "SHRINKAGE" not in str(error):
                raise
    with _without_scikit_learn():
        maps[_WITHOUT] = mapped(m.Classifier.BEST)
    return maps


def _figures(folder: Path, image: Path, classes: Ints, balanced: bool) -> dict[str, str]:
    """Overall accuracy and, in brackets, the mean of the producer's accuracies, averaged over the seeds."""
    found, labels = defaultdict(list), classes.ravel()
    for seed in _SEEDS:
        train, test = _split(classes, balanced, seed)
        truth = labels[test]
        guess = np.full(len(labels), np.bincount(truth).argmax())
        for name, mapped in {_GUESS: guess, **_maps(folder, image, train, labels[train], seed)}.items():
            right = mapped[test] == truth
            found[name].append([right.mean(), np.mean([right[truth == label].mean() for label in np.unique(truth)])])
    return {
        name: "{:.3f} ({:.2f})".format(*np.mean(runs, axis=0))
        for name, runs in found.items()
        if len(runs) == len(_SEEDS)
    }


def classifiers(folder: Path) -> None:
    columns = {}
    for scene, (image, classes) in {"Indian Pines": _indian_pines(), "Ordway": _ordway()}.items():
        columns[f"{scene}, {_AT_RANDOM:,} pixels"] = _figures(folder, image, classes, balanced=False)
        columns[f"{scene}, {_OF_EACH_CLASS} a class"] = _figures(folder, image, classes, balanced=True)
    print(f"| Method | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")
    for name in (_GUESS, *(method.value for method in m.Classifier), _WITHOUT):
        print(f"| {name} | {' | '.join(column.get(name, 'refuses') for column in columns.values())} |")
