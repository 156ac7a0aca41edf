"""The report on a map's accuracy."""

from __future__ import annotations

import numpy as np

from ...errors import listing
from ...inputs.reference import Matching
from ...methods.arrays import Bools, Ints
from ...methods.assessment.accuracy import Accuracy, McNemar, kappa, kappa_variance
from ...methods.assessment.stratified import StratifiedAccuracy
from ...methods.products import dot
from ...report.accuracy import add_areas, add_error_matrix, add_overall
from ...report.page import P_VALUE
from ...run import Run


def describe_accuracy(
    run: Run, counted: Accuracy, weighted: StratifiedAccuracy | None, matching: Matching, declared: bool, unit: str
) -> None:
    page, classified = run.report, counted.without_last_row()
    declined = int(counted.matrix[-1].sum())
    shown, names = (counted, matching.names) if declined else (classified, matching.names[:-1])
    overall = counted.overall
    agreement = counted.kappa
    low, high = counted.overall_interval
    basis = "counting every sample alike"
    if weighted and declared:
        overall = weighted.overall.value[0]
        agreement = kappa(weighted.shares)
        basis = "weighted by the area of the strata"
        low, high = weighted.overall.interval[0]
    one_class = np.count_nonzero(counted.matrix.sum(axis=0)) < 2
    agreement = np.nan if one_class else agreement
    page.say(
        f"The overall accuracy is {overall:.1%} (95% interval {low:.1%} to {high:.1%})"
        + ("" if one_class else f" and kappa is {agreement:.2f}")
        + f", from {counted.matrix.sum():,} samples, {basis}."
    )
    versions = {"All": counted}
    if declined:
        versions["Without unclassified"] = classified
        page.say(
            f"{declined:,} samples are unclassified and count as wrong. "
            f"Without them, {classified.overall:.1%} of the samples are right."
        )
    if one_class:
        only = matching.names[counted.matrix.sum(axis=0).argmax()]
        text = (
            f"Kappa is not defined, because every sample is of one class ('{only}'). "
            "Add samples of the other classes: without them, nothing is known of false alarms."
        )
        page.say(text)
        run.job.warn(text)
    elif not counted.better_than_chance:
        run.job.warn("This map is no better than guessing: its agreement with the reference could be chance.")
    page.record(
        overall_accuracy=overall,
        overall_accuracy_interval=[low, high],
        kappa=agreement,
        sample_overall_accuracy=counted.overall,
        sample_kappa=counted.kappa,
        kappa_variance=kappa_variance(counted.matrix),
        kappa_z=counted.kappa_z,
        quantity_disagreement=counted.quantity_disagreement,
        allocation_disagreement=counted.allocation_disagreement,
        overall_accuracy_without_unclassified=classified.overall,
        kappa_without_unclassified=classified.kappa,
        samples=counted.matrix.sum(),
    )
    page.section("Error matrix")
    add_error_matrix(page, shown, names, "Counts of samples.")
    add_overall(page, versions)
    if weighted:
        assumption = (
            "These estimates follow the sampling design (Olofsson et al. 2014; Stehman 2014). "
            "They cover the area that the strata cover."
            if declared
            else "These estimates take the map's classes as strata. They hold only if the samples were drawn at "
            "random, over the whole map or within each class; hand-picked samples give no valid area."
        )
        page.section("Areas", assumption)
        add_areas(page, weighted, matching.names[:-1], unit)
        if declared:
            parts = (
                f"{n} {v:,.1f} ± {m:,.1f}"
                for n, v, m in zip(matching.names[:-1], weighted.areas.value, weighted.areas.margin)
            )
            page.say(f"Estimated areas in {unit}, with 95% margins: {listing(parts, 6)}.")


def compare_maps(run: Run, first: Bools, second: Bools, counts: Ints) -> None:
    test, other = McNemar.of(first, second, counts), float(dot(counts, second) / counts.sum())
    verdict = (
        "The difference could be chance"
        if test.p >= 0.05
        else f"The {'first' if test.only_first > test.only_second else 'second'} map is better"
    )
    run.report.say(
        f"The second map gets {other:.1%} of the samples right. {verdict} (McNemar's test, p = {test.p:.2g})."
    )
    run.report.section("Against the second map")
    columns = ["Only the first is right", "Only the second is right", ("p", P_VALUE)]
    run.report.table("mcnemar", "McNemar's exact test.", columns, [[test.only_first, test.only_second, test.p]])
    run.report.record(second_overall_accuracy=other, mcnemar_p=test.p)
