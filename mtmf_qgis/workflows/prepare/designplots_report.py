"""What to do with designed plots, and what to expect of a second visit."""

from __future__ import annotations

import numpy as np

from ...fitting.target.whole_map_report import amount, unit_of
from ...methods.arrays import Floats, Ints
from ...methods.assessment.probability_sample import ProbabilitySample
from ...methods.assessment.second_visit import expected_widths
from ...methods.assessment.whole_map import MapShares
from ...report.page import Report
from ...run import Run
from .designplots_strata import MapStrata


def say_design(page: Report, strata: MapStrata, counts: Ints, located: bool) -> None:
    page.say(
        f"{counts.sum()} plots were drawn in {len(counts)} {'stratum' if len(counts) == 1 else 'strata'}. "
        "Add what you find in the field as a new column."
    )
    if strata.tally is None:
        page.say(
            "Keep the fields stratum, weight and strat_area: the accuracy assessment finds them and weights by area."
        )
    else:
        page.say(
            "Name it as the cover field of your first plots, and keep the other fields. Visit every plot, and then map "
            "again with these as 'Check plots'."
        )
    unit, areas = "hectares" if located else "pixels", strata.areas
    titles = ["Stratum", "Name", (f"Area ({unit})", ",.1f"), "Plots", (f"Weight ({unit} a plot)", ",.3f")]
    page.table("strata", "The strata.", titles, zip(strata.values, strata.names, areas, counts, areas / counts))


def say_expected(
    run: Run, tally: MapShares, cut: float, areas: Floats, counts: Ints, probability: Floats, located: bool
) -> None:
    """``areas`` and ``counts`` are those of the strata. ``probability`` is each plot's, stratum by stratum."""
    page, total = run.report, float(areas.sum())
    sample = ProbabilitySample(np.repeat(np.arange(len(counts)), counts), np.repeat(areas / counts, counts), counts)
    widths = run.job.part(0.05).call(lambda: expected_widths(tally, probability, cut, sample))
    page.say(
        f"Expect an interval of the area that is about {amount(widths.area * total, total)} {unit_of(located)} wide."
    )
    if tally.mapped:
        page.say(f"Expect one of the user's accuracy that is about {100 * widths.users:.0f} percentage points wide.")
    else:
        run.job.warn(
            "The first map shows the target nowhere, so few of these plots may meet it. They can still say how much "
            "of it there is at most."
        )
    page.section(
        "What to expect",
        "The widths are those of 95% intervals in simulated visits, in which the first map's probabilities come true. "
        "They are a guide: a map from plots that were sought out expects too much of the target, and the map changes "
        "when it learns from these plots. Halving a width takes about four times the plots.",
    )
    page.record(
        present_from_probability=cut,
        expected_area_share_width=widths.area,
        expected_area_width=widths.area * total if located else None,
        expected_users_accuracy_width=widths.users,
    )
