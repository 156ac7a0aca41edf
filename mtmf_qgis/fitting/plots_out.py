"""The plots with their held-out predictions, as a layer."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.plots import Survey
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
    columns: dict[str, list[Any]] = {"status": list(survey.status), "cover_pct": survey.cover.percent.tolist()}
    for name, values in results.items():
        by_row = dict(zip(used.tolist(), values.tolist()))
        columns[name] = [by_row.get(row) for row in survey.standing_for()]
    features = survey.features.with_columns(columns)
    write_features(path, features.located(crs=features.crs or crs))
