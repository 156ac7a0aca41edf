"""Pairing a class map with reference points, polygons or a reference raster, and matching their classes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.block import Raster
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.rasters.reading.legend import read_legend
from ..io.tables.cover import yes_or_no
from ..methods.arrays import Floats, Ints
from .class_maps import require_classes
from .plots import PlotSample

UNCLASSIFIED = "Unclassified"


@dataclass(frozen=True)
class MapClasses:
    """What a map's values are called, which of them means unclassified if any, and which are ``shown`` on it.

    ``target`` is the value that a reference's 1 or "yes" stands for.
    """

    source: str
    names: dict[int, str]
    unclassified: int | None
    shown: frozenset[int]
    target: int = 1

    @classmethod
    def of(cls, cube: Cube, values: Sequence[int], unclassified: int | None = None) -> MapClasses:
        legend = read_legend(cube.path)
        names = {int(value): str(int(value)) for value in values} | (
            dict(zip(legend.values, legend.names)) if legend else {}
        )
        if unclassified is None and legend:
            unclassified = legend.unclassified
        names = {value: names[value] for value in sorted(names) if value != unclassified}
        return cls(cube.name, names, unclassified, frozenset(map(int, values)))

    def against_presence(self, job: Job) -> MapClasses:
        """For a reference that says only whether the target is there. Other tools mark it with 255, or any value."""
        others = sorted(self.shown - {0, self.unclassified})
        if len(others) == 2 and 0 not in self.shown and 0 not in self.names:
            raise MtmfError(
                f"The reference says where a target is present, but {self.source} has the values {listing(others)}, "
                "and nothing says which is the target. Make a map of 1 for the target and 0 for the rest, with the "
                "Raster Calculator."
            )
        if len(others) == 1 and len(self.shown) == 1 and 0 not in self.names:
            job.warn(
                f"{self.source} has only the value {others[0]}. If it shows absence as no-data, all plots there were "
                "left out and these figures mean nothing. Give that ground the value 0, with 'Fill NoData cells'."
            )
        if len(others) != 1 or 1 in self.names or 0 not in self.names:
            return self
        job.note(f"{self.source} has the values 0 and {others[0]}, so {others[0]} was taken as the target.")
        return replace(self, target=others[0])

    def value_of(self, label: str) -> int | None:
        """By name; else by value, for a number; else yes and no as the target and 0 on a map of those two."""
        for value, name in self.names.items():
            if name.casefold() == label.casefold():
                return value
        if re.fullmatch(r"-?\d{1,9}", label):
            return self.target if int(label) == 1 else int(label)
        answer = yes_or_no(label)
        return self.target * answer if answer is not None and set(self.names) <= {0, self.target} else None


@dataclass(frozen=True)
class Matching:
    """One list of classes for both sides. The last is for unclassified pixels, and no reference has it."""

    names: list[str]
    of_value: dict[int, int]
    of_label: dict[str, int]

    def mapped(self, values: Floats) -> Ints:
        distinct, slots = np.unique(values, return_inverse=True)
        return np.array([self.of_value.get(int(value), len(self.names) - 1) for value in distinct])[slots]

    def mapped_by_other(self, values: Floats, other: MapClasses, own: MapClasses) -> Ints:
        """The classes of a second map, matched to the first's by name or value."""
        distinct, slots = np.unique(values, return_inverse=True)
        labels = [other.names.get(int(value)) for value in distinct]
        by_value: dict[int | None, int] = dict(self.of_value.items())
        found = [
            None if label is None else self.of_label.get(label, by_value.get(own.value_of(label))) for label in labels
        ]
        if not any(name.casefold() in map(str.casefold, self.names) for name in other.names.values()):
            found = [self.of_value.get(int(value)) if int(value) in other.names else None for value in distinct]
        if other.target != own.target:
            found = [by_value.get(own.target) if value == other.target else at for value, at in zip(distinct, found)]
        return np.array([len(self.names) - 1 if index is None else index for index in found])[slots]


def is_presence(labels: Sequence[str], classes: MapClasses) -> bool:
    """Whether a reference's classes are 1 and 0, or yes and no, and are not the names of the map's."""
    named = {name.casefold() for value, name in classes.names.items() if name != str(value)}
    answers = {label: {"0": False, "1": True}.get(label, yes_or_no(label)) for label in labels}
    return False in answers.values() and None not in answers.values() and not named & set(map(str.casefold, labels))


def match_classes(classes: MapClasses, labels: Sequence[str], job: Job) -> Matching:
    """``labels`` are the reference's distinct classes. Any that the map lacks become classes of their own."""
    values = {label: classes.value_of(label) for label in labels}
    names = dict(classes.names)
    if not any(value in names for value in values.values()):
        unnamed = all(name == str(value) for value, name in names.items())
        hint = " If the map's names are in its QGIS style, save that as the layer's default." if unnamed else ""
        raise MtmfError(
            f"No class of the reference ({listing(labels)}) matches a class of {classes.source} "
            f"({listing(names.values())}), by name or by value. Check the reference field.{hint}"
        )
    if 0 in names and names[0] == "0" and 0 not in values.values() and len(labels) > 1:
        job.note(f"The value 0 of {classes.source} is no class of the reference, so it was taken as unclassified.")
        del names[0]
    of_value = {value: index for index, value in enumerate(names)}
    strangers = [label for label in labels if values[label] not in names]
    of_label = {label: of_value[value] for label, value in values.items() if value in names}
    of_label |= {label: len(names) + index for index, label in enumerate(strangers)}
    if strangers:
        job.warn(
            f"Class mismatch: the reference has {listing(strangers)}, which {classes.source} lacks. "
            "They count as errors."
        )
    if unchecked := [name for value, name in names.items() if value in classes.shown - set(values.values())]:
        job.warn(f"Class mismatch: {classes.source} has {listing(unchecked)}, which no reference sample has.")
    return Matching([*names.values(), *strangers, UNCLASSIFIED], of_value, of_label)


def majority(sample: PlotSample) -> Floats:
    """(n_plots, n_bands): the commonest value of each band under each plot."""
    pixels, owners = sample.pixels[0], sample.owners[0]
    parts = np.split(pixels, np.flatnonzero(np.diff(owners)) + 1)
    return np.array([[Counter(column).most_common(1)[0][0] for column in part.T.tolist()] for part in parts])


def _combinations(raster: Raster, names: Sequence[str], window: Window) -> Counter[tuple[float, ...]]:
    block = raster.read(window)
    values = block.scaled(block.stored[block.valid])
    for name, column in zip(names, values.T):
        require_classes(column, name)
    rows, counts = np.unique(values, axis=0, return_counts=True)
    return Counter(dict(zip(map(tuple, rows.tolist()), counts.tolist())))


def cross_tabulate(raster: Raster, names: Sequence[str], job: Job) -> tuple[Floats, Ints]:
    """Each combination of the bands' classes that occurs, and how many pixels have it."""
    total: Counter[tuple[float, ...]] = Counter()
    for counts in job.map(partial(_combinations, raster, names), raster.windows(job.block_values)):
        total.update(counts)
    if not total:
        raise MtmfError(f"No pixel has a class in all of {listing(names)}. Check that they overlap.")
    return np.array(sorted(total)), np.array([total[key] for key in sorted(total)])
