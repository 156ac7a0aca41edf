"""From scores and plots to a map with a cross-validated accuracy."""

from __future__ import annotations

from collections.abc import Sequence

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import listing
from ...fitting.design import Learning
from ...fitting.learning_report import add_accuracy, add_learners, add_score_plane
from ...fitting.target import methods_text
from ...fitting.target.estimator import ScoreEstimator
from ...fitting.target.field_plots import gather_plots
from ...fitting.target.model import ScoreBands
from ...fitting.target.sieve import require_patch_units
from ...fitting.target.tally import FinishedMap
from ...fitting.target.unfamiliar import write_unfamiliar
from ...fitting.target.validation import validate_learner
from ...fitting.target.whole_map_report import add_patches, add_target_map, describe_whole_map
from ...fitting.target.writing import MapFiles, write_map
from ...inputs.plots import Plots, load_survey
from ...inputs.scores import score_bands, target_of, with_extra_raster
from ...io import stored
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...passes.sampling import sample_pixels
from ...run import running
from ...summaries.classify import PostclassifySummary
from ...version import __version__

# Pixels that are drawn in grey behind the plots.
_SCENE_SAMPLE = 100_000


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
    unfamiliar: OptionalDestination = None,
    patches: OptionalDestination = None,
    plots_out: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> PostclassifySummary:
    """Tune and compare the learners on the plots, and map with the winner.

    Parameters
    ----------
    scores : a raster of MF and infeasibility
    plots : field plots with the target's cover
    output : path for the class map
    learning : the classes, the folds, the learners and the seed
    target : the name of one of several targets in ``scores``; by default the first
    extra_bands : further bands of ``scores`` to learn from, counted from 1
    extra_raster : a raster on any grid, every band of which is learned from too
    min_patch : hectares. Smaller patches of the target are mapped as absent.
    probability : path for the probability of presence or, with cover classes, of each
    applicability : path for a raster that is 1 where the scores are like those of the plots, else 0
    unfamiliar : path for the ground that is unlike the plots, as polygons
    patches : path for the patches of the target, as polygons
    plots_out : path for the plots with their held-out predictions
    model : path for the model, which `apply_model` takes
    report, summary : paths for the HTML report and the JSON summary
    job : threads, progress, messages and cancelling

    Returns
    -------
    PostclassifySummary : the area and the accuracies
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
        unfamiliar_path = stage_features(run.staging, unfamiliar)
        model_path = run.staging.optional(model)

        field_plots = gather_plots(run, survey, [raster], learning, run.job.part(0.03))
        validated = validate_learner(ScoreEstimator(field_plots, min_patch), field_plots, run.job.part(0.77))
        trained = validated.model(0, ScoreBands(cube.bands.names, extra_names), target_of(cube))
        predictor, design = validated.final.predictors[0], field_plots.design

        written = write_map(raster, predictor, trained.labels, files, run.staging, run.job.part(0.14))
        titles = ["mf", "infeasibility"][: cube.n_bands] + [f"extra_{i}" for i in range(1, len(names) + 1)]
        validated.write_plots(plots_path, titles)
        stored.save(model_path, "model", trained)

        page, finished, located = run.report, FinishedMap(files, False), bool(cube.grid.crs)
        tally, unlike = finished.tally(run.job.part(0.01))
        write_unfamiliar(finished, unfamiliar_path, run.job.part(0))
        name = trained.labels.target
        page.title = page.title if name == "target" else f"Map of {name}"
        view = add_target_map(run, [cube], cube.grid, written.classes, trained.labels, unlike, "first score, in grey")
        estimate = describe_whole_map(run, name, tally, validated, located)
        page.text("Only the scores were compared with the plots', and they hide much. 'Map a target' compares spectra.")
        add_accuracy(page, validated.held_out, validated.fold_kinds, validated.sieved)
        add_learners(page, validated.learners, True, validated.sieved)
        if report:
            scene = sample_pixels(raster, _SCENE_SAMPLE, 0, run.job.part(0.03))
            add_score_plane(page, design, predictor.classes, validated.samples, scene, names)
        if patches_path:
            add_patches(page, finished.write_patches(patches_path, run.staging, run.job.part(0.02)), view)
        survey.report_unused(page)
        sentences = [
            f"The scores in {cube.name} were classified with MTMF for QGIS {__version__}.",
            methods_text.learned_boundary(
                validated.learners, " and ".join(names) if len(names) == 2 else listing(names)
            ),
            *methods_text.validation(validated, estimate),
        ]
        page.methods = " ".join(sentences)
    return run.summary
