"""The report on a search for small targets."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import counted, listing
from ...fitting.front_page import open_with_map
from ...fitting.map_view import MapView, Mark
from ...fitting.small_targets import FittedDetector
from ...io.rasters.footprints import bounding_window
from ...io.rasters.grid import Window
from ...methods.arrays import Bools, Ints
from ...methods.preparation.colours import colour_bands, stretched_colours
from ...passes.mapping import Mapped
from ...report.drawing import BLUE, GREY, RED, panel_size, tidy
from ...report.images import thumbnails
from ...report.page import Picture, Report
from ...report.spectra import band_axis, broken
from ...run import Run
from .findtargets_absence import Absence, explain_absence

_PICTURED, _LISTED, _MAPPED = 8, 30, 500
_CHIP_REACH = 10
_LONGEST_TITLE = 60


def describe_finds(
    run: Run,
    fitted: FittedDetector,
    columns: dict[str, list[Any]],
    cells: Ints,
    scores: Mapped,
    rate: float,
    *,
    pictures: bool,
) -> None:
    page, named = run.report, bool(len(fitted.targets))
    targets, strong = np.array(columns["target"], str), np.array(columns["strength"], str) == "strong"
    expected, each = rate * scores.valid, " for each target" * (len(fitted.names) > 1)
    page.title = "Places to check" if named else "Anomalies"
    explained = explain_absence(fitted, np.isin(fitted.names, targets[strong]), run.job.part(0))
    if named:
        names = listing(fitted.names)
        page.title += f" for {names if len(names) <= _LONGEST_TITLE else counted(len(fitted.names), 'target')}"
    _map_finds(run, fitted, columns, strong)
    _say_finds(page, strong, explained, named)
    page.detail(
        f"Expect about {expected:,.{int(expected < 10)}f} false pixels{each} among the {scores.valid:,}, mostly as "
        "single ones. That assumes that the rarest background is no more like the target than "
        + (
            "its commoner kinds suggest, or than it is like the target's opposite"
            if named
            else "its commoner kinds suggest"
        )
        + "; a real look-alike adds to it."
    )
    page.record(targets=fitted.names, finds=len(cells), strong_finds=strong.sum(), expected_false_pixels=expected)
    page.record(thresholds=fitted.detector.thresholds, valid_pixels=scores.valid, bands_used=fitted.cube.used + 1)

    page.section("Targets")
    areas = np.array(columns["area_m2"], float)
    page.table(
        "targets",
        "Scores are in about standard deviations of the background. The area adds up the target's share of each pixel.",
        [
            "Target",
            "Finds",
            "Strong",
            ("Area of the strong (m²)", ",.1f"),
            ("Threshold", ".1f"),
            ("Strong from", ".1f"),
        ],
        [
            [
                name,
                (targets == name).sum(),
                strong[targets == name].sum(),
                areas[strong & (targets == name)].sum(),
                *limits,
            ]
            for name, *limits in zip(fitted.names, fitted.detector.thresholds, fitted.detector.strong_thresholds)
        ],
    )
    page.picture(thumbnails("The scores.", scores.preview[..., :6], fitted.names, "viridis", (0, 8), 3))
    if not len(cells):
        return
    page.section("The best finds")
    titles = {
        "rank": ("Rank", ""), "target": ("Target", ""), "score": ("Score", ".1f"), "strength": ("Strength", ""),
        "area_m2": ("Likely area (m²)", ",.1f"), "infeasibility": ("Infeasibility", ".1f"),
        "x": ("x", ".9g"), "y": ("y", ".9g"),
    }  # fmt: skip
    caption = "Of finds with like scores, those of lower infeasibility are more like a true mixture with the target."
    page.table("finds", caption, titles.values(), list(zip(*(columns[key] for key in titles)))[:_LISTED])
    if pictures:
        # The best of each target come first, so that one bright target does not take every picture.
        turns = np.array([(targets[:row] == name).sum() for row, name in enumerate(targets[:2000])])
        rows = np.sort(np.argsort(turns, kind="stable")[:_PICTURED])
        page.picture(_chips(fitted, [(row + 1, fitted.names.index(targets[row]), cells[row]) for row in rows]))


def _say_finds(page: Report, strong: Bools, explained: Absence, named: bool) -> None:
    weak = len(strong) - int(strong.sum())
    if strong.any():
        page.say(f"{counted(int(strong.sum()), 'find is', 'finds are')} strong: beyond anything that chance gives.")
        if weak:
            page.say(f"{counted(weak, 'more is', 'more are')} weak, and may be chance.")
    else:
        found = f"The {counted(weak, 'find')} are all weak" if weak > 1 else "There is no strong find"
        page.say(f"{found}: nothing stands out beyond what chance would give.")
    if not named:
        page.say("No spectrum was given, so these are places unlike the rest of the scene, whatever they are.")
    if explained.better_tool:
        page.say("This search may miss much of what you look for.")
    elif explained.sentences and strong.any():
        page.say("Some of the targets have no strong find.")
    for sentence in explained.sentences:
        page.say(sentence, if_room=True)
    page.say("No field check has tested this list.")
    page.detail("'Can it be detected?' tells how small a target this search would miss.")
    if explained.better_tool and not strong.any():
        page.advise(f"Look for it with '{explained.better_tool}'.")
    elif strong.any():
        page.advise("Visit the strong finds, in the order of their numbers.")
    elif named:
        page.advise("Run 'Can it be detected?' to see how small a target would be missed.")
    else:
        page.advise("If you have a spectrum of what you look for, search with that.")


def _map_finds(run: Run, fitted: FittedDetector, columns: dict[str, list[Any]], strong: Bools) -> None:
    """The strong finds in the report's table get their ranks or, if none is strong, the best of the weak."""
    numbered = np.flatnonzero(strong[:_LISTED]) if strong.any() else np.arange(_PICTURED)
    places = list(zip(columns["x"], columns["y"], columns["rank"]))[:_MAPPED]
    marks = [Mark(x, y, str(rank) if row in numbered else "") for row, (x, y, rank) in enumerate(places)]
    kind = "strong" if strong.any() else "weak"
    view = MapView(fitted.cube.grid, marks=marks, numbered=f"The best {kind} finds, by rank", dotted="Other finds")
    more = f" The best {_MAPPED} are shown." if len(strong) > _MAPPED else ""
    open_with_map(run, [fitted.cube], view, f"The finds over the image.{more}")


