"""From scores and plots to a map with a cross-validated accuracy."""

from __future__ import annotations

from collections.abc import Sequence

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...fitting.design import Learning, design_validation, meaning_of
from ...fitting.learning import compare_fold_kinds, learn
from ...fitting.learning_report import add_accuracy, add_learners, add_score_plane, say_accuracy
from ...fitting.models import ScoreModel, ScoreTargetModel
from ...fitting.plots_out import write_plots
from ...fitting.target.methods_text import learned_boundary, validation
from ...fitting.target.tally import FinishedMap
from ...fitting.target.whole_map_report import (
    add_patches,
    add_target_map,
    ask_for_plots,
    say_applicability,
    say_whole_map,
)
from ...fitting.target.writing import MapFiles, as_written, require_patch_units, write_map
from ...fitting.target_models import Answer, Finish
from ...inputs.plots import Plots, load_survey
from ...inputs.sampling import sampling_of
from ...inputs.scores import score_bands, with_extra_raster
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.rasters.trained import training_note
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.assessment.applicability import Domain
from ...passes.sampling import sample_pixels
from ...run import Summary, running
from ...version import __version__


def postclassify(
    scores: RasterSource,
    plots: Plots,
    output: Destination,
    *,
    learning: Learning = Learning(),
    target: str = "",
    extra_bands: Sequence[int] = (),
    extra_raster: RasterSource | None = None,
    min_patch: float = 0,
    probability: OptionalDestination = None,
    applicability: OptionalDestination = None,
    patches: OptionalDestination = None,
    plots_out: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Tune and compare the learners on the plots, and map with the winner.

    ``target`` picks among several in ``scores``. ``extra_bands`` (numbers, from 1) and every band of
    ``extra_raster`` join MF and infeasibility as predictors. ``min_patch`` is in hectares.
    """
    SCIKIT_LEARN.require("Post-classification")
    with running("Cross-validated post-classification", job, report, summary) as run:
        cube = score_bands(run.raster(scores, "Scores"), target, run.job, extra_bands)
        if cube.n_bands == 1:
            run.job.warn(f"{cube.name} has a single band, so there is no infeasibility to weed out false alarms.")
        raster, extra_names = with_extra_raster(run, cube, extra_raster)
        names = (*cube.bands.names, *extra_names)
        run.setting("Predictors", names)
        survey = load_survey(run, plots)
        require_patch_units(min_patch, cube.grid, cube.name)
        run.setting("Smallest patch (ha)", min_patch or None)
        files = MapFiles.staged(run.staging, output, probability=probability, applicability=applicability)
        plots_path, patches_path = (stage_features(run.staging, path) for path in (plots_out, patches))
        model_path = run.staging.optional(model)

        sample = survey.sample([raster], run.job.part(0.03))
        design, predictors = design_validation(run, survey, sample, learning), sample.means(sample.pixels)
        sampling = sampling_of(run, survey, sample.used)
        learned = learn(design, lambda train: predictors, run.job.part(0.7))
        fold_kinds = compare_fold_kinds(design, learned.classes_under, run.job.part(0.07))

        note, meaning = training_note(cube.grid, sample.cells[0]), meaning_of(design, survey)
        trained = ScoreTargetModel(
            ScoreModel(cube.bands.names, extra_names, learned.stored, design.legend),
            Domain.in_scores(sample.pixels[0], design.folds[sample.owners[0]]),
            Finish(Answer(None, design.breaks, False), design.legend, meaning, min_patch, note),
        )
        written = write_map(raster, trained, learned.fitted.for_mapping(), files, run.staging, run.job.part(0.14))
        held_out = as_written(learned.held_out, sample, [files.classes], run.job) if min_patch else learned.held_out
        titles = ["mf", "infeasibility"][: min(cube.n_bands, 2)] + [f"extra_{i}" for i in range(1, len(names) + 1)]
        write_plots(plots_path, survey, sample.used, held_out, dict(zip(titles, predictors.T)), cube.grid.crs)
        stored.save(model_path, "model", trained)

        page, finished, located = run.report, FinishedMap(files, False), bool(cube.grid.crs)
        tally, unlike = finished.tally(run.job.part(0.01))
        add_target_map(page, written.classes, trained.finish, unlike)
        say_whole_map(run, target or "target", meaning, tally, held_out, sampling, located)
        say_accuracy(run, held_out)
        say_applicability(run, tally, located)
        page.text("Only the scores are compared here, and they hide much. 'Map a target' compares whole spectra.")
        ask_for_plots(run, tally, design)
        add_accuracy(page, held_out, fold_kinds)
        add_learners(page, learned, True)
        if report:
            scene = sample_pixels(raster, 100_000, 0, run.job.part(0.03))
            add_score_plane(page, design, learned.fitted, predictors, scene, names)
        if patches_path:
            add_patches(page, finished.write_patches(patches_path, run.staging, run.job.part(0.02)))
        survey.report_unused(page)
        page.methods = (
            f"The scores in {cube.name} were classified with MTMF for QGIS {__version__}. {learned_boundary(learned)} "
            f"{validation(page, design, meaning, sampling)}"
        )
    return run.summary
