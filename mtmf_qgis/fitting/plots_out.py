"""The plots with their held-out predictions, as a layer."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.plots import Survey
from ..inputs.visits.joining import Visits
from ..io.tables.joining import of_one_kind
from ..io.tables.writer import write_features
from ..methods.arrays import Floats, Ints
from .design import HeldOut


def write_plots(
    path: str | None, survey: Survey, used: Ints, held_out: HeldOut, extra: dict[str, Floats], crs: str
) -> None:
    """Every plot, with its status and, if it was used, its scores, fold and held-out prediction."""
    design = held_out.design
    # Of presence or, with cover classes, of the predicted one.
    shown = np.ones_like(held_out.predicted) if design.n_classes == 2 else held_out.predicted
    probability = held_out.prediction.probabilities[np.arange(len(shown)), shown]
    results = extra | {
        "fold": design.folds + 1,
        "observed": design.labels,
        "predicted": held_out.predicted,
        "probability": probability,
        "correct": (held_out.predicted == design.labels).astype(int),
    }
    cover = np.where(survey.only_classed, np.nan, survey.cover.percent)
    columns: dict[str, list[Any]] = {"status": list(survey.status), "cover_pct": cover.tolist()}
    if isinstance(survey, Visits):
        columns["visit"] = np.where(survey.is_check, "check", "first").tolist()
    for name, values in results.items():
        by_row = dict(zip(used.tolist(), values.tolist()))
        columns[name] = [by_row.get(row) for row in survey.standing_for()]
    features = survey.features.with_columns(columns)
    if isinstance(survey, Visits):
        features = of_one_kind(features)
    write_features(path, features.located(crs=features.crs or crs))
