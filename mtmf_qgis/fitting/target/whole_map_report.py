"""The part of a report about the whole map: area, accuracy, applicability, patches and further plots."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import counted
from ...methods.arrays import Bools
from ...methods.assessment.whole_map import PRESENT, WholeMap
from ...passes.mapping import Mapped
from ...report.accuracy import TOO_WIDE_TO_TELL
from ...report.images import add_class_map
from ...report.page import PERCENT, Report, shown
from ...run import Run
from ..design import Design
from .area import WholeMapEstimate, estimate_from
from .caveats import caveats_of
from .model import MapLabels
from .tally import Tally
from .validation import Validated

# A class with fewer plots than the first gets a warning, which asks for enough to reach the second.
_FEW_PLOTS, _ENOUGH_PLOTS = 20, 30
# Random plots leave up to a tenth of the ground unlike them.
_MUCH_UNLIKE = 0.2
_PATCHES_LISTED = 10
# Wider intervals are too wide to act on: the user's accuracy to ± 20 points, and the area to ± 40% of itself. A second
# visit of the usual size mostly does better than both; see the benchmark `visits`.
_WIDEST_USERS = 0.4
_WIDEST_AREA = 0.8
_HOW_TO_DRAW = (
    " For figures that follow from the design, draw plots with 'Design field plots' or at random, and say so in 'How "
    "the plots were chosen'."
)


def amount(value: float, total: float) -> str:
    """An area with as many decimals as the size of the map calls for."""
    return f"{value:,.{int(np.clip(3 - np.log10(total), 0, 6))}f}"


def unit_of(located: bool) -> str:
    return "ha" if located else "pixels"


def say_whole_map(run: Run, name: str, tally: Tally, validated: Validated, located: bool) -> WholeMapEstimate:
    """Two sentences of the answer, and the section behind them."""
    page, total, unit, meaning = run.report, tally.area, unit_of(located), validated.plots.meaning
    estimate = estimate_from(tally.shares, validated.plots, validated.held_out)
    caveats = caveats_of(validated.plots)
    assumption = ", and ".join(filter(None, [estimate.assumption, *(caveat.assumption for caveat in caveats)]))
    # Other plots would be needed to meet a caveat, so the advice on drawing them is only for the design.
    advice = _HOW_TO_DRAW if estimate.assumption and validated.plots.check is None else ""
    tested_by = "check plots" if estimate.from_check_plots else "plots"
    estimate = replace(estimate, assumption=assumption)
    whole = estimate.figures
    if estimate.doubt:
        run.job.warn(estimate.doubt)
    if estimate.note:
        run.job.note(estimate.note)
    by_design = "by the design of the " + ("check plots" if estimate.from_check_plots else "survey")
    area, mapped = whole.area.times(total), tally.shares.mapped * total
    page.say(
        f"{'The target' if name == 'target' else name[:1].upper() + name[1:]} is present ({meaning}) on an estimated "
        f"{amount(area.value, total)} {unit} (95% interval {amount(area.low, total)} to {amount(area.high, total)}) of "
        f"the {amount(total, total)} {unit} in the map, {assumption or by_design}."
    )
    if mapped and whole.users.high - whole.users.low > TOO_WIDE_TO_TELL:
        page.say(
            f"The map shows it on {amount(mapped, total)} {unit}; these plots cannot tell how much of that is right "
            f"({whole.users.low:.0%} to {whole.users.high:.0%})."
        )
    elif mapped:
        page.say(
            f"The map shows it on {amount(mapped, total)} {unit}; it is right on about {whole.users.value:.0%} of that "
            f"({whole.users.low:.0%} to {whole.users.high:.0%}), and finds about "
            f"{np.nan_to_num(whole.producers.value):.0%} of the ground that has it."
        )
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
        "Right about presence and absence (overall accuracy)": whole.overall,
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
    page.record(
        **dict(zip(("area", "area_low", "area_high"), area if located else [None] * 3)),
        area_share=whole.area.value,
        area_share_interval=whole.area[1:],
        area_share_from_plots_alone=alone,
        design_based=not assumption,
        area_assumption=assumption,
        plots_representative=estimate.representative,
    )
    if check:
        page.record(from_check_plots=estimate.from_check_plots)
    for key, figure in zip(("users", "producers", "overall"), accuracies.values()):
        page.record(**{f"map_{key}_accuracy": figure.value, f"map_{key}_accuracy_interval": figure[1:]})
    for caveat in caveats:
        page.text(caveat.text)
        (run.job.warn if caveat.assumption else run.job.note)(caveat.text)
    side = validated.plots.side_in_pixels
    page.record(plot_side_pixels=side, fold_gap_pixels=validated.plots.design.gap * side)
    return estimate


def _offer_second_visit(page: Report, whole: WholeMap, had_check_plots: bool) -> None:
    too_wide = (
        whole.users.high - whole.users.low > _WIDEST_USERS
        or whole.area.high - whole.area.low > _WIDEST_AREA * whole.area.value
    )
    page.record(second_visit_advised=too_wide)
    if too_wide and had_check_plots:
        page.say(
            "These intervals are still wide. To narrow them, add these check plots to the field plots, and draw more "
            "from this map's probability with 'Design field plots'."
        )
    elif too_wide:
        page.say(
            "These intervals are too wide to act on. For a second visit, run 'Design field plots' on this map's "
            "probability, and bring its plots to 'Map a target' as 'Check plots'."
        )


def say_applicability(run: Run, tally: Tally, located: bool, training: str = "plot") -> None:
    share, page, total = tally.shares.unlike_share, run.report, tally.area
    page.say(f"{share:.0%} of the ground is unlike any {training} and is hatched: the map is a guess there.")
    page.section(
        "Where the map cannot be trusted",
        f"{amount(share * total, total)} {unit_of(located)} lie further from every {training} in their spectrum "
        f"than those lie from each other. The map shows the target on {amount(tally.shares.unlike[PRESENT], total)} "
        "of them. A few percent is usual even with random plots; look for whole areas of it.",
    )
    warn_if_unlike(run, tally, training)
    page.record(mapped_share=tally.shares.mapped, mapped_hectares=tally.shares.mapped * total if located else None)


def warn_if_unlike(run: Run, tally: Tally, training: str = "plot") -> None:
    share = tally.shares.unlike_share
    run.report.record(unlike_share=share)
    if share > _MUCH_UNLIKE:
        run.job.warn(
            f"{share:.0%} of the ground is unlike any {training}, so the map is untested there. Add plots where the "
            "map is hatched or greyed, or mask that ground out."
        )


def ask_for_plots(run: Run, tally: Tally, design: Design) -> None:
    """Where a class has few plots: how many more to collect, and places that are likely to give them."""
    counts, places, rows = np.bincount(design.labels), tally.places, []
    wanted = {int(label): _ENOUGH_PLOTS - int(counts[label]) for label in np.flatnonzero(counts < _FEW_PLOTS)}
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


def add_patches(page: Report, rows: list[list[Any]]) -> None:
    page.record(patches=len(rows))
    page.section("Patches", f"The map has {counted(len(rows), 'patch', 'patches')} of the target.")
    columns = ["Patch", ("Hectares", ",.2f"), "Pixels", ("Mean cover (%)", ".0f"), ("Probability", ".0%")]
    columns += [("Unlike the plots", ".0%"), ("x", ".9g"), ("y", ".9g"), ("Longitude", ".6f"), ("Latitude", ".6f")]
    if rows:
        page.table("patches", "The largest, each with its surest pixel to walk to.", columns, rows[:_PATCHES_LISTED])


def add_target_map(page: Report, classes: Mapped, labels: MapLabels, unlike: Bools) -> None:
    legend = labels.legend
    page.section("Map")
    add_class_map(page, classes, legend, unlike, legend.explained(labels.meaning))
    page.record(present_means=labels.meaning)
