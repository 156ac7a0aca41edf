"""The parts of a report on what was chosen: the settings, the shift, the neighbours, and what the spectrum gave."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...fitting.target.chain import FittedChain
from ...fitting.target.preparing import TargetScene
from ...fitting.target.spectrum_check import SpectrumCheck
from ...fitting.target_models import TargetModel
from ...io.rasters.grid import Grid
from ...methods.cover.candidates import Candidate
from ...methods.legend import distinct_colours
from ...methods.products import dot
from ...report.drawing import label, side_legend, tidy
from ...report.page import PERCENT, Picture, Report
from ...report.spectra import spectra_picture
from ...run import Run


def _described(candidate: Candidate) -> list[Any]:
    return [candidate.background, candidate.components, candidate.normalize]


def add_tuning(page: Report, fitted: FittedChain) -> None:
    choice = fitted.choice
    page.section(
        "Tuning",
        "The settings whose scores follow the plots' cover best were chosen inside each training set. Regressions of "
        "cover on those scores and on the spectra were averaged, and class, probability, cover and interval all come "
        "from the spread of the plots' cover around that average.",
    )
    if fitted.textbook is not None:
        ours, theirs = fitted.held_out.figures, fitted.textbook.held_out.figures
        page.table(
            "textbook",
            "Both under the same nested cross-validation.",
            ["Procedure", ("Overall", PERCENT), ("SD", PERCENT), ("Kappa", ".2f"), ("SD", ".2f")],
            [
                [name, f.overall, f.overall_sd, f.kappa, f.kappa_sd]
                for name, f in (("Tuned", ours), ("Textbook MTMF", theirs))
            ],
            [0],
        )
        page.record(textbook_overall_accuracy=theirs.overall, textbook_kappa=theirs.kappa)
    votes = Counter(other.candidate for other in fitted.fold_choices)
    ranked = sorted(choice.correlations, key=lambda c: -choice.correlations[c])
    page.table(
        "settings_tried",
        f"The best of the {len(ranked)} settings tried, and any that a fold chose. The map uses the first.",
        ["Background", "Components", "Normalised", ("Correlation with cover", ".3f"), "Folds that chose it"],
        [[*_described(c), choice.correlations[c], votes[c]] for i, c in enumerate(ranked) if i < 5 or votes[c]],
        [0],
    )
    page.picture(_sensitivity(choice.correlations))
    used = Counter(names for other in fitted.fold_choices for names, (_, share) in other.sets.items() if share)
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


def add_window(run: Run, fitted: FittedChain, grid: Grid) -> None:
    window, folds, page = fitted.choice.window, fitted.fold_choices, run.report
    pixels, text = np.array(window[:2]), "The plots show no shift against the image."
    east, north = dot(grid.metres_per_pixel()[0], pixels)
    if window.shifted:
        unit = "m" if grid.crs else "map units"
        steps = (
            f"{abs(v):.3g} {unit} {names[v > 0]}"
            for v, names in ((float(east), ("west", "east")), (float(north), ("south", "north")))
            if v
        )
        text = (
            "The plots seem shifted. "
            * bool(np.hypot(*pixels) >= 0.5)
            + f"The plots fit the image best {' and '.join(steps)} of their coordinates "
            f"({np.hypot(*pixels):.2g} pixels), and were moved there for training and testing. The map lies as the "
            "image does, so on the ground allow for that shift, or correct the image's georeferencing."
        )
        # A shift within the pixel is the usual accuracy of an image, and nothing to act on.
        (run.job.warn if np.abs(pixels).max() >= 1 else run.job.note)(text)
    shifted = sum(fold.window.shifted for fold in folds)
    page.section("Shift and neighbours", f"{text} {shifted} of the {len(folds)} folds found one on their own.")
    if window.neighbours > 0:
        page.text(
            f"Neighbouring pixels help: the eight around each pixel make up {window.neighbours:.0%} of its estimate."
        )
    elif window.neighbours:
        page.text("Neighbouring pixels help: each estimate is sharpened against the eight around it.")
    else:
        page.text("Each pixel is mapped without its neighbours.")
    page.record(shift_pixels=pixels, shift_east_north=[east, north], neighbour_weight=window.neighbours)


def add_target(run: Run, scene: TargetScene, model: TargetModel, check: SpectrumCheck | None) -> None:
    """The target's spectrum, and what the plots say of it."""
    page, prepared, target = run.report, scene.prepared, model.index.mtmf.targets[0]
    names, spectra = [model.target], [target]
    if prepared.known is None:
        page.section(
            "The target's spectrum",
            "No spectrum was given, so it was estimated from the plots: this is where their spectra head as cover "
            "nears 100%. It includes whatever goes with the target, such as its soil and its shade.",
        )
    else:
        page.section("The target's spectrum")
    if check is not None and check.shown.shape == target.shape:
        names, spectra = [f"{model.target} (given)", "what the plots point to"], [target, check.shown]
    caption, wavelengths = "The target on the image's bands and scale.", scene.cube.bands.wavelengths
    page.picture(
        spectra_picture(caption, names, np.array(spectra), wavelengths, prepared.whole.mean[None], "scene mean")
    )
    page.record(target_spectrum=target, target_from_plots=prepared.known is None)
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
        verdict = "The map owes little to the spectrum: the plots alone do about as well. " * check.owes_little
        text = (
            f"{verdict}Of the variation in cover, the spectrum's scores explain {spectrum:.0%}, the image and the "
            f"plots without the spectrum {plots:.0%}, and all together {both:.0%}."
        )
        page.text(text)
        if check.owes_little:
            run.job.note(text)
        page.record(explained_by_spectrum=spectrum, explained_by_plots=plots, explained_by_both=both)
