"""Many scenes, one target, one set of plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.design import Learning
from ...fitting.target.estimator import MapOptions
from ...fitting.target.field_plots import gather_plots
from ...fitting.target.preparing import TargetScene, given_spectra
from ...fitting.target.sieve import require_patch_units
from ...fitting.target.unvalidated import fit_without_plots
from ...fitting.target.validation import validate_spectral
from ...fitting.transforms import NoiseSource, carried_transform
from ...inputs.plots import Plots
from ...inputs.spectra import Spectra
from ...inputs.visits.joining import load_visits
from ...inputs.zones import Zones, load_zones
from ...io.fingerprints import fingerprint
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.transform.mnf import Components, as_components
from ...options import ZONES_NAME, Statistics
from ...run import MaskSource, running
from ...summaries.start import CampaignSummary
from .campaign_folder import PATCHES, PLOTS, require_no_others
from .campaign_maps import SceneModel, map_scenes
from .campaign_report import describe_campaign, describe_zones
from .campaign_scenes import named_scenes, share_bands, spectra_of_regions, surviving
from .campaign_statistics import prepare_scenes
from .maptarget_report import add_validated, say_unvalidated
from .maptarget_tuning import add_target


def campaign(
    images: Sequence[RasterSource],
    spectra: Spectra | None,
    plots: Plots | None,
    folder: Destination,
    *,
    check_plots: Plots | None = None,
    zones: Zones | None = None,
    statistics: Statistics = Statistics.PER_SCENE,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    tune: bool = True,
    neighbourhood: bool = True,
    min_patch: float = 0,
    presence_threshold: float = 5,
    learning: Learning = Learning(),
    bin_width: float = 10,
    scheduler: str | None = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> CampaignSummary:
    """`map_target` for many scenes with pooled plots.

    Parameters
    ----------
    images : the cubes. Where they overlap, the earlier one counts.
    spectra : the target's spectrum, library or regions; None to estimate it from the plots
    plots : field plots with the target's cover; with no ``check_plots`` either, the map is not tested
    folder : gets each scene's maps and model, the mosaics, the patches, the plots and the zones. A rerun skips what
        is unchanged.
    check_plots : a random or stratified sample from a second visit, such as `design_plots` draws. It trains the map
        with ``plots``, whose presence threshold applies, and it alone gives the area and the accuracy of the whole map.
    zones : polygons, such as paddocks, for each of which the area of the target is given
    statistics : whether each scene has its own MNF, or all share one
    mask : polygons, or a raster that is non-zero where pixels are to be used
    noise : where the noise of the MNF is estimated
    components : the MNF components to keep, or their number. By default tuning chooses them.
    tune : choose every setting inside the cross-validation. Otherwise this is the protocol of Routh et al. (2018).
    neighbourhood : let tuning try the eight pixels around each pixel and, with pooled statistics, a blurred image
    min_patch : hectares. Smaller patches of the target are mapped as absent.
    presence_threshold : the percent cover from which the target is present in a map without plots, which bring
        their own
    learning : the classes, the folds, the learners and the seed
    bin_width : of the bins for the detection limit, in percent cover
    scheduler : the address of a Dask scheduler whose workers see the same files
    report, summary : paths for the HTML report and the JSON summary
    job : threads, progress, messages and cancelling

    Returns
    -------
    CampaignSummary : the figures of all scenes together, and what became of each
    """
    spectra, name = given_spectra(spectra, plots or check_plots)
    options = MapOptions(tune, neighbourhood, min_patch)
    if (plots or check_plots) and not tune:
        SCIKIT_LEARN.require("A campaign without tuning")
    if not images:
        raise MtmfError("No scene is chosen. Choose them in INPUTS.")
    home, scenes = Path(folder).absolute(), named_scenes(images)
    components = as_components(components)
    require_no_others(home, [scene.name for scene in scenes], zones is not None)
    with running("Campaign", job, report, summary) as run, run.job.on_cluster(scheduler) as run.job:
        survey = load_visits(run, plots, check_plots)
        plots_path, patches_path = (stage_features(run.staging, home / file) for file in (PLOTS, PATCHES))
        loaded_zones = load_zones(run, zones)
        zones_path = stage_features(run.staging, home / ZONES_NAME) if zones else None
        if spectra is None and statistics is not Statistics.POOLED:
            run.job.note("The plots give one spectrum for all scenes, so the scenes' statistics were pooled.")
            statistics = Statistics.POOLED
        run.setting("Smallest patch (ha)", min_patch or None)
        run.setting("Statistics", statistics)
        for number, scene in enumerate(scenes, 1):
            with scene.attempt(run.job):
                scene.cube = run.cube(scene.source, mask, f"Scene {number}")
                if carried_transform(scene.cube) is not None:
                    raise MtmfError("It holds MNF components, and a campaign starts from cubes.")
                require_patch_units(min_patch, scene.cube.grid, scene.cube.name)
        if loaded_zones:
            loaded_zones.require_overlap([scene.cube.grid for scene in surviving(scenes)])
        if statistics is Statistics.POOLED:
            share_bands(scenes, run.job)
        if spectra is not None and spectra.regions is not None:
            spectra = spectra_of_regions(run, scenes, spectra)
        name = prepare_scenes(run, scenes, spectra, noise, components, tune, learning.seed, statistics, home) or name

        alive = surviving(scenes)
        targets = [TargetScene(scene.cube, scene.prepared, scene.target_cells) for scene in alive]
        # A model depends on its own scene and on every scene that shaped it.
        shaping = [scene.key for scene in alive] if statistics is Statistics.POOLED else []
        validated, models = None, []
        if survey:
            cubes, avoid = [scene.cube for scene in alive], [scene.target_cells for scene in alive]
            gathering = run.job.part(0.02)
            field_plots = gather_plots(run, survey, cubes, learning, gathering, avoid=avoid, reach=options.reach)
            validated = validate_spectral(targets, field_plots, options, run.job.part(0.13))
            shaping += [alive[number].key for number in np.unique(field_plots.pixels.surroundings.scenes)]
            shaping.append(fingerprint(field_plots.sample.cells, field_plots.design, field_plots.cover))
            # A scene without plots still limits what all can share.
            index, scorer = validated.index, validated.final.predictors[0].scorer
            shaping.append(
                fingerprint(index.candidate, list(index.sets), scorer.domain_of_scores, field_plots.pixels.sides)
            )
        common = fingerprint(shaping, statistics, components, learning, options, presence_threshold, name)
        for number, (scene, target) in enumerate(zip(alive, targets)):
            with scene.attempt(run.job):
                if validated:
                    model, predictor = validated.model(number, target.bands, name), validated.final.predictors[number]
                else:
                    part = run.job.part(0.15 / len(alive), scene.name)
                    unvalidated = fit_without_plots(target, name, presence_threshold, options, learning, part)
                    model, predictor = unvalidated.model, unvalidated.model.predictor(None)
                key = fingerprint(common, scene.key, target.prepared.spectra)
                models.append(SceneModel(scene, target, model, predictor, key))
        map_scenes(run, models, home, run.job.part(0.4))

        done = surviving(scenes)
        last = next(each for each in models if each.scene is done[-1])
        tally, grid, mosaic = describe_campaign(run, scenes, validated, last.model, home, patches_path)
        estimate = None
        if validated:
            validated.write_plots(plots_path)
            scores = np.vstack([scene.result.scores for scene in done if scene.result])
            estimate = add_validated(run, name, validated, tally, grid, scores, bin_width)
        else:
            say_unvalidated(run, unvalidated, tally, bool(grid.crs))
        describe_zones(run, loaded_zones, mosaic, tally, estimate, home, zones_path)
        add_target(run, last.target, last.model, validated.check if validated else None)
    return run.summary
