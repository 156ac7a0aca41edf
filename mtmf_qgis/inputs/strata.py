"""The fields in which a table of plots states its stratified design. Each result has an entry for each row."""

from __future__ import annotations

import numpy as np

from ..io.tables.features import Features
from ..methods.arrays import Floats, Ints

# `design_plots` writes this beside each weight, so that a stratum keeps its area when unvisited plots are deleted.
AREA_FIELD = "strat_area"


def plot_weights(features: Features, field: str) -> Floats:
    weights = features.numbers(field)
    usable = np.isfinite(weights) & (weights > 0)
    features.refuse(field, ~usable, "must give every plot a weight above zero")
    return weights


def named_strata(features: Features, field: str | None, weights: Floats) -> Floats:
    """The name of each row's stratum. Without a ``field`` for them, plots of one weight are of one stratum."""
    if not field:
        return np.array([f"weight {weight:g}" for weight in weights])
    names = features.labels(field)
    features.refuse(field, [name is None for name in names], "must name each plot's stratum")
    return np.array(names, str)


def stated_areas(features: Features, strata: Ints) -> Floats:
    """The area of each row's stratum. ``strata`` numbers them from 0. One row of a stratum may speak for the others."""
    areas = np.zeros(strata.max() + 1)
    np.fmax.at(areas, strata, features.numbers(AREA_FIELD))
    usable = np.isfinite(areas) & (areas > 0)
    features.refuse(AREA_FIELD, ~usable[strata], "must give the area of each plot's stratum")
    return np.asarray(areas[strata])
