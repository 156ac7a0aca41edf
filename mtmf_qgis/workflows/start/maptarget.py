"""The whole chain in one run: MNF, MTMF, cross-validated classes, cover and the detection limit."""

from __future__ import annotations

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.design import Learning
from ...fitting.mnf_rasters import spectral_cube
from ...fitting.target.estimator import MapOptions
from ...fitting.target.field_plots import gather_plots
from ...fitting.target.preparing import TargetScene, TargetSpectra, given_spectra, load_target, measure_for_map, prepare
from ...fitting.target.sieve import require_patch_units
from ...fitting.target.tally import FinishedMap
from ...fitting.target.unfamiliar import write_unfamiliar
from ...fitting.target.unvalidated import fit_without_plots
from ...fitting.target.validation import validate_spectral
from ...fitting.target.whole_map_report import add_patches, add_target_map
from ...fitting.target.writing import MapFiles, write_map
from ...fitting.target.zones import add_zones
from ...fitting.transforms import NoiseSource
from ...inputs.plots import Plots
from ...inputs.spectra import Spectra
from ...inputs.visits.joining import load_visits
from ...inputs.zones import Zones, load_zones
from ...io import stored
from ...io.rasters.reading.opening import RasterSource
from ...io.results_folder import ResultsFolder
from ...io.staging import OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.transform.mnf import Components, as_components
from ...options import RESULT_NAMES, ZONES_NAME
from ...report.spectra import add_scree
from ...run import MaskSource, running
from ...summaries.start import MapTargetSummary
from .maptarget_methods import describe_unvalidated, describe_validated
from .maptarget_report import add_validated, say_unvalidated
from .maptarget_tuning import add_target


