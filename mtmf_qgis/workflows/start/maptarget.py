"""The whole chain in one run: MNF, MTMF, cross-validated classes, cover and the detection limit."""

from __future__ import annotations

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...fitting.chain import TargetScene, fit_chain, prepare
from ...fitting.design import Learning
from ...fitting.mnf_rasters import cube_behind
from ...fitting.transforms import LARGE_SAMPLE, SMALL_SAMPLE, NoiseSource, carried_transform, measure, needs_float64
from ...inputs.plots import Plots, load_survey
from ...inputs.spectra import Spectra, load_targets
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.transform.mnf import Components
from ...passes.mapping import map_pixels
from ...report.images import add_class_map
from ...report.spectra import add_scree, spectra_picture
from ...run import MaskSource, Summary, running
from .maptarget_report import add_chain


def map_target(
    image: RasterSource,
    spectra: Spectra,
    plots: Plots,
    output: Destination,
    *,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components = Components(),
    tune: bool = True,
    learning: Learning = Learning(),
    bin_width: float = 10,
    scores: OptionalDestination = None,
    probability: OptionalDestination = None,
    cover: OptionalDestination = None,
    plots_out: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Map one target and say how far the map can be trusted.

    With ``tune`` the components (unless given), the background, normalisation and further predictors are chosen
    inside the cross-validation. Without it this is the protocol of the 2018 paper.
    """
    SCIKIT_LEARN.require("Mapping a target")
    with running("Target map", job, report, summary) as run:
        cube = run.cube(image, mask)
        if (transform := carried_transform(cube)) is not None:
            cube = cube_behind(run, cube, transform, "the whole chain starts from spectra")
        survey, targets = load_survey(run, plots), load_targets(run, cube, spectra)
        targets.require_one()
        cube, name = targets.cube, targets.names[0]
        paths = [run.staging.optional(path) for path in (output, probability, scores, cover)]
        plots_path, model_path = stage_features(run.staging, plots_out), run.staging.optional(model)
        survey.require_overlap(cube.grid)

        variants, size = ((False, True), LARGE_SAMPLE) if tune else ((False,), SMALL_SAMPLE)
        measured = measure(
            run,
            cube,
            noise,
            run.job.part(0.2),
            variants=variants,
            sample=size,
            seed=learning.seed,
            exact=needs_float64(components),
        )
        target = targets.scaled(measured.sample[:SMALL_SAMPLE], run.job).means[0]
        prepared = prepare(measured, target, components, tune, run.job.part(0.03))
        del measured
        fitted = fit_chain(
            run, [TargetScene(cube, prepared, targets.cells)], name, survey, learning, tune, run.job.part(0.55)
        )
        chain = fitted.models[0]
        function = chain.function(fitted.learned.fitted.for_mapping())
        classes, _, scored, *_ = map_pixels(cube, function, chain.layers(*paths), run.job.part(0.2))
        fitted.write_plots(plots_path, cube.grid.crs)
        stored.save(model_path, "model", chain)

        page = run.report
        page.title = "Target map" if name == "target" else f"Map of {name}"
        page.record(target=name, valid_pixels=classes.valid, bands_used=cube.used + 1)
        page.section("Map")
        add_class_map(page, classes.preview, chain.legend, classes.pixels, classes.areas if cube.grid.crs else None)
        add_chain(run, fitted, classes.pixels, scored.preview, bin_width)
        page.section("Target and textbook MNF")
        caption = "The target on the image's bands and scale."
        page.picture(
            spectra_picture(
                caption, [name], target[None], cube.bands.wavelengths, prepared.whole.mean[None], "scene mean"
            )
        )
        add_scree(page, prepared.whole.eigenvalues, prepared.kept)
    return run.summary
