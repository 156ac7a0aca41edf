"""Reading versions of reference data from one long table or from a table a version."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...io.tables.cover import read_cover
from ...io.tables.cover_scales import SCALES
from ...io.tables.features import Features
from ...methods.arrays import Floats
from ...options import CoverUnits

_IN_RANGE = "must hold cover from 0 to 100%, with missing values left empty"


@dataclass(frozen=True)
class Columns:
    """The fields of the tables of reference data.

    Parameters
    ----------
    plot : names the plot, alike in every version
    classes : hold the cover of each class
    version : names the version; a table without it is one version, named after its file
    sample : tells the sub-samples of a plot apart, which are then compared singly and as plot means
    scale : marks rows that belong to different scales, which are compared separately
    units : of the cover; by default percent or fractions, told from each version's values
    """

    plot: str
    classes: Sequence[str]
    version: str = ""
    sample: str = ""
    scale: str = ""
    units: CoverUnits = CoverUnits.DETECT


@dataclass(frozen=True)
class Level:
    """The units at one scale that every version has: ``values`` is (n_units, n_versions, n_classes), in percent."""

    name: str
    units: list[str]
    values: Floats


def read_versions(tables: Sequence[Features], columns: Columns, job: Job) -> tuple[list[str], list[Level]]:
    """The versions, and the levels from fine to coarse. The last is the one to judge by."""
    if not columns.classes:
        raise MtmfError("Choose the fields that hold the cover of each class in CLASS_FIELDS.")
    cells: dict[tuple[str, str, str], dict[str, Floats]] = {}
    versions: dict[str, str] = {}
    for table in tables:
        _add_table(table, columns, len(tables) > 1, cells, versions, job)
    names = list(versions.values())
    if len(names) < 2:
        raise MtmfError(
            f"There is only one version ({listing(names)}). Choose the VERSION_FIELD, or add tables in MORE_INPUTS."
        )
    blank = np.full(len(columns.classes), np.nan)
    levels = []
    for scale in dict.fromkeys(key[0] for key in cells):
        keys = [key for key in cells if key[0] == scale]
        values = np.array([[cells[key].get(name, blank) for name in names] for key in keys])
        plots = [key[1] for key in keys]
        if len(set(plots)) < len(plots):
            levels.append(Level(scale or "sub-samples", [f"{key[1]}/{key[2]}" for key in keys], values))
        else:
            levels.append(Level(scale or "plots", plots, values))
        if len(set(plots)) < len(plots) and not columns.scale:
            levels.append(_plot_means(plots, values))
    levels.sort(key=lambda level: (-len(level.units), _leading_number(level.name)))
    complete = [_complete(level, names, job) for level in levels]
    if len(complete[-1].units) < 3:
        raise MtmfError(
            f"Only {len(complete[-1].units)} plots have a value in every version, and three are needed. "
            "Check that the plots have the same names in all versions."
        )
    return names, [level for level in complete if len(level.units) >= 3]


def _leading_number(text: str) -> float:
    digits = "".join(c if c.isdecimal() else " " for c in text).split()
    return float(digits[0]) if digits else 0


def _add_table(
    table: Features,
    columns: Columns,
    several: bool,
    cells: dict[tuple[str, str, str], dict[str, Floats]],
    versions: dict[str, str],
    job: Job,
) -> None:
    def labels(field: str, default: str) -> list[str]:
        found = table.labels(field) if field and (not several or table.find(field)) else [default] * len(table)
        return [label or "" for label in found]

    plots, named = table.labels(columns.plot), labels(columns.version, Path(table.name).stem)
    table.refuse(columns.plot, [plot is None for plot in plots], "must name the plot in every row")
    if "" in named:
        table.refuse(columns.version, [not name for name in named], "must name the version in every row")
    values, signed = _numbers(table, columns.classes, columns.units)
    for name, column in zip(columns.classes, values.T):
        table.refuse(name, (column < -8) | (column > 130), _IN_RANGE)
    for version in dict.fromkeys(named):
        rows = np.array(named) == version
        values[rows] *= np.where(
            signed[rows], 1, _factor(np.where(signed[rows], np.nan, values[rows]), version, columns.units, job)
        )
    for name, column in zip(columns.classes, values.T):
        # Unmixing without constraints may overshoot a little, but no code for a missing value is so near.
        table.refuse(name, (column < -8) | (column > 130), _IN_RANGE)
    for row, key in enumerate(
        zip(labels(columns.scale, ""), (str(plot) for plot in plots), labels(columns.sample, ""))
    ):
        version = versions.setdefault(named[row].casefold(), named[row])
        if version in cells.setdefault(key, {}):
            raise MtmfError(
                f"Plot {key[1]} occurs more than once for the version {version} (row {table.ids[row]} of "
                f"{table.name}). "
                "If the rows are sub-samples, choose the SAMPLE_FIELD that tells them apart."
            )
        cells[key][version] = values[row]


def _numbers(table: Features, fields: Sequence[str], units: CoverUnits) -> tuple[Floats, Floats]:
    if units in SCALES:
        values = np.column_stack([read_cover(table, field, units).percent for field in fields])
        return values, np.ones(values.shape, bool)
    signed = np.array(
        [[isinstance(cell, str) and "%" in cell for cell in table.column(field)] for field in fields], bool
    ).T
    columns = []
    for field in fields:
        try:
            columns.append(table.numbers(field))
        except MtmfError:
            # Ranges and percent signs, as field sheets have them.
            columns.append(read_cover(table, field, CoverUnits.PERCENT).percent)
    return np.column_stack(columns), signed


def _factor(values: Floats, version: str, units: CoverUnits, job: Job) -> float:
    """What brings one version to percent."""
    sums = np.nansum(values, axis=1)
    top = np.nan_to_num(values).max(initial=0)
    if units is CoverUnits.FRACTION and top > 1.5:
        raise MtmfError(f"COVER_UNITS says fraction, but the version {version} has values up to {top:g}.")
    if units is not CoverUnits.DETECT:
        return 100 if units is CoverUnits.FRACTION else 1
    if 0 < top <= 1.5:
        job.warn(
            f"The version {version} has no value above {top:.2g}, so it was read as fractions and multiplied by 100."
        )
        return 100
    if (values.shape[1] > 1 and np.median(sums) > 50 and (np.abs(sums - 1) < 0.2).any()) or np.mean(
        (sums > 0) & (sums <= 1.2)
    ) > 0.3:
        raise MtmfError(
            f"The version {version} seems to mix percent and fractions: some rows sum to about 1 and others to much "
            "more. Correct the rows, or set COVER_UNITS if they are right."
        )
    return 1


def _plot_means(plots: list[str], values: Floats) -> Level:
    names = list(dict.fromkeys(plots))
    parts = [values[np.array(plots) == name] for name in names]
    counts = np.array([np.isfinite(part).sum(axis=0) for part in parts])
    return Level(
        "plots", names, np.array([np.nansum(part, axis=0) for part in parts]) / np.where(counts, counts, np.nan)
    )


def _complete(level: Level, versions: list[str], job: Job) -> Level:
    missing = np.isnan(level.values).any(axis=2)
    kept = ~missing.any(axis=1)
    if not kept.all():
        pairs = (f"{level.units[unit]} in {versions[version]}" for unit, version in np.argwhere(missing))
        job.warn(
            f"{(~kept).sum()} of {len(kept)} units ({level.name}) are missing in some version and were left out: "
            f"{listing(pairs)}."
        )
    return Level(level.name, [unit for unit, keep in zip(level.units, kept) if keep], level.values[kept])
