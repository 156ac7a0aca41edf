"""From scores and plots to a map with a cross-validated accuracy."""

from __future__ import annotations

from collections.abc import Sequence

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...fitting.design import Learning, design_validation
from ...fitting.learning import compare_fold_kinds, learn
from ...fitting.learning_report import add_accuracy, add_score_plane, say_accuracy
from ...fitting.models import ClassesAndProbabilities, ScoreModel, class_layers
from ...fitting.plots_out import write_plots
from ...inputs.plots import Plots, load_survey
from ...inputs.scores import score_bands, with_extra_raster
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...passes.mapping import map_pixels
from ...passes.sampling import sample_pixels
from ...report.images import add_class_map
from ...run import Summary, running


def postclassify(
    scores: RasterSource,
    plots: Plots,
    output: Destination,
    *,
    learning: Learning = Learning(),
    target: str = "",
    extra_bands: Sequence[int] = (),
    extra_raster: RasterSource | None = None,
    probability: OptionalDestination = None,
    plots_out: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Tune and compare the learners on the plots, and map with the winner.

    ``target`` picks among several in ``scores``. ``extra_bands`` (numbers, from 1) and every band of
    ``extra_raster`` join MF and infeasibility as predictors.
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
        paths = run.staging.path(output), run.staging.optional(probability)
        plots_path, model_path = stage_features(run.staging, plots_out), run.staging.optional(model)

        sample = survey.sample([raster], run.job.part(0.03))
        design, predictors = design_validation(run, survey, sample, learning), sample.means(sample.pixels)
        learned = learn(design, lambda train: predictors, run.job.part(0.7))
        fold_kinds = compare_fold_kinds(learned, run.job.part(0.07))
        function = ClassesAndProbabilities(learned.fitted.for_mapping())
        classes, _ = map_pixels(raster, function, class_layers(design.legend, *paths), run.job.part(0.17))
        titles = ["mf", "infeasibility"][: min(cube.n_bands, 2)] + [f"extra_{i}" for i in range(1, len(names) + 1)]
        write_plots(plots_path, survey, sample.used, learned, dict(zip(titles, predictors.T)), cube.grid.crs)
        stored.save(model_path, "model", ScoreModel(cube.bands.names, extra_names, learned.stored, design.legend))

        page = run.report
        say_accuracy(run, learned, classes.pixels)
        page.section("Map")
        add_class_map(page, classes.preview, design.legend, classes.pixels, classes.areas if cube.grid.crs else None)
        add_accuracy(page, learned, fold_kinds)
        if report:
            add_score_plane(page, learned, sample_pixels(raster, 100_000, 0, run.job.part(0.03)), names)
        survey.report_unused(page)
    return run.summary
