"""Labelled pixels from points, polygons or a label raster."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import limits
from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.rasters.reading.legend import read_legend
from ..io.rasters.reading.opening import RasterSource
from ..io.tables.features import FeatureSource
from ..methods.arrays import Floats, Ints
from ..methods.learning.folds import linked_groups
from ..methods.legend import Legend, distinct_colours
from ..passes.sampling import read_cells
from ..run import Run
from .class_maps import require_classes
from .plots import Located

# More pixels of a class than this add time and memory but no accuracy.
MOST_PER_CLASS = 5_000


@dataclass(frozen=True)
class Labels:
    """Classes on the image: features with a class field, or a raster.

    Parameters
    ----------
    features : points or polygons in any CRS
    field : the field of the features that holds the class, as text or numbers
    raster : instead, class numbers on any grid, with 0 or no-data where there is no label
    """

    features: FeatureSource | None = None
    field: str = ""
    raster: RasterSource | None = None


@dataclass(frozen=True)
class Labelled:
    """Valid pixels, each once. Pixels of one polygon, or of one patch of a label raster, share a group."""

    pixels: Floats
    labels: Ints
    groups: Ints
    cells: Ints
    legend: Legend

    def take(self, rows: Ints) -> Labelled:
        return Labelled(self.pixels[rows], self.labels[rows], self.groups[rows], self.cells[rows], self.legend)


def _legend(names: list[str], values: list[int] | None = None) -> Legend:
    """Numbers keep their values, and names are numbered from 1. Unclassified is 0 if that is free."""
    if values is None:
        numeric = all(name.isdecimal() and int(name) < 65_000 for name in names) and len(set(map(int, names))) == len(
            names
        )
        values = [int(name) if numeric else index for index, name in enumerate(names, 1)]
    return Legend(tuple(values), tuple(names), distinct_colours(len(names)), max(values) + 1 if 0 in values else 0)


def load_labels(run: Run, cube: Cube, source: Labels, role: str, job: Job, seed: int | None = None) -> Labelled:
    """With a ``seed``, large classes are thinned at random."""
    if (source.features is None) == (source.raster is None):
        raise MtmfError(
            f"Give the {role.lower()} pixels either as features with a class field or as a raster, not both or neither."
        )
    if source.raster is not None:
        labelled = _from_raster(run.raster(source.raster, role).using([0]).on_grid(cube.grid), cube, job, seed)
    else:
        labelled = _from_features(run, cube, source, role, job)
        labelled = labelled.take(_thinned(labelled.labels, seed, job))
    return labelled


def _thinned(labels: Ints, seed: int | None, job: Job) -> Ints:
    if seed is None or np.bincount(labels).max() <= MOST_PER_CLASS:
        return np.arange(len(labels))
    job.note(f"Classes with more than {MOST_PER_CLASS:,} pixels were thinned to that number, at random.")
    order = np.random.default_rng(seed).permutation(len(labels))
    return np.sort(np.concatenate([order[labels[order] == label][:MOST_PER_CLASS] for label in np.unique(labels)]))


def _from_features(run: Run, cube: Cube, source: Labels, role: str, job: Job) -> Labelled:
    features = run.features(source.features or "", role, source.field)
    if not source.field:
        raise MtmfError(f"Choose the field of {features.name} that holds the class.")
    run.setting(f"{role} field", source.field)
    texts = features.labels(source.field)
    located = Located(features.located(), f"{role.lower()} features", job)
    located.status[[text is None for text in texts]] = "no class"
    sample = located.sample([cube], job)
    used = [str(texts[row]) for row in sample.used]
    names = sorted(set(used), key=lambda name: (int(name) if name.isdecimal() else 0, name.casefold()))
    limits.enforce(len(names), limits.CLASSES, "classes", features.name)
    if lost := sorted({text for text in texts if text} - set(names)):
        job.warn(f"These classes have no valid pixel and were left out: {listing(lost)}.")
    owners, cells = sample.owners[0], sample.cells[0]
    labels = np.array([names.index(text) for text in used])[owners]
    groups = linked_groups(len(used), (owners, cells))[owners]
    _, first, slots = np.unique(cells, return_index=True, return_inverse=True)
    disputed = np.bincount(slots, labels != labels[first][slots]) > 0
    if disputed.any():
        job.warn(f"{disputed.sum()} pixels of {features.name} have two classes and were left out.")
    kept = first[~disputed]
    if not len(kept):
        raise MtmfError(f"Every pixel under {features.name} has two classes. Check the class field.")
    present, labels = np.unique(labels[kept], return_inverse=True)
    return Labelled(sample.pixels[0][kept], labels, groups[kept], cells[kept], _legend([names[i] for i in present]))


def _labelled_cells(raster: Cube, window: Window) -> tuple[Ints, Floats]:
    values = raster.read(window).image()[..., 0]
    require_classes(values, raster.name)
    rows, columns = np.nonzero(values > 0)
    return (rows + window.row) * raster.grid.width + columns + window.column, values[rows, columns]


def _patches(cells: Ints, labels: Ints, width: int) -> Ints:
    """Groups of pixels of one class that touch along a side. ``cells`` ascend."""
    links = []
    for step in (1, width):
        other = np.searchsorted(cells, cells + step).clip(0, len(cells) - 1)
        same_row = (step == width) | ((cells + 1) % width > 0)
        pairs = np.flatnonzero((cells[other] == cells + step) & (labels[other] == labels) & same_row)
        links.append((np.concatenate([pairs, other[pairs]]), np.tile(pairs, 2)))
    return linked_groups(len(cells), *links)


def _from_raster(raster: Cube, cube: Cube, job: Job, seed: int | None) -> Labelled:
    parts = list(job.part(0.3).map(partial(_labelled_cells, raster), raster.windows(job.block_values)))
    cells, values = (np.concatenate(part) for part in zip(*parts))
    if not len(cells):
        raise MtmfError(f"{raster.name} labels no pixel of the image: it is 0 or no-data everywhere.")
    limits.enforce(len(cells), limits.REGION_PIXELS, "labelled pixels", raster.name)
    limits.enforce(int(values.max()), 65_000, "as its highest class value", raster.name)
    require_classes(values, raster.name)
    order = np.argsort(cells)
    cells, values = cells[order], values[order].astype(int)
    groups, kept = _patches(cells, values, cube.grid.width), _thinned(values, seed, job)
    limits.enforce(len(kept) * cube.n_bands, 2 * limits.SPECTRAL_VALUES, "values under its labels", raster.name)
    pixels = read_cells(cube, cells[kept], job.part(0.7))
    valid = np.isfinite(pixels[:, 0])
    if not valid.any():
        raise MtmfError(f"Every pixel that {raster.name} labels is no-data in {cube.name}.")
    if not valid.all():
        job.warn(f"{(~valid).sum():,} pixels that {raster.name} labels are no-data in the image and were left out.")
    kept = kept[valid]
    present, labels = np.unique(values[kept], return_inverse=True)
    own = read_legend(raster.path)
    named = dict(zip(own.values, own.names)) if own else {}
    legend = _legend([named.get(value, str(value)) for value in present.tolist()], present.tolist())
    return Labelled(pixels[valid], labels, groups[kept], cells[kept], legend)
