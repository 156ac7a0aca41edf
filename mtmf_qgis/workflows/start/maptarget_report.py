"""The parts of a report on the whole chain: tuning, cover and the detection limit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...fitting.target.chain import FittedChain, TargetScene
from ...fitting.detection_limit import Incremental, analyse
from ...fitting.learning import Learned
from ...fitting.learning_report import add_accuracy, add_score_plane, say_accuracy
from ...methods.arrays import Floats, correlation
from ...methods.cover.calibration import error_margins
from ...methods.cover.candidates import Candidate
from ...methods.legend import distinct_colours
from ...passes.mapping import Mapped
from ...report.detection import Analysis, add_detection_limits
from ...report.drawing import label, side_legend, tidy
from ...report.images import add_class_map
from ...report.page import PERCENT, Picture, Report
from ...report.scatter import against_reference
from ...report.spectra import add_scree, spectra_picture
from ...run import Run


def describe_map(
    run: Run, scene: TargetScene, fitted: FittedChain, classes: Mapped, scores: Floats, bin_width: float
) -> None:
    page, cube, prepared, model = run.report, scene.cube, scene.prepared, fitted.models[0]
    page.title = "Target map" if model.target == "target" else f"Map of {model.target}"
    page.record(target=model.target, valid_pixels=classes.valid, bands_used=cube.used + 1)
    page.section("Map")
    add_class_map(page, classes.preview, model.legend, classes.pixels, classes.areas if cube.grid.crs else None)
    add_chain(run, fitted, classes.pixels, scores, bin_width)
    page.section("Target and textbook MNF")
    caption, mean = "The target on the image's bands and scale.", prepared.whole.mean[None]
    page.picture(
        spectra_picture(caption, [model.target], prepared.target[None], cube.bands.wavelengths, mean, "scene mean")
    )
    add_scree(page, prepared.whole.eigenvalues, prepared.kept)


def add_chain(run: Run, fitted: FittedChain, mapped: Mapping[int, int], scene_scores: Floats, bin_width: float) -> None:
    """The answer, and every section that follows the map."""
    page, learned = run.report, fitted.learned
    run.setting("Tuned", fitted.textbook is not None)
    say_accuracy(run, learned, mapped)
    add_accuracy(page, learned, fitted.fold_kinds)
    add_score_plane(page, learned, scene_scores)
    page.record(detection_limit=None, tuned=fitted.textbook is not None)
    if fitted.cover is None:
        run.job.note("The plots only say present or absent, so there is no detection limit and no map of cover.")
    else:
        truth = fitted.survey.cover.percent[fitted.sample.used]
        settings = Incremental(bin_width, seed=learned.design.learning.seed)
        positive = truth > 0
        analysis = analyse(
            "Held-out predictions",
            truth[positive],
            learned.nested.predicted[positive] > 0,
            settings,
            run.job.part(0.02),
        )
        _add_detection(run, analysis, settings)
        _add_cover(page, truth, fitted.cover)
    if fitted.textbook is not None:
        _add_tuning(page, fitted, fitted.textbook)
    fitted.survey.report_unused(page)


def _add_detection(run: Run, analysis: Analysis, settings: Incremental) -> None:
    run.setting("Bin width (%)", settings.bin_width)
    run.report.say(analysis.sentence())
    add_detection_limits(run.report, [analysis], settings.count.name.lower())
    run.report.text(
        "A plot counts as found when its held-out prediction is any class above the lowest. The map is trained to "
        "call cover below the first class limit absent, so the detection limit is seldom lower than that."
    )


def _add_cover(page: Report, truth: Floats, estimates: Floats) -> None:
    rmse, (low, high) = float(np.sqrt(np.mean((estimates - truth) ** 2))), error_margins(estimates, truth)
    page.say(
        f"Percent cover is estimated to within {rmse:.1f} points (cross-validated RMSE); the plots' own SD is "
        f"{truth.std():.1f}."
    )
    page.section(
        "Cover",
        f"MF is not cover, so cover was calibrated on the plots. For nine plots in ten, the true cover lies between "
        f"{low:+.0f} and {high:+.0f} points from the estimate. The interval holds on average over plots like these, "
        "and may be too narrow at some levels of cover.",
    )
    caption = "Held-out estimates of cover against the field values."
    page.picture(
        against_reference(caption, [""], truth[:, None], estimates[:, None], "Cover in the field (%)", "Estimate (%)")
    )
    page.record(
        cover_rmse=rmse,
        cover_bias=float(np.mean(estimates - truth)),
        cover_correlation=correlation(estimates, truth),
        cover_interval=[low, high],
    )


def _described(candidate: Candidate) -> list[Any]:
    return [candidate.background, candidate.components, candidate.normalize]


def _add_tuning(page: Report, fitted: FittedChain, textbook: Learned) -> None:
    choice, ours, theirs = fitted.choice, fitted.learned.figures, textbook.figures
    page.say(f"Textbook MTMF, without tuning, scores {theirs.overall:.1%} on the same folds.")
    page.section(
        "Tuning",
        "The settings whose scores follow the plots' cover best were chosen inside each training set. A regression of "
        "cover on those scores, and on other detectors or leading components where they helped, joined MF and "
        "infeasibility as a third predictor.",
    )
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
    used = Counter(name for other in fitted.fold_choices for name in other.blended)
    page.table(
        "predictor_sets",
        "What the estimate of cover was tried with. The marked sets are about equally good and were averaged.",
        ["Predictors", ("Leave-one-out RMSE", ".1f"), "Folds that used it"],
        [[name, error, used[name]] for name, error in choice.errors.items()],
        [index for index, name in enumerate(choice.errors) if name in choice.blended],
    )
    chosen = dict(
        zip(("background", "components", "normalize"), _described(choice.candidate)), predictors=choice.blended
    )
    page.record(textbook_overall_accuracy=theirs.overall, textbook_kappa=theirs.kappa, chosen=chosen)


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
