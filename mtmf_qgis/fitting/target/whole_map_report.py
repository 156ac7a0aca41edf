"""The part of a report about the whole map: area, accuracy, applicability, patches and further plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import counted
from ...inputs.plots import Survey
from ...inputs.visits.labelled import labelled_for_another
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Grid
from ...methods.arrays import Bools
from ...methods.assessment.whole_map import PRESENT, WholeMap
from ...methods.legend import PATCHES_NUMBERED, UNFAMILIAR
from ...passes.mapping import Mapped
from ...report.accuracy import TOO_WIDE_TO_TELL
from ...report.images import add_class_areas, withhold_hectares
from ...report.page import PERCENT, SOME, Report, shown
from ...run import Run
from ..design import ENOUGH_PLOTS, FEW_PLOTS, Design, HeldOut
from ..front_page import open_with_map
from ..learning_report import say_accuracy
from ..map_view import MapView, Mark
from .answer import (
    DO_NOT_USE,
    MUCH_UNFAMILIAR,
    advise_next_step,
    amount,
    say_do_not_use,
    say_estimate,
    say_unfamiliar,
    too_wide_to_act_on,
    unit_of,
)
from .area import WholeMapEstimate, estimate_from
from .caveats import caveats_of
from .model import MapLabels
from .tally import Tally
from .validation import Validated

_HOW_TO_DRAW = (
    " For figures that follow from the design, draw plots with 'Design field plots' or at random, and say so in 'How "
    "the plots were chosen'."
)


def describe_whole_map(
    run: Run, name: str, tally: Tally, validated: Validated, located: bool, beside: str = ""
) -> WholeMapEstimate:
    """The answer of a map that plots have tested, and the sections behind it. ``beside`` is for `say_accuracy`."""
    page, held_out = run.report, validated.held_out
    estimate = estimate_from(tally.shares, validated.plots, held_out)
    caveats = caveats_of(validated.plots)
    assumption = ", and ".join(filter(None, [estimate.assumption, *(caveat.assumption for caveat in caveats)]))
    # Other plots would be needed to meet a caveat, so the advice on drawing them is only for the design.
    advice = _HOW_TO_DRAW if estimate.assumption and validated.plots.check is None else ""
    usable = held_out.figures.pooled.better_than_chance
    estimate = replace(estimate, assumption=assumption, usable=usable)
    _record_whole_map(page, tally, validated, estimate, located and usable)
    _warn_of_other_labels(run, name, validated.plots.survey)
    if estimate.doubt:
        run.job.warn(estimate.doubt)
    if estimate.note:
        run.job.note(estimate.note)
    if usable:
        say_estimate(page, name, tally, estimate, located)
        say_unfamiliar(page, tally)
        _add_whole_map(run, name, tally, validated, estimate, located, advice)
    else:
        say_do_not_use(page)
        withhold_hectares(page)
        _withhold_patches(page)
    for caveat in caveats:
        page.text(caveat.text)
        (run.job.warn if caveat.assumption else run.job.note)(caveat.text)
    say_accuracy(run, held_out, beside)
    if usable:
        _explain_two_accuracies(page, estimate.figures.overall.value, held_out)
    add_applicability(run, tally, located, usable=usable)
    advise_next_step(page, tally, estimate, _ask_for_plots(run, tally, validated.plots.design))
    return estimate


def _warn_of_other_labels(run: Run, name: str, survey: Survey) -> None:
    if other := labelled_for_another(survey.features, name):
        run.job.warn(
            f"Some plots were labelled in 'Check the Map' for '{other}', but this map is of '{name}'. Unless that is "
            "the same target, the map and its figures are wrong."
        )


def _record_whole_map(
    page: Report, tally: Tally, validated: Validated, estimate: WholeMapEstimate, in_hectares: bool
) -> None:
    whole, side = estimate.figures, validated.plots.side_in_pixels
    page.record(
        **dict(zip(("area", "area_low", "area_high"), whole.area.times(tally.area) if in_hectares else [None] * 3)),
        area_share=whole.area.value,
        area_share_interval=whole.area[1:],
        area_share_from_plots_alone=estimate.from_plots_alone,
        design_based=not estimate.assumption,
        area_assumption=estimate.assumption,
        plots_representative=estimate.representative,
        second_visit_advised=too_wide_to_act_on(whole),
        plot_side_pixels=side,
        fold_gap_pixels=validated.plots.design.gap * side,
    )
    if validated.plots.check:
        page.record(from_check_plots=estimate.from_check_plots)
    for key, figure in (("users", whole.users), ("producers", whole.producers), ("overall", whole.overall)):
        page.record(**{f"map_{key}_accuracy": figure.value, f"map_{key}_accuracy_interval": figure[1:]})


def _explain_two_accuracies(page: Report, of_ground: float, held_out: HeldOut) -> None:
    if f"{of_ground:.1%}" == f"{held_out.figures.overall:.1%}":
        return
    classes = " It also counts a wrong class of cover as a mistake." if held_out.design.n_classes > 2 else ""
    page.detail(
        f"Over all the ground, the map is right on an estimated {of_ground:.1%}. The accuracy at the plots differs, "
        f"because it counts each plot alike, whatever share of the ground is like it.{classes}"
    )


def _add_whole_map(
    run: Run, name: str, tally: Tally, validated: Validated, estimate: WholeMapEstimate, located: bool, advice: str
) -> None:
    page, total, unit, meaning = run.report, tally.area, unit_of(located), validated.plots.meaning
    whole, assumption = estimate.figures, estimate.assumption
    tested_by = "check plots" if estimate.from_check_plots else "plots"
    by_design = "by the design of the " + ("check plots" if estimate.from_check_plots else "survey")
    area, mapped = whole.area.times(total), tally.shares.mapped * total
    page.detail(
        f"{'The target' if name == 'target' else name[:1].upper() + name[1:]} is present ({meaning}) on an estimated "
        f"{amount(area.value, total)} {unit} (95% interval {amount(area.low, total)} to {amount(area.high, total)}) of "
        f"the {amount(total, total)} {unit} in the map, {assumption or by_design}."
    )
    if mapped and whole.users.high - whole.users.low > TOO_WIDE_TO_TELL:
        page.detail(
            f"The map shows it on {amount(mapped, total)} {unit}; these plots cannot tell how much of that is right "
            f"({whole.users.low:.0%} to {whole.users.high:.0%})."
        )
    elif mapped:
        page.detail(
            f"The map shows it on {amount(mapped, total)} {unit}; it is right on about {whole.users.value:.0%} of that "
            f"({whole.users.low:.0%} to {whole.users.high:.0%}), and finds about "
            f"{np.nan_to_num(whole.producers.value):.0%} of the ground that has it."
        )
    if amount(mapped, total) != amount(area.value, total):
        page.detail("The estimate differs from what the map shows: it adds what is missed, and takes off false alarms.")
    _offer_second_visit(page, whole, validated.plots.check is not None)
    if not located:
        run.job.note("The image has no CRS, so areas are in pixels and there is none in hectares. Assign it a CRS.")
    page.section(
        "Area and accuracy of the whole map",
        f"Counting pixels counts the map's mistakes too, so these figures are corrected by the held-out {tested_by}. "
        + (
            f"They hold only {assumption}.{advice}"
            if assumption
            else f"They are design-based: they follow from the random choice of the {tested_by}, whatever the map's "
            "faults."
        ),
    )
    rows: list[list[Any]] = [[f"Area with the target ({unit})", *(amount(part, total) for part in area)]]
    alone = estimate.from_plots_alone
    if alone is not None:
        rows.append(
            [f"The same from the {tested_by} alone ({unit})", *(amount(part, total) for part in alone.times(total))]
        )
    accuracies = {
        "Right where it shows the target (user's accuracy)": whole.users,
        "Share of the target that it finds (producer's accuracy)": whole.producers,
        "Right about presence and absence, over all the ground (overall accuracy)": whole.overall,
    }
    rows += [[title, *(shown(part, PERCENT) for part in figure)] for title, figure in accuracies.items()]
    page.table("whole_map", "With 95% intervals.", ["Figure", "Estimate", "From", "To"], rows, [0])
    check = validated.plots.check
    if estimate.from_check_plots and check and check.design:
        page.text(
            f"One check plot stands for up to {amount(check.design.sample.shares.max() * total, total)} {unit}. Where "
            "the map is sure that there is no target and no plot met any, the intervals take the map's word. So a "
            "stand of about that size, of a kind that the map cannot see, could go unnoticed."
        )


def _offer_second_visit(page: Report, whole: WholeMap, had_check_plots: bool) -> None:
    too_wide = too_wide_to_act_on(whole)
    if too_wide and had_check_plots:
        page.detail(
            "These intervals are still wide. To narrow them, add these check plots to the field plots, and draw more "
            "from this map's probability with 'Design field plots'."
        )
    elif too_wide:
        page.detail(
            "These intervals are too wide to act on. For a second visit, run 'Design field plots' on this map's "
            "probability, and bring its plots to 'Map a target' as 'Check plots'."
        )


def add_applicability(run: Run, tally: Tally, located: bool, training: str = "plot", usable: bool = True) -> None:
    share, page, total = tally.shares.unlike_share, run.report, tally.area
    mapped = f" The map shows the target on {amount(tally.shares.unlike[PRESENT], total)} of them." if usable else ""
    page.section(
        UNFAMILIAR,
        f"{share:.0%} of the ground is hatched: the map is a guess there. These {amount(share * total, total)} "
        f"{unit_of(located)} lie further from every {training} in their spectrum than those lie from each other."
        f"{mapped} A few percent is usual even with random plots; look for whole areas of it.",
    )
    warn_if_unlike(run, tally, training)
    page.record(mapped_share=tally.shares.mapped, mapped_hectares=tally.shares.mapped * total if located else None)


def warn_if_unlike(run: Run, tally: Tally, training: str = "plot") -> None:
    share = tally.shares.unlike_share
    run.report.record(unlike_share=share)
    if share > MUCH_UNFAMILIAR:
        run.job.warn(
            f"{share:.0%} of the ground is unfamiliar: it is unlike any {training}, so the map is a guess there. Add "
            "plots where the map is hatched, or mask that ground out."
        )


def _ask_for_plots(run: Run, tally: Tally, design: Design) -> int:
    """Where a class has few plots, places that are likely to give more. Returns how many to collect."""
    counts, places, rows = np.bincount(design.labels), tally.places, []
    wanted = {int(label): ENOUGH_PLOTS - int(counts[label]) for label in np.flatnonzero(counts < FEW_PLOTS)}
    for label, more in wanted.items():
        name, likely = design.legend.names[label], places[places[:, 2] == label]
        if len(likely) < more:
            likely = places[np.argsort(places[:, 3] * (-1 if label else 1), kind="stable")[:more]]
        rows += [[name, *place[[0, 1, 3]]] for place in np.random.default_rng(0).permutation(likely)[:more]]
        run.job.warn(
            f"The class '{name}' has only {counts[label]} plots, so both the map of it and its accuracy are "
            f"uncertain. Collect about {more} more; 'Where to add plots' in the report lists likely places."
        )
    run.report.record(plots_to_add={design.legend.names[label]: more for label, more in wanted.items()})
    if rows:
        run.report.section("Where to add plots")
        caption = "Drawn from the ground that is most likely to be of each thin class, in the image's coordinates."
        columns = ["For the class", ("x", ".9g"), ("y", ".9g"), ("Probability of presence", ".0%")]
        run.report.table("places_to_add", caption, columns, rows)
    return sum(wanted.values())


def add_patches(page: Report, rows: list[list[Any]], view: MapView) -> None:
    """``rows`` are those of `write_patches`. The largest get their numbers on the map."""
    page.record(patches=len(rows))
    view.numbered = "The largest patches"
    view.marks = [Mark(x, y, str(number)) for number, *_, x, y, _, _ in rows[:PATCHES_NUMBERED]]
    page.section("Patches", f"The map has {counted(len(rows), 'patch', 'patches')} of the target.")
    columns = ["Patch", ("Hectares", f"{SOME},.2f"), "Pixels", ("Mean cover (%)", ".0f"), ("Probability", ".0%")]
    columns += [(UNFAMILIAR, ".0%"), ("x", ".9g"), ("y", ".9g"), ("Longitude", ".6f"), ("Latitude", ".6f")]
    if rows:
        page.table("patches", "The largest, each with its surest pixel to walk to.", columns, rows[:PATCHES_NUMBERED])
    if DO_NOT_USE in page.answer:
        _withhold_patches(page)


def _withhold_patches(page: Report) -> None:
    """Their hectares and cover would pass for findings. A campaign lists them before its answer is known."""
    page.parts = [part for part in page.parts if part is not page.tables.get("patches")]


def add_target_map(
    run: Run, cubes: Sequence[Cube], grid: Grid, classes: Mapped, labels: MapLabels, unlike: Bools, under: str = "image"
) -> MapView:
    """``under`` says what the ``cubes`` are."""
    legend = labels.legend.explained(labels.meaning)
    view = MapView(grid, classes=classes.preview[..., 0], legend=legend, unfamiliar=unlike)
    open_with_map(run, cubes, view, f"The map over the {under}.")
    add_class_areas(run.report, classes, labels.legend)
    run.report.record(present_means=labels.meaning)
    return view