def map_target(
    image: RasterSource,
    spectra: Spectra | None,
    plots: Plots | None,
    output: OptionalDestination,
    *,
    label: str = "",
    check_plots: Plots | None = None,
    zones: Zones | None = None,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    tune: bool = True,
    neighbourhood: bool = True,
    min_patch: float = 0,
    presence_threshold: float = 5,
    learning: Learning = Learning(),
    bin_width: float = 10,
    scores: OptionalDestination = None,
    probability: OptionalDestination = None,
    cover: OptionalDestination = None,
    applicability: OptionalDestination = None,
    unfamiliar: OptionalDestination = None,
    patches: OptionalDestination = None,
    plots_out: OptionalDestination = None,
    zones_out: OptionalDestination = None,
    model: OptionalDestination = None,
    results_folder: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> MapTargetSummary:
    """Map one target from its spectra, from plots or from both, and say how far the map can be trusted.

    Parameters
    ----------
    image : the cube
    spectra : the target's spectrum, library or regions; None to estimate it from the plots
    plots : field plots with the target's cover; with no ``check_plots`` either, the map is not tested
    output : path for the class map; optional with a ``results_folder``
    label : what the map and its report call the target; by default the name of its spectra or its species
    check_plots : a random or stratified sample from a second visit, such as `design_plots` draws. It trains the map
        with ``plots``, whose presence threshold applies, and it alone gives the area and the accuracy of the whole map.
    zones : polygons, such as paddocks, for each of which the area of the target is given
    mask : polygons, or a raster that is non-zero where pixels are to be used
    noise : where the noise of the MNF is estimated
    components : the MNF components to keep, or their number. By default tuning chooses them.
    tune : choose every setting inside the cross-validation. Otherwise this is the protocol of Routh et al. (2018).
    neighbourhood : let tuning try the eight pixels around each pixel, and a blurred image
    min_patch : hectares. Smaller patches of the target are mapped as absent.
    presence_threshold : the percent cover from which the target is present in a map without plots, which bring
        their own
    learning : the classes, the folds, the learners and the seed
    bin_width : of the bins for the detection limit, in percent cover
    scores : path for MF and infeasibility
    probability : path for the probability of presence or, with cover classes, of each
    cover : path for percent cover and its 90% interval
    applicability : path for a raster that is 1 where the ground is like the plots, else 0
    unfamiliar : path for the ground that is unlike the plots, as polygons
    patches : path for the patches of the target, as polygons
    plots_out : path for the plots with their held-out predictions
    zones_out : path for the zones with their areas
    model : path for the model, which `apply_model` takes
    results_folder : gets every output, under the names in `RESULT_NAMES` and `ZONES_NAME`
    report, summary : paths for the HTML report and the JSON summary
    job : threads, progress, messages and cancelling

    Returns
    -------
    MapTargetSummary : the area, the accuracies and what was chosen
    """
    folder = ResultsFolder(results_folder)
    given = output, cover, probability, scores, applicability, patches, plots_out, model, report, summary, unfamiliar
    output, cover, probability, scores, applicability, patches, plots_out, model, report, summary, unfamiliar = map(
        folder.place, given, RESULT_NAMES.values()
    )
    if zones is None:
        folder.clear(ZONES_NAME)
    else:
        zones_out = folder.place(zones_out, ZONES_NAME)
    if not output:
        raise MtmfError("There is nowhere to save the map. Give OUTPUT or RESULTS_FOLDER.")
    spectra, name = given_spectra(spectra, plots or check_plots)
    components = as_components(components)
    if (plots or check_plots) and not tune:
        SCIKIT_LEARN.require("Mapping a target without tuning")
    options, seed = MapOptions(tune, neighbourhood, min_patch), learning.seed
    with running("Target map", job, report, summary, folder) as run:
        # Open
        cube = spectral_cube(run, image, mask, "the whole chain starts from spectra")
        survey = load_visits(run, plots, check_plots)
        cube, targets = load_target(run, cube, spectra)
        name, cells = (targets.names[0], targets.cells) if targets else (name, np.zeros(0, int))
        spectrum_name, name = name, label.strip() or name
        require_patch_units(min_patch, cube.grid, cube.name)
        run.setting("Smallest patch (ha)", min_patch or None)
        files = MapFiles.staged(
            run.staging, output, probability=probability, scores=scores, cover=cover, applicability=applicability
        )
        loaded_zones = load_zones(run, zones)
        plots_path, patches_path, zones_path = (
            stage_features(run.staging, path) for path in (plots_out, patches, zones_out)
        )
        unfamiliar_path = stage_features(run.staging, unfamiliar)
        model_path = run.staging.optional(model)
        if survey:
            survey.require_overlap(cube.grid)
        if loaded_zones:
            loaded_zones.require_overlap([cube.grid])

        # Gather
        measured = measure_for_map(run, cube, noise, components, tune, seed, run.job.part(0.2))
        target = TargetSpectra.of(targets, measured, run.job)
        scene = TargetScene(cube, prepare(measured, target, components, tune, seed, run.job.part(0.03)), cells)
        del measured

        # Fit and validate
        validated = None
        if survey:
            gathering = run.job.part(0.05)
            field_plots = gather_plots(run, survey, [cube], learning, gathering, avoid=[cells], reach=options.reach)
            validated = validate_spectral([scene], field_plots, options, run.job.part(0.43))
            trained, predictor = validated.model(0, scene.bands, name), validated.final.predictors[0]
        else:
            unvalidated = fit_without_plots(
                scene, spectrum_name, presence_threshold, options, learning, run.job.part(0.48)
            ).called(name)
            trained, predictor = unvalidated.model, unvalidated.model.predictor(None)

        # Map
        written = write_map(
            cube, predictor, trained.labels, files, run.staging, run.job.part(0.22), run.store_for(cube)
        )
        finished = FinishedMap(files, trained.rule.has_cover)
        tally, unlike = finished.tally(run.job.part(0.01))
        write_unfamiliar(finished, unfamiliar_path, run.job.part(0))
        stored.save(model_path, "model", trained)

        # Report
        page = run.report
        page.title = "Target map" if name == "target" else f"Map of {name}"
        page.record(target=name, valid_pixels=written.classes.valid, bands_used=cube.used + 1)
        view = add_target_map(run, [cube], cube.grid, written.classes, trained.labels, unlike)
        estimate = None
        if validated:
            validated.write_plots(plots_path)
            estimate = add_validated(run, name, validated, tally, cube.grid, written.scores, bin_width)
            describe_validated(page, scene, name, validated, estimate)
        else:
            say_unvalidated(run, unvalidated, tally, bool(cube.grid.crs))
            describe_unvalidated(page, scene, unvalidated)
        if loaded_zones:
            add_zones(run, loaded_zones, finished, tally, estimate, zones_path)
        if patches_path:
            add_patches(page, finished.write_patches(patches_path, run.staging, run.job.part(0.03)), view)
        add_target(run, scene, trained, validated.check if validated else None)
        add_scree(page, scene.prepared.whole.eigenvalues, scene.prepared.kept)
    return run.summary
