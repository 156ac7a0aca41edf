"""The report on a map's accuracy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...inputs.reference import Matching
from ...io.rasters.cube import Cube
from ...methods.arrays import Bools, Floats, Ints
from ...methods.assessment.accuracy import Accuracy, McNemar, kappa, kappa_variance
from ...methods.assessment.stratified import StratifiedAccuracy
from ...methods.products import dot
from ...report.accuracy import TOO_WIDE_TO_TELL, add_areas, add_error_matrix, add_overall, area_format
from ...report.page import P_VALUE, Report
from ...run import Run
from .accuracy_design import Design, Strata


@dataclass(frozen=True)
class _ClassFigures:
    """The user's and producer's accuracies that the answer states, (n_classes,), and their intervals (n_classes, 2)."""

    names: Sequence[str]
    users: Floats
    users_intervals: Floats
    producers: Floats
    producers_intervals: Floats

    def title(self, index: int) -> str:
        name = self.names[index]
        return f"class {name}" if name.isdecimal() else f"'{name}'"

    def users_sentence(self, index: int) -> str:
        if np.isnan(self.users[index]):
            return f"No sample lies where the map shows {self.title(index)}, so nothing says how often that is right."
        if np.ptp(self.users_intervals[index]) > TOO_WIDE_TO_TELL:
            limits = _interval(self.users_intervals[index])
            return f"These samples cannot tell how often the map is right where it shows {self.title(index)} {limits}."
        return (
            f"Where the map shows {self.title(index)}, it is right {_percent(self.users[index])} of the time "
            f"{_interval(self.users_intervals[index])}."
        )

    def producers_sentence(self, index: int) -> str:
        if np.isnan(self.producers[index]):
            return f"No sample is truly {self.title(index)}, so nothing says how much of it the map finds."
        if np.ptp(self.producers_intervals[index]) > TOO_WIDE_TO_TELL:
            limits = _interval(self.producers_intervals[index])
            return f"These samples cannot tell how much of {self.title(index)} the map finds {limits}."
        return (
            f"The map finds {_percent(self.producers[index])} of what is truly {self.title(index)} "
            f"{_interval(self.producers_intervals[index])}."
        )

    def weakest(self) -> tuple[int, str]:
        """The class with the lowest accuracy of either kind, and a sentence on it. Of equals, the least sure."""
        values = np.concatenate([self.users, self.producers])
        intervals = np.vstack([self.users_intervals, self.producers_intervals])
        lowest = int(np.lexsort((intervals[:, 0], values.round(9)))[0])
        is_producers, index = divmod(lowest, len(self.names))
        figure = _percent(values[lowest])
        if is_producers:
            fault = f"the map finds {figure} of it"
        else:
            fault = f"where the map shows it, it is right {figure} of the time"
        return index, f"The weakest is {self.title(index)}: {fault} {_interval(intervals[lowest])}."


def _percent(share: float) -> str:
    """In whole percent, unless that would pass for none or all."""
    return f"{share:.1%}" if 1e-9 < min(share, 1 - share) < 0.005 else f"{share:.0%}"


def _interval(limits: Floats) -> str:
    return f"(95% interval {_percent(limits[0])} to {_percent(limits[1])})"


def _class_figures(counted: Accuracy, weighted: StratifiedAccuracy | None, names: Sequence[str]) -> _ClassFigures:
    if weighted is None:
        figures = counted.users, counted.intervals(1), counted.producers, counted.intervals(0)
    else:
        figures = weighted.users.value, weighted.users.interval, weighted.producers.value, weighted.producers.interval
    return _ClassFigures(names, *(values[: len(names)] for values in figures))


def _target(matching: Matching, map_areas: Floats) -> int | None:
    """Of two classes, the one that was looked for: that beside 0, or else the one that the map shows less of."""
    if len(matching.names[:-1]) != 2:
        return None
    if len(matching.of_value) == 2 and 0 in matching.of_value:
        return matching.of_value[max(matching.of_value, key=abs)]
    return int(map_areas[:2].argmin())


def describe_accuracy(
    run: Run,
    counted: Accuracy,
    weighted: StratifiedAccuracy | None,
    matching: Matching,
    map_areas: Floats,
    declared: bool,
    unit: str,
) -> None:
    """The first two sentences stand alone in 'Check the Map', so they hold what the overall accuracy can hide."""
    page, classified = run.report, counted.without_last_row()
    declined = int(counted.matrix[-1].sum())
    shown, names = (counted, matching.names) if declined else (classified, matching.names[:-1])
    overall = counted.overall
    agreement = counted.kappa
    low, high = counted.overall_interval
    basis = "each counting alike"
    by_design = weighted if declared else None
    if by_design:
        overall = by_design.overall.value[0]
        agreement = kappa(by_design.shares)
        basis = "weighted by the areas of their strata"
        low, high = by_design.overall.interval[0]
    one_class = np.count_nonzero(counted.matrix.sum(axis=0)) < 2
    agreement = np.nan if one_class else agreement
    figures = _class_figures(counted, by_design, matching.names[:-1])
    target = _target(matching, map_areas)
    overall_sentence = f"The overall accuracy is {_percent(overall)} {_interval(np.array([low, high]))}."
    if one_class:
        only = matching.names[counted.matrix.sum(axis=0).argmax()]
        text = (
            f"Kappa is not defined, because every sample is of one class ('{only}'). "
            "Add samples of the other classes: without them, nothing is known of false alarms."
        )
        page.say(overall_sentence)
        page.say(text)
        run.job.warn(text)
    elif target is None:
        weakest, sentence = figures.weakest()
        page.say(overall_sentence)
        page.say(sentence)
        page.record(weakest_class=figures.names[weakest])
    else:
        page.say(figures.users_sentence(target))
        page.say(figures.producers_sentence(target))
        page.say(overall_sentence)
        page.record(target_class=figures.names[target])
    page.say(f"These figures rest on {counted.matrix.sum():,} samples, {basis}.")
    if not one_class:
        page.say(f"Kappa is {agreement:.2f}.")
    versions = {"All": counted}
    if declined:
        versions["Without unclassified"] = classified
        page.say(
            f"{declined:,} samples are unclassified and count as wrong. "
            f"Without them, {classified.overall:.1%} of the samples are right."
        )
    if not one_class and not counted.better_than_chance:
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
    unweighted = "These tables count every sample alike. The figures that hold for the whole map are under 'Areas'."
    page.section("Error matrix", unweighted if by_design else "")
    add_error_matrix(page, shown, names, "Counts of samples.")
    add_overall(page, versions)
    if weighted:
        assumption = (
            "These estimates follow the sampling design. They hold for the part of the map that the strata cover."
            if declared
            else "These estimates take the map's classes as strata. They hold only if the samples were drawn at "
            "random, over the whole map or within each class; hand-picked samples give no valid area."
        )
        page.section("Areas", assumption)
        add_areas(page, weighted, matching.names[:-1], unit)
    if by_design:
        _say_areas(page, by_design, figures, target, unit)


def _say_areas(page: Report, result: StratifiedAccuracy, figures: _ClassFigures, target: int | None, unit: str) -> None:
    if target is None:
        page.say("The estimated area of each class is under 'Areas'.")
        return
    low, high = result.areas.interval[target]
    spec = area_format(result.areas.interval[target])
    page.say(
        f"The true area of {figures.title(target)} is estimated at {result.areas.value[target]:{spec}} {unit} "
        f"(95% interval {low:{spec}} to {high:{spec}})."
    )


def methods_paragraph(cubes: dict[str, Cube], samples: int, strata: Strata, design: Design | None) -> str:
    """What this run did. ``design`` is None if it estimated no areas."""
    sentences = [f"{cubes['Map'].name} was compared with {samples:,} reference samples in an error matrix."]
    if not strata.declared:
        sentences.append("Accuracies count every sample alike, and have 95% Wilson intervals.")
    if design is not None:
        if strata.weight_field or strata.raster is not None:
            sentences.append("Accuracies and areas were weighted by the areas of the sampling strata (Stehman 2014).")
        elif strata.by_map:
            sentences.append(
                "Accuracies and areas were weighted by the areas of the map's classes, which were the sampling strata "
                "(Olofsson et al. 2014)."
            )
        else:
            sentences.append(
                "Areas were estimated with the map's classes as strata (Olofsson et al. 2014), on the assumption that "
                "the samples were drawn at random."
            )
        sentences.append(
            "Their 95% intervals combine binomial limits for each stratum by the method of variance estimates "
            "recovery, with Wilson's limits at the effective sample size where those are wider."
        )
        if design.shrunk:
            sentences.append("Each stratum was reduced by the share of its plots off the map (domain estimation).")
        if strata.weight_field and (design.counts < 1).any():
            sentences.append("Repeated records of a plot shared its weight.")
    if "Second map" in cubes:
        sentences.append(f"The map was compared with {cubes['Second map'].name} by McNemar's exact test.")
    return " ".join(sentences)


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
