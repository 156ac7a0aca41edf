"""The 2017 paper's tables and figures for versions of reference data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import listing
from ..methods.arrays import Floats
from ..methods.assessment.agreement import Agreement, PairwiseTests
from ..methods.legend import distinct_colours
from .drawing import AMBER, BLUE, label, panel_size, panels, side_legend, tidy
from .page import P_VALUE, Picture, Report


def add_agreement(
    report: Report, result: Agreement, values: Floats, versions: list[str], classes: list[str], zone: float | None
) -> None:
    order = np.argsort(result.rms, kind="stable")
    best, zones = order[0], result.zones
    report.say(
        f"{len(versions)} versions were compared on {len(values)} plots. "
        f"{versions[best]} is closest to the mean of all, "
        f"with a bias of {result.bias[best]:.1f} and a spread of {result.spread[best]:.1f} points of cover. It is "
        f"equivalent to the others within {zones[best, 0]:+.1f} to {zones[best, 1]:+.1f} points."
    )
    if len(versions) == 2:
        report.say("Two versions lie equally far from their mean, so the ranking cannot tell which is better.")
    columns: list[Any] = [
        "Rank",
        "Version",
        ("Bias", ".1f"),
        ("Spread", ".1f"),
        ("RMS", ".1f"),
        ("Equivalence zone", "+.1f"),
    ]
    rows = [
        [rank, versions[v], result.bias[v], result.spread[v], result.rms[v], zones[v]]
        for rank, v in enumerate(order, 1)
    ]
    if zone:
        passes = np.abs(zones).max(axis=1) <= zone
        report.say(
            f"Within your zone of ±{zone:g} points: {listing(np.array(versions)[passes], 20) or 'none'} pass; "
            f"{(~passes).sum()} fail."
        )
        report.record(passes=dict(zip(versions, passes)))
        columns = [*columns, f"Within ±{zone:g}"]
        rows = [[*row, "pass" if passes[v] else "fail"] for row, v in zip(rows, order)]
    report.section(
        "Against the mean of all",
        "The mean of all versions is the best estimate of the truth. Figures are points of percent cover.",
    )
    report.table(
        "ranking",
        "Bias is the mean absolute difference over the classes, and spread the mean SD. RMS joins both.",
        columns,
        rows,
        [0],
    )
    report.record(ranking=[versions[v] for v in order], zones=dict(zip(versions, zones)))
    report.picture(_intervals(result, versions, classes, zone))
    report.table(
        "differences",
        "The 90% intervals compare a version with the mean of the others, so they lie a little further out than its "
        "mean difference.",
        ["Version", "Class", ("Mean difference", "+.1f"), ("SD", ".1f"), ("Lower", "+.1f"), ("Upper", "+.1f")],
        [
            [versions[v], classes[c], result.mean[v, c], result.sd[v, c], result.low[v, c], result.high[v, c]]
            for v, c in np.ndindex(result.mean.shape)
        ],
    )
    report.picture(_histograms(values - result.mean_of_all[:, None], versions, classes))


def _intervals(result: Agreement, versions: list[str], classes: list[str], zone: float | None) -> Picture:
    def draw(figure: Any) -> None:
        reach = 1.1 * max(np.abs(result.zones).max(), zone or 0, 0.1)
        for index, axes in enumerate(panels(figure, len(classes), 4)):
            tidy(axes, "Difference", "", classes[index]).set(xlim=(-reach, reach), ylim=(len(versions) - 0.5, -0.5))
            axes.set_yticks(range(len(versions)))
            axes.set_yticklabels([label(name, 20) if index % 4 == 0 else "" for name in versions])
            axes.hlines(range(len(versions)), result.low[:, index], result.high[:, index], color=BLUE, lw=4)
            axes.axvline(0, color="black", lw=0.7)
            if zone:
                axes.axvspan(-zone, zone, color=AMBER, alpha=0.15, lw=0)

    return Picture(
        "90% equivalence intervals. Narrow and near zero is best.",
        draw,
        panel_size(len(classes), 4, 1 + 0.22 * len(versions)),
    )


def _histograms(differences: Floats, versions: list[str], classes: list[str]) -> Picture:
    def draw(figure: Any) -> None:
        edges = np.linspace(-1, 1, 22) * max(np.abs(differences).max(), 0.1)
        for index, axes in enumerate(panels(figure, len(versions), 4)):
            tidy(axes, "Difference", "Plots" * (index % 4 == 0), versions[index])
            for values, name, colour in zip(differences[:, index].T, classes, distinct_colours(len(classes))):
                axes.hist(values, edges, histtype="step", color=colour, label=label(name, 16))
            if index == min(len(versions), 4) - 1:
                side_legend(axes)

    return Picture("Differences from the mean of all.", draw, panel_size(len(versions), 4, 2))


def _pairwise_rows(values: Floats, versions: list[str], classes: list[str]) -> list[list[Any]]:
    tests = PairwiseTests.of(values)
    return [
        [
            " − ".join(versions[v] for v in tests.pairs[p]),
            classes[c],
            tests.mean[p, c],
            tests.sd[p, c],
            tests.p[p, c],
            tests.p_holm[p, c],
        ]
        for p, c in np.ndindex(tests.p.shape)
    ]


_PAIRWISE_COLUMNS: list[Any] = [
    "Pair",
    "Class",
    ("Mean difference", "+.2f"),
    ("SD", ".2f"),
    ("p", P_VALUE),
    ("Holm p", P_VALUE),
]


def add_pairwise(report: Report, values: Floats, versions: list[str], classes: list[str]) -> None:
    rows = _pairwise_rows(values, versions, classes)
    marked = [index for index, row in enumerate(rows) if row[-1] < 0.05]
    report.section(
        "Pair by pair",
        f"{len(marked)} of {len(rows)} paired t-tests are significant after Holm's adjustment for their number.",
    )
    report.table("pairwise", "Significant differences are marked.", _PAIRWISE_COLUMNS, rows, marked)


def add_scales(report: Report, levels: dict[str, Floats], versions: list[str], classes: list[str]) -> None:
    report.section("Across scales", "Aggregating should leave the bias as it is and shrink the spread.")
    results = {name: Agreement.of(values) for name, values in levels.items()}
    rows = [
        [name, len(levels[name]), version, r.bias[v], r.spread[v]]
        for name, r in results.items()
        for v, version in enumerate(versions)
    ]
    report.table(
        "scales", "Against the mean of all.", ["Scale", "Units", "Version", ("Bias", ".1f"), ("Spread", ".1f")], rows
    )
    for number, (name, values) in enumerate(list(levels.items())[:-1], 1):
        caption = f"Paired t-tests at the scale '{name}'. Sub-samples of one plot are alike, so these p are too small."
        report.table(f"pairwise_scale_{number}", caption, _PAIRWISE_COLUMNS, _pairwise_rows(values, versions, classes))
