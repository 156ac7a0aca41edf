"""Tables of error matrices and of area estimates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..methods.arrays import Floats
from ..methods.assessment.accuracy import Accuracy, kappa_variance
from ..methods.assessment.stratified import StratifiedAccuracy
from .page import PERCENT, Report

# An accuracy whose interval is wider than this is not worth naming.
TOO_WIDE_TO_TELL = 0.8


def add_error_matrix(report: Report, accuracy: Accuracy, names: Sequence[str], caption: str) -> None:
    """The matrix, and the accuracy of each class. With many classes the columns are numbered, to fit a page."""
    matrix, numbered = accuracy.matrix, len(names) > 8 and not all(name.isdecimal() for name in names[:-1])
    heads = [str(i + 1) for i in range(len(names))] if numbered else list(names)
    titles = [f"{head}. {name}" for head, name in zip(heads, names)] if numbered else list(names)
    on_ground = [i for i, name in enumerate(names) if name != "Unclassified"]
    rows = [[title, *row[on_ground], row.sum()] for title, row in zip(titles, matrix)]
    rows.append(["Total", *matrix.sum(axis=0)[on_ground], matrix.sum()])
    columns = ["Map (rows) against reference (columns)", *(heads[i] for i in on_ground), "Total"]
    report.table("error_matrix", caption, columns, rows)
    figures = zip(names, accuracy.users, accuracy.intervals(1), accuracy.producers, accuracy.intervals(0))
    report.table(
        "class_accuracy",
        "User's accuracy: how often the map is right when it shows the class. Producer's accuracy: how much of the "
        "class the map finds. The intervals are 95% Wilson intervals.",
        ["Class", *((title, PERCENT) for title in ("User's", "Interval", "Producer's", "Interval"))],
        [row for index, row in enumerate(figures) if index in on_ground],
    )
    report.record(
        classes=names, error_matrix=matrix, users_accuracy=accuracy.users, producers_accuracy=accuracy.producers
    )


def add_overall(report: Report, versions: dict[str, Accuracy]) -> None:
    columns = [
        "Samples",
        "Count",
        ("Overall", PERCENT),
        ("95% interval", PERCENT),
        ("Kappa", ".3f"),
        ("Kappa variance", ".2g"),
        ("Kappa Z", ".2f"),
        ("Quantity disagreement", PERCENT),
        ("Allocation disagreement", PERCENT),
    ]
    rows = [
        [
            name,
            a.matrix.sum(),
            a.overall,
            a.overall_interval,
            a.kappa,
            kappa_variance(a.matrix),
            a.kappa_z,
            a.quantity_disagreement,
            a.allocation_disagreement,
        ]
        for name, a in versions.items()
    ]
    caption = (
        "Agreement among the samples. A Z above 1.96 means better than chance. Quantity disagreement is error in "
        "how much of each class there is, and allocation disagreement is error in where it is."
    )
    report.table("overall", caption, columns, rows)


def area_format(intervals: Floats) -> str:
    """One decimal, or up to four where the narrowest of these (..., 2) intervals needs them to show two digits."""
    narrowest = np.diff(intervals).min()
    return f",.{1 + sum(narrowest < limit for limit in (1, 0.1, 0.01))}f"


def add_areas(report: Report, result: StratifiedAccuracy, names: Sequence[str], unit: str) -> None:
    areas, mapped = result.areas, result.shares.sum(axis=1) * result.areas.value.sum()
    spec = area_format(areas.interval[: len(names)])
    report.table(
        "area_intervals",
        f"Areas in {unit}, corrected for the map's errors. The intervals allow for errors that the samples missed. "
        "To narrow them, add samples to the largest strata.",
        ["Class", ("Mapped", spec), ("Estimated", spec), ("95% interval", spec)],
        zip(names, mapped, areas.value, areas.interval),
    )
    report.table(
        "areas",
        "Accuracies weighted by area, with 95% intervals. The ± is 1.96 standard errors of the area, as many papers "
        "state it. It is too small where errors are rare or samples few, so quote the interval above.",
        [
            "Class",
            ("Mapped", spec),
            ("Estimated", spec),
            ("±", spec),
            *((title, PERCENT) for title in ("User's", "Interval", "Producer's", "Interval")),
        ],
        zip(
            names,
            mapped,
            areas.value,
            areas.margin,
            result.users.value,
            result.users.interval,
            result.producers.value,
            result.producers.interval,
        ),
    )
    report.record(
        area_unit=unit,
        areas=areas.value,
        area_margins=areas.margin,
        area_intervals=areas.interval,
        weighted_overall_accuracy=result.overall.value[0],
        weighted_overall_margin=result.overall.margin[0],
        weighted_overall_interval=result.overall.interval[0],
        weighted_users_accuracy=result.users.value,
        weighted_users_intervals=result.users.interval,
        weighted_producers_accuracy=result.producers.value,
        weighted_producers_intervals=result.producers.interval,
        weighted_error_matrix=result.shares,
    )
