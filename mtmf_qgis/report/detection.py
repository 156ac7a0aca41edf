"""The detection limit in words, tables and the 2006 paper's plots."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..methods.arrays import Floats
from ..methods.assessment.accuracy import wilson_interval
from ..methods.assessment.detection_limit import Breakpoint, DetectionCurve
from .drawing import AMBER, BLUE, GREY, RED, tidy
from .page import PERCENT, Picture, Report


@dataclass(frozen=True)
class Analysis:
    """``resampled`` holds the limit of each bootstrap sample, NaN where it had none."""

    name: str
    breakpoint: Breakpoint
    resampled: Floats
    curve: DetectionCurve | None

    def cover_for(self, probability: float) -> float | None:
        return self.curve.cover_for(probability) if self.curve else None

    def accuracy_range(self, sigmas: int) -> list[float] | None:
        mean, sd = self.breakpoint.projected_accuracy, self.breakpoint.accuracy_sd
        return None if mean is None or sd is None else [max(mean - sigmas * sd, 0), min(mean + sigmas * sd, 1)]

    @property
    def stability(self) -> float:
        """The share of resamples with the same outcome."""
        limit = self.breakpoint.limit
        return float(np.mean(np.isnan(self.resampled) if limit is None else self.resampled == limit))

    def sentence(self) -> str:
        result = self.breakpoint
        if result.limit is None:
            why = (
                "detection still changes with cover in the highest bins"
                if result.iterations
                else "too few cover bins hold plots"
            )
            return f"No cover could be named above which the target is found at a steady rate: {why}.{self._by_curve()}"
        above = result.bins.lower >= result.limit
        found, plots = result.bins.detected[above].sum(), result.bins.plots[above].sum()
        low, high = wilson_interval(found, plots)
        return (
            f"The detection limit is {result.limit:g}% cover: from there up the target is found in {found} of {plots} "
            f"plots ({found / plots:.0%}; 95% interval {low:.0%} to {high:.0%})."
        )

    def _by_curve(self) -> str:
        if (cover := self.cover_for(0.9)) is None:
            return ""
        return f" A curve through the plots reaches nine in ten at {cover:.0f}% cover, but that is no tested limit."

    def figures(self) -> dict[str, Any]:
        result = self.breakpoint
        return {
            "detection_limit": result.limit,
            "projected_accuracy": result.projected_accuracy,
            "accuracy_sd": result.accuracy_sd,
            "category_1_r2": result.category_1_r2,
            "limit_stability": self.stability,
            "cover_for_50_percent_detection": self.cover_for(0.5),
            "cover_for_90_percent_detection": self.cover_for(0.9),
        }


def _draw_bins(axes: Any, analysis: Analysis) -> None:
    result, bins = analysis.breakpoint, analysis.breakpoint.bins
    tidy(axes, "Cover (%)", "Producer's accuracy (%)").set(xlim=(0, 100), ylim=(0, 130), yticks=range(0, 101, 20))
    steady = bins.lower >= (np.inf if result.limit is None else result.limit)
    colours = np.where(steady, BLUE, GREY)
    axes.bar(bins.midpoints, 100 * bins.accuracy, 0.85 * (bins.upper - bins.lower), color=colours, alpha=0.75)
    for x, y, count in zip(bins.midpoints, 100 * bins.accuracy, bins.plots):
        axes.text(x, y + 1.5, str(count), ha="center", fontsize=8)
    if (band := analysis.accuracy_range(1)) and result.projected_accuracy is not None:
        axes.fill_between([result.limit, 100], 100 * band[0], 100 * band[1], color=AMBER, alpha=0.2, lw=0)
        axes.plot([result.limit, 100], [100 * result.projected_accuracy] * 2, color=AMBER, label="projected ± 1 SD")
    if (~steady).sum() > 1:
        x = bins.midpoints[~steady]
        axes.plot(x, np.polyval(np.polyfit(x, 100 * bins.accuracy[~steady], 1), x), "k--", lw=1, label="trend")
    if analysis.curve:
        axes.plot(np.arange(101), 100 * analysis.curve.probability(np.arange(101)), color=RED, label="logistic curve")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, fontsize=8, loc="upper left", ncol=3, columnspacing=1, handlelength=1.3)


def _picture(analysis: Analysis) -> Picture:
    def draw(figure: Any) -> None:
        left, middle, right = figure.subplots(1, 3, gridspec_kw={"width_ratios": [2.3, 1, 1]})
        _draw_bins(left, analysis)
        steps = analysis.breakpoint.iterations
        tidy(middle, "Lowest bin kept (%)", "R²").set(ylim=(0, 1.03))
        middle.plot([s.lower for s in steps], [s.r2 for s in steps], color=GREY, lw=1, zorder=0)
        middle.scatter(
            [s.lower for s in steps], [s.r2 for s in steps], c=[GREY if s.significant else BLUE for s in steps]
        )
        limits, counts = np.unique(np.nan_to_num(analysis.resampled, nan=np.inf), return_counts=True)
        names = ["none" if np.isinf(limit) else f"{limit:g}" for limit in limits]
        tidy(right, "Share of resamples", "Limit (%)").barh(names, counts / counts.sum(), color=BLUE)

    caption = (
        "Left: detection by cover, with the number of plots on each bin; blue bins are at or above the limit. "
        "Middle: the trend as bins are dropped. Right: where the limit falls when the plots are resampled."
    )
    return Picture(caption, draw, (8.6, 3.4))


def add_detection_limits(report: Report, analyses: list[Analysis], tested_on: str) -> None:
    report.section(
        "Detection limit",
        "Plots that have the target are binned by cover, and the lowest bin is dropped until detection no longer "
        "rises with cover. Testing that trend on the number of plots, as Mundt et al. (2006) do, finds one readily; "
        "testing it on the number of bins needs more evidence and tends to give a lower limit. Here it was tested on "
        f"the {tested_on}.",
    )
    report.table(
        "detection_limits",
        "Projected accuracy is the mean over the bins from the limit up. Category 1 R² is the fit of the bins below "
        "it (two bins always give 1). The last columns give the cover at which the logistic curve reaches 50% and 90%.",
        [
            "Map",
            ("Limit (% cover)", "g"),
            ("Projected accuracy", ".0%"),
            ("SD", ".0%"),
            *((f"{n} σ range", ".0%") for n in (1, 2, 3)),
            ("Category 1 R²", ".2f"),
            ("Same in resamples", ".0%"),
            ("50% found from", ".0f"),
            ("90% found from", ".0f"),
        ],
        [
            [
                a.name,
                a.breakpoint.limit,
                a.breakpoint.projected_accuracy,
                a.breakpoint.accuracy_sd,
                *map(a.accuracy_range, (1, 2, 3)),
                a.breakpoint.category_1_r2,
                a.stability,
                a.cover_for(0.5),
                a.cover_for(0.9),
            ]
            for a in analyses
        ],
    )
    for number, analysis in enumerate(analyses, 1):
        result, bins = analysis.breakpoint, analysis.breakpoint.bins
        if len(analyses) > 1:
            report.section(analysis.name)
        report.picture(_picture(analysis))
        report.table(
            f"iterations_{number}",
            "Each test of the trend (two-sided, 0.05).",
            [("From cover (%)", "g"), "n", ("R²", ".3f"), ("t", ".2f"), ("Critical t", ".2f"), "Trend"],
            [
                [
                    s.lower,
                    s.n,
                    s.r2,
                    s.t,
                    s.critical,
                    ("falling" if s.falling else "rising") if s.significant else "none",
                ]
                for s in result.iterations
            ],
            [len(result.iterations) - 1] * (result.limit is not None),
        )
        report.table(
            f"bins_{number}",
            "The cover bins. Each includes its lower edge.",
            [("From (%)", "g"), ("To (%)", "g"), "Plots", "Found", ("Producer's accuracy", PERCENT)],
            zip(bins.lower, bins.upper, bins.plots, bins.detected, bins.accuracy),
        )
    report.record(**analyses[0].figures(), maps=[{"name": a.name, **a.figures()} for a in analyses])
