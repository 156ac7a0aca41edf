"""Rows of a table that are of one plot: repeated visits, or a row for each species."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import ogr

from ..engine.job import Job
from ..errors import MtmfError
from ..io.gdal_calls import spatial_reference
from ..io.tables.features import Features
from ..methods.arrays import Bools, Floats, Ints

_PLOT_NAME = re.compile(
    r"(?i)(plot|quadrat|relev[eé]|station|point|fl[aä]che|parcela)[\s_.-]*(id|no|nr|name|number|code)?\.?"
)
_SPECIES_NAME = re.compile(r"(?i)species|taxon|^art$|^spp?\.?$|scientific")
# Positions of one name that lie this near are one plot, found again. Further apart they are plots of other sites.
_NEAR_METRES = 50
# With no CRS, a survey that spans less than this is in degrees: no plots lie so close in metres or pixels.
_WIDEST_IN_DEGREES = 3


def plot_groups(features: Features) -> Ints:
    """A number for each row, shared by rows of one name that lie together or, with no names, of one position."""
    count = len(features)
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in features.geometries or [None] * count]
    places = np.array([np.reshape(s.GetEnvelope(), (2, 2)).mean(axis=1) if s else [np.nan] * 2 for s in shapes])
    field = next((name for name in features.columns if _PLOT_NAME.fullmatch(name.strip())), None)
    names = features.labels(field) if field else [wkb and wkb.hex() for wkb in features.geometries or [None] * count]
    near = _NEAR_METRES / (111_000 if _in_degrees(features, places.reshape(-1, 2)) else 1)
    groups = np.arange(count)
    firsts: dict[str, list[int]] = {}
    # From west to east, so that the order of the rows does not decide which position stands for a plot.
    for row in np.lexsort(places.reshape(-1, 2).T[::-1]).tolist():
        if name := names[row]:
            earlier = firsts.setdefault(name, [])
            same = [other for other in earlier[-200:] if np.abs(places[other] - places[row]).max() <= near]
            groups[row] = same[0] if same else row
            earlier += [] if same else [row]
    return groups


def _in_degrees(features: Features, places: Floats) -> bool:
    if features.crs:
        return bool(spatial_reference(features.crs).IsGeographic())
    places = places[np.isfinite(places).all(axis=1)]
    return bool(len(places) and np.abs(places).max() <= 360 and np.ptp(places, axis=0).max() < _WIDEST_IN_DEGREES)


def settle_repeats(
    features: Features, values: Sequence[Any], field: str, job: Job, by_species: bool = False
) -> tuple[Ints, Bools]:
    """Each row's group, and the rows that only say again what another row of their plot says.

    Rows that are labelled ``by_species`` and lie apart are a plot's plants, so they may well differ.
    """
    groups = plot_groups(features)
    repeated = [
        row
        for row in np.flatnonzero(groups != np.arange(len(groups)))
        if None not in (values[row], values[groups[row]])
    ]
    if not repeated:
        return groups, np.zeros(len(groups), bool)
    differing = {
        name: cells
        for name, cells in features.columns.items()
        if name not in (features.find(field), *(features.pair or ()))
        and all(cells[row] != cells[groups[row]] for row in repeated)
    }
    telling = min(differing, key=lambda name: len(set(map(str, differing[name]))), default=None)
    example = "" if telling is None else f""", such as "{telling}" = '{differing[telling][0]}'"""
    text = (
        f"Plots repeat in {features.name}: {len(groups):,} rows are of {len(set(groups)):,} plots, as with several "
        "visits or a row for each species."
    )
    if by_species:
        job.note(f"{text} A position is present if any of its rows names the species.")
        shapes = features.geometries or ()
        return groups, np.isin(np.arange(len(groups)), [row for row in repeated if shapes[row] == shapes[groups[row]]])
    advice = f"Choose the rows in PLOT_FILTER{example}."
    if all(values[row] == values[groups[row]] for row in repeated):
        job.note(f"{text} Their rows agree, so each plot counts once.")
        return groups, np.isin(np.arange(len(groups)), repeated)
    if telling is not None and _SPECIES_NAME.search(telling):
        raise MtmfError(f"{text} They cannot all be the target. {advice}")
    job.warn(f"{text} Each row was taken as the target. {advice}")
    return groups, np.zeros(len(groups), bool)
