"""The whole chain in one run: MNF, MTMF, cross-validated classes, cover and the detection limit."""

from __future__ import annotations

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...fitting.target.chain import TargetScene, fit_chain, measure_for_chain, prepare, sample_plots
from ...fitting.design import Learning, design_validation
from ...fitting.mnf_rasters import spectral_cube
from ...fitting.transforms import SMALL_SAMPLE, NoiseSource
from ...inputs.plots import Plots, load_survey
from ...inputs.spectra import Spectra, load_targets
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.transform.mnf import Components, as_components
from ...passes.mapping import map_pixels
from ...run import MaskSource, Summary, running
from .maptarget_report import describe_map


def map_target(
    image: RasterSource,
    spectra: Spectra,
    plots: Plots,
    output: Destination,
    *,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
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
    components = as_components(components)
    with running("Target map", job, report, summary) as run:
        # Open
        cube = spectral_cube(run, image, mask, "the whole chain starts from spectra")
        survey, targets = load_survey(run, plots), load_targets(run, cube, spectra)
        targets.require_one()
        cube, name = targets.cube, targets.names[0]
        paths = [run.staging.optional(path) for path in (output, probability, scores, cover)]
        plots_path, model_path = stage_features(run.staging, plots_out), run.staging.optional(model)
        survey.require_overlap(cube.grid)

        # Gather
        measured = measure_for_chain(run, cube, noise, components, tune, learning.seed, run.job.part(0.2))
        target = targets.scaled(measured.sample[:SMALL_SAMPLE], run.job).means[0]
        scene = TargetScene(cube, prepare(measured, target, components, tune, run.job.part(0.03)), targets.cells)
        del measured
        sample = sample_plots(survey, [scene], run.job.part(0.03))

        # Fit and validate
        design = design_validation(run, survey, sample, learning)
        fitted = fit_chain([scene], name, survey, sample, design, tune, run.job.part(0.52))

        # Map
        chain = fitted.models[0]
        function = chain.function(fitted.learned.fitted.for_mapping())
        classes, _, scored, *_ = map_pixels(cube, function, chain.layers(*paths), run.job.part(0.2))
        fitted.write_plots(plots_path, cube.grid.crs)
        stored.save(model_path, "model", chain)

        # Report
        describe_map(run, scene, fitted, classes, scored.preview, bin_width)
    return run.summary
