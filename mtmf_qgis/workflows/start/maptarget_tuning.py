"""The parts of a report on what was chosen: the settings, the shift, the neighbours, and what the spectrum gave."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...errors import counted
from ...fitting.target.model import MapModel
from ...fitting.target.preparing import TargetScene
from ...fitting.target.spectrum_check import SpectrumCheck
from ...fitting.target.validation import Validated
from ...io.rasters.grid import Grid
from ...methods.cover.blurred import BLURRED
from ...methods.cover.candidates import Candidate
from ...methods.cover.cover_classes import EVEN_ODDS
from ...methods.legend import distinct_colours
from ...methods.products import dot
from ...methods.spatial.windows import FULL_REACH
from ...report.drawing import label, side_legend, tidy
from ...report.page import PERCENT, Picture, Report
from ...report.spectra import spectra_picture
from ...run import Run


def _described(candidate: Candidate) -> list[Any]:
    return [candidate.background, candidate.components, candidate.normalize]


def add_tuning(page: Report, validated: Validated) -> None:
    choice, folds = validated.index, [fold.index for fold in validated.folds if fold.index]
    page.section(
        "Tuning",
        "The settings whose scores follow the plots' cover best were chosen inside each training set. Regressions of "
        "cover on those scores, and on the spectra, were averaged, and class, probability, cover and interval all come "
        "from the spread of the plots' cover around that average.",
    )
    if validated.learned is not None:
        ours, theirs = validated.held_out.figures, validated.learned.figures
        sieved = " Small patches are dropped from the tuned map only." if validated.sieved else ""
        page.table(
            "textbook",
            f"Both under the same nested cross-validation.{sieved}",
            ["Procedure", ("Overall", PERCENT), ("SD", PERCENT), ("Kappa", ".2f"), ("SD", ".2f")],
            [
                [name, f.overall, f.overall_sd, f.kappa, f.kappa_sd]
                for name, f in (("Tuned", ours), ("Textbook MTMF", theirs))
            ],
            [0],
        )
        page.record(textbook_overall_accuracy=theirs.overall, textbook_kappa=theirs.kappa)
    votes = Counter(other.candidate for other in folds)
    ranked = sorted(choice.correlations, key=lambda c: -choice.correlations[c])
    page.table(
        "settings_tried",
        f"The best of the {len(ranked)} settings tried, and any that a fold chose. The map uses the first.",
        ["Background", "Components", "Normalised", ("Correlation with cover", ".3f"), "Folds that chose it"],
        [[*_described(c), choice.correlations[c], votes[c]] for i, c in enumerate(ranked) if i < 5 or votes[c]],
        [0],
    )
    page.picture(_sensitivity(choice.correlations))
    used = Counter(names for other in folds for names, (_, share) in other.sets.items() if share)
    page.table(
        "predictor_sets",
        "What the estimate of cover was tried with, and how much each counts in the average.",
        ["Predictors", ("Leave-one-out RMSE", ".1f"), "Folds that used it", ("Share", ".0%")],
        [[", ".join(names), error, used[names], share] for names, (error, share) in choice.sets.items()],
        [index for index, (_, share) in enumerate(choice.sets.values()) if share],
    )
    predictors = [", ".join(names) for names, (_, share) in choice.sets.items() if share]
    page.record(
        chosen=dict(zip(("background", "components", "normalize"), _described(choice.candidate)), predictors=predictors)
    )
    _add_class_rule(page, validated)


def _add_class_rule(page: Report, validated: Validated) -> None:
    cut = validated.final.predictors[0].rule.present_from
    page.record(present_from_probability=cut)
    text = f"The map shows the target where its probability is over {cut:.0%}."
    if cut < EVEN_ODDS:
        text += (
            " At 50% it would show it on clearly fewer of the plots than have it. So the limit was lowered until "
            "those counts agree, or as far as it may go. Each fold set its own limit. Wherever the map shows the "
            "target, its cover is given as at least that which counts as present."
        )
    page.section("Class rule", text)


def _sensitivity(correlations: dict[Candidate, float]) -> Picture:
    def draw(figure: Any) -> None:
        axes = tidy(figure.add_subplot(), "MNF components", "Correlation with cover")
        backgrounds = list(dict.fromkeys(c.background for c in correlations))
        for background, colour in zip(backgrounds, distinct_colours(len(backgrounds))):
            for normalize in (False, True):
                points = sorted(
                    (c.components, r)
                    for c, r in correlations.items()
                    if (c.background, c.normalize) == (background, normalize)
                )
                if points:
                    name = None if normalize else label(background.split(",")[0])
                    axes.plot(*zip(*points), "--" if normalize else "-", marker=".", color=colour, label=name)
        axes.plot([], [], "k--", label="(dashed: brightness normalised)")
        axes.xaxis.get_major_locator().set_params(integer=True)
        side_legend(axes)

    return Picture(
        "How much the settings matter. The further the lines spread, the more a guess would have cost.",
        draw,
        (8.6, 3.2),
    )


def _shift_in_words(east: float, north: float, grid: Grid) -> str:
    unit = "m" if grid.crs else "map units"
    steps = [(east, "east" if east > 0 else "west"), (north, "north" if north > 0 else "south")]
    return " and ".join(f"{abs(length):.3g} {unit} {direction}" for length, direction in steps if length)


def add_window(run: Run, validated: Validated, grid: Grid) -> None:
    """What the search for a shift and for neighbours found, and how far it could look."""
    page, window = run.report, validated.final.window
    pixels = np.array([window.columns, window.rows])
    east, north = dot(grid.metres_per_pixel()[0], pixels)
    tried = validated.plots.pixels.reach - 1 if validated.searched else 0
    page.record(
        shift_pixels=pixels,
        shift_east_north=[east, north],
        shift_tried_pixels=tried,
        neighbour_weight=window.neighbours,
    )
    if tried < FULL_REACH - 1:
        limit = f"Only shifts of up to {counted(tried, 'pixel')} were tried" if tried else "No shift was tried"
        run.job.note(f"{limit}, because the plots hold so many pixels. Check their positions against the image.")
    if not tried:
        text = "The plots hold so many pixels that no shift against the image was tried."
    elif not window.distance:
        text = f"No shift of up to {counted(tried, 'pixel')} fits the plots clearly better."
    else:
        text = (
            f"The plots fit the image best {_shift_in_words(east, north, grid)} of their coordinates "
            f"({window.distance:.2g} pixels), and that was allowed for in training and testing."
        )
        # A shift within the pixel is the usual accuracy of an image, and nothing to act on.
        if np.abs(pixels).max() < 1:
            run.job.note(text)
        else:
            text = (
                f"The plots seem shifted. {text} The map lies as the image does, so on the ground allow for that "
                "shift, or correct the image's georeferencing."
            )
            run.job.warn(text)
    if tried:
        shifted = sum(bool(fold.window.distance) for fold in validated.folds)
        text += f" {shifted} of the {len(validated.folds)} folds found one on their own."
    page.section("Shift and neighbours", text)
    if window.neighbours > 0:
        page.text(
            f"Neighbouring pixels help: the eight around each pixel make up {window.neighbours:.0%} of its estimate."
        )
    elif window.neighbours:
        page.text("Neighbouring pixels help: each estimate is sharpened against the eight around it.")
    else:
        page.text("No weight is given to the eight pixels around each pixel.")
    _add_blur(page, validated, grid)


def _add_blur(page: Report, validated: Validated, grid: Grid) -> None:
    shares = [result.share for names, result in validated.index.sets.items() if set(names) & set(BLURRED)]
    page.record(blurred_share=sum(shares) if shares else None)
    blurred = validated.final.predictors[0].scorer.blurred
    if blurred is not None:
        sigma = max(blurred.components.blurs.sigmas)
        width = f"{sigma * validated.plots.grid.pixel_size():.3g} m" if grid.crs else f"{sigma:.3g} pixels"
        page.text(
            f"Patches tell the target better than single pixels do. So {sum(shares):.0%} of each estimate comes from "
            f"the image blurred by up to {width} (a standard deviation). The map may miss patches that are narrower "
            "than that, and smooths the edges of the others. Plots measure this only if they fall on such ground too."
        )
    elif shares:
        page.text("A blurred image was tried too, and did not help.")


def add_target(run: Run, scene: TargetScene, model: MapModel, check: SpectrumCheck | None) -> None:
    """The target's spectrum, and what the plots say of it."""
    if model.scorer.index is None:
        return
    page, prepared, target = run.report, scene.prepared, model.scorer.index.mtmf.targets[0]
    names, spectra = [model.labels.target], [target]
    if prepared.spectra is None:
        page.section(
            "The target's spectrum",
            "No spectrum was given, so it was estimated from the plots: this is where their spectra head as cover "
            "nears 100%. It includes whatever goes with the target, such as its soil and its shade.",
        )
    else:
        page.section("The target's spectrum")
    if check is not None and check.shown.shape == target.shape:
        names, spectra = [f"{model.labels.target} (given)", "what the plots point to"], [target, check.shown]
    caption, wavelengths = "The target on the image's bands and scale.", scene.cube.bands.wavelengths
    page.picture(
        spectra_picture(caption, names, np.array(spectra), wavelengths, prepared.whole.mean[None], "scene mean")
    )
    page.record(target_spectrum=target, target_from_plots=prepared.spectra is None)
    if check is None:
        return
    page.record(
        spectrum_mismatch=check.mismatched, spectrum_angle=check.to_target, owes_little_to_spectrum=check.owes_little
    )
    if check.mismatched:
        run.job.warn(
            f"The spectrum does not match what the plots show: it lies {check.to_target:.0f}° from the plots that have "
            f"most of the target and {check.to_background:.0f}° from those that have none, and its scores follow cover "
            f"poorly (r = {check.of_spectrum:.2f}). The map owes little to it. Check the target's name and the cover "
            "field."
        )
    if check.explained is not None:
        spectrum, plots, both = check.explained
        verdict = ""
        if check.owes_little:
            verdict = "The map owes little to the spectrum: the plots alone do about as well. "
        text = (
            f"{verdict}Of the variation in cover, the spectrum's scores explain {spectrum:.0%}, the image and the "
            f"plots without the spectrum {plots:.0%}, and all together {both:.0%}."
        )
        page.text(text)
        if check.owes_little:
            run.job.note(text)
        page.record(explained_by_spectrum=spectrum, explained_by_plots=plots, explained_by_both=both)
