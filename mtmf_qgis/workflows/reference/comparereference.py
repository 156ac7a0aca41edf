"""Versions of reference data against each other and against their mean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.job import Job
from ...io.staging import OptionalDestination
from ...io.tables.features import Features, FeatureSource
from ...io.tables.writer import stage_features, write_features
from ...methods.assessment.agreement import Agreement
from ...report.agreement import add_agreement, add_pairwise, add_scales
from ...run import running
from ...summaries.reference import CompareReferenceSummary
from .comparereference_tables import Columns, read_versions


def compare_reference(
    tables: Sequence[FeatureSource],
    columns: Columns,
    output: OptionalDestination,
    *,
    zone: float | None = None,
    mean_of_all: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> CompareReferenceSummary:
    """Set each version of reference data against the mean of all, and rank them.

    Parameters
    ----------
    tables : one with a row for each plot and version, or one for each version
    columns : the fields to read
    output : where to write a row for each version and class, in percentage points; None writes no table
    zone : a version passes if its 90% interval for every class lies within ± so many percentage points; by default none
        is judged
    mean_of_all : where to write a row for each plot with the mean of all versions, in percent
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    CompareReferenceSummary : the ranking, and each version's equivalence zone
    """
    with running("Reference data compared", job, report, summary) as run:
        read = [run.features(table, f"Table {number}") for number, table in enumerate(tables, 1)]
        paths = stage_features(run.staging, output), stage_features(run.staging, mean_of_all)
        versions, levels = read_versions(read, columns, run.job)
        classes, plots = list(columns.classes), levels[-1]
        result = Agreement.of(plots.values)

        figures = {"mean_diff": result.mean, "sd_diff": result.sd, "ci_low": result.low, "ci_high": result.high}
        if zone:
            figures["passes"] = ((result.low >= -zone) & (result.high <= zone)).astype(int)
        rows: dict[str, list[Any]] = {
            "version": np.repeat(versions, len(classes)).tolist(),
            "class": classes * len(versions),
        }
        rows |= {name: values.ravel().tolist() for name, values in figures.items()}
        write_features(paths[0], Features("", range(result.mean.size), rows))
        means = {columns.plot: list[Any](plots.units), **dict(zip(classes, result.mean_of_all.T.tolist()))}
        write_features(paths[1], Features("", range(len(plots.units)), means))

        for name, value in vars(columns).items():
            run.setting(f"Fields: {name}", value)
        run.setting("Equivalence zone (± %)", zone)
        run.report.record(versions_compared=versions, classes=classes, plots=len(plots.units))
        add_agreement(run.report, result, plots.values, versions, classes, zone)
        add_pairwise(run.report, plots.values, versions, classes)
        if len(levels) > 1:
            add_scales(run.report, {level.name: level.values for level in levels}, versions, classes)
    return run.summary
