"""What the plots' size, shape and range of cover leave untested, whatever their design."""

from __future__ import annotations

import numpy as np

from ...inputs.visits.design import Caveat
from ...methods.cover.recorded import WIDEST_STEP
from .field_plots import FieldPlots, far_apart

# The square around its centre touches all of a square or round plot, and about two thirds of one of 1 x 3.
_LEAST_COMPACT = 0.6
# Percent. A threshold that moves by more than half a step of five is worth a word.
_MOVED = 2.5


def caveats_of(plots: FieldPlots) -> list[Caveat]:
    of_check = [*plots.check.caveats, *_of_two_sizes(plots)] if plots.check else []
    return [*of_check, *_of_shape(plots), *(_of_cover(plots) if plots.survey.cover.measured else [])]


def _of_two_sizes(plots: FieldPlots) -> list[Caveat]:
    first = np.delete(plots.sample.sizes, plots.deciding)
    if not len(first) or not far_apart(*sorted([np.median(first), np.median(plots.sample.sizes[plots.deciding])])):
        return []
    text = (
        "The plots of the two visits differ in size. The map is made and tested at that of the check plots, "
        f"{plots.length()}. If each of those describes more ground than that, give them as polygons or set PLOT_RADIUS."
    )
    return [Caveat(text)]


def _of_shape(plots: FieldPlots) -> list[Caveat]:
    if plots.outlines:
        text = (
            "The plots were taken as outlines of pure ground, so the map is made pixel by pixel. Each is tested at "
            "its centre; expect more mistakes along edges."
        )
        if plots.survey.cover.measured:
            return [Caveat(text)]
        advice = "If 'present' means only somewhere in a plot, the area is too high: use plots of one size."
        return [Caveat(f"{text} {advice}", "if each plot has the target all over or not at all")]
    found = []
    if plots.averaged:
        text = (
            f"The map is made at the size of the plots: each pixel stands for the square of {plots.length()} around "
            "it. The plots cannot test anything finer."
        )
        found.append(Caveat(text))
    as_its_square = f"if each plot has the cover of the square of {plots.length()} at its centre"
    if plots.sizes_differ:
        least, most = np.percentile(plots.sample.sizes[plots.deciding], [25, 75])
        text = (
            f"The plots differ much in size: the middle half hold {least:,.0f} to {most:,.0f} pixels. The map has one "
            "size for all, and large plots meet a patchy target more often. Use plots of one size if you can."
        )
        found.append(Caveat(text, as_its_square))
    elif np.median(plots.pixels.compactness[plots.deciding]) < _LEAST_COMPACT:
        text = (
            "The plots are long or in several parts, and the map is tested on a square at the centre of each. Such "
            "plots meet a patchy target more often than a square does, so the area is likely too high. Give each "
            "part as a plot of its own if you can."
        )
        found.append(Caveat(text, as_its_square))
    return found


def _of_cover(plots: FieldPlots) -> list[Caveat]:
    threshold = float(plots.design.breaks[0])
    below, above = plots.cover.gap_at(threshold)
    cut = plots.cover.cuts(plots.design.breaks)[0]
    found = []
    if abs(cut - threshold) > _MOVED:
        text = (
            f"The plots' cover steps from {below:g}% to {above:g}%, so the threshold of {threshold:g}% acts at "
            f"{cut:g}%. If those are classes, give their codes or ranges instead."
        )
        found.append(Caveat(text))
    # Where plots were drawn by chance, a range of cover that none has is rare on the ground too. And with the
    # threshold in the middle third of that range, the mistakes on its two sides largely cancel.
    width = above - below
    off_centre = abs(threshold - (below + above) / 2) > width / 6
    if width > WIDEST_STEP and off_centre and not plots.by_chance:
        text = (
            f"No plot has between {below:.3g}% and {above:.3g}% cover, so nothing tests the map near the threshold of "
            f"{threshold:g}%. Add plots of such cover, or set the threshold half-way."
        )
        found.append(Caveat(text, f"if little of the ground has between {below:.3g}% and {above:.3g}% cover"))
    return found