def _chips(fitted: FittedDetector, finds: list[tuple[int, int, int]]) -> Picture:
    cube, chips = fitted.cube, []
    for _, _, cell in finds:
        place = np.array(divmod(cell, cube.grid.width)[::-1])
        window = bounding_window(place - _CHIP_REACH, place + _CHIP_REACH, cube.grid) or Window(0, 0, 1, 1)
        chips.append((cube.read(window).image(), place - (window.column, window.row)))

    def draw(figure: Any) -> None:
        bands, (x, title) = (
            colour_bands(cube.bands.wavelengths, cube.n_bands),
            band_axis(cube.bands.wavelengths, cube.n_bands),
        )
        spaces = figure.add_gridspec(-(-len(finds) // 2), 4, width_ratios=[1, 2, 1, 2])
        for number, ((rank, kind, _), (chip, (column, row))) in enumerate(zip(finds, chips)):
            picture, axes = figure.add_subplot(spaces[2 * number]), figure.add_subplot(spaces[2 * number + 1])
            picture.imshow(stretched_colours(chip[..., bands], fitted.sample[:, bands]), interpolation="nearest")
            picture.scatter([column], [row], s=260, facecolors="none", edgecolors="yellow")
            picture.set_axis_off()
            tidy(axes, title * (number >= len(finds) - 2), "", f"{rank}. {fitted.names[kind][:30]}")
            axes.plot(*broken(x, np.nanmedian(chip, axis=(0, 1))), color=GREY, lw=0.9)
            for target in fitted.targets[kind : kind + 1]:
                axes.plot(*broken(x, target), color=RED, lw=0.9)
            axes.plot(*broken(x, chip[row, column]), color=BLUE, lw=1.3)

    caption = "Each find in its surroundings, and its spectrum (blue) beside theirs (grey)"
    return Picture(
        caption + " and the target's (red)" * bool(len(fitted.targets)) + ".", draw, panel_size(len(finds), 2, 1.6)
    )
