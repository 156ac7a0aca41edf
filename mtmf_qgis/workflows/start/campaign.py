"""Many scenes, one target, one set of plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.design import Learning, design_validation
from ...fitting.target.chain import Options, fit_chain, sample_plots
from ...fitting.target.preparing import TargetScene, given_spectra
from ...fitting.target.unvalidated import fit_without_plots
from ...fitting.target.writing import MapFiles, require_patch_units, write_map
from ...fitting.target_models import TargetModel
from ...fitting.transforms import NoiseSource, carried_transform
from ...inputs.plots import Plots, load_survey
from ...inputs.sampling import sampling_of
from ...inputs.spectra import Spectra
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination, Staging
from ...io.tables.writer import stage_features
from ...methods.learning.learners import Fitted
from ...methods.transform.mnf import Components, as_components
from ...options import Statistics
from ...run import MaskSource, Run, Summary, running
from .campaign_report import PATCHES, PLOTS, describe_campaign, scene_files
from .campaign_scenes import CampaignScene, named_scenes, share_bands, spectra_of_regions, surviving
from .campaign_statistics import prepare_scenes
from .campaign_store import StoredMap, file_states, fingerprint, recall, remember
from .maptarget_report import add_chain, say_unvalidated
from .maptarget_tuning import add_target


def campaign(
    images: Sequence[RasterSource],
    spectra: Spectra | None,
    plots: Plots | None,
    folder: Destination,
    *,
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
) -> Summary:
    """`map_target` for many scenes with pooled plots.

    ``folder`` gets each scene's maps and model as it finishes, then a mosaic and the plots. A rerun skips what is
    unchanged. ``scheduler`` is the address of a Dask scheduler whose workers see the same files.
    """
    (spectra, name), options = given_spectra(spectra, plots), Options(tune, neighbourhood, min_patch)
    if plots is not None and not tune:
        SCIKIT_LEARN.require("A campaign without tuning")
    if not images:
        raise MtmfError("No scene is chosen. Choose them in INPUTS.")
    home, scenes = Path(folder).absolute(), named_scenes(images)
    components = as_components(components)
    with running("Campaign", job, report, summary) as run, run.job.on_cluster(scheduler) as run.job:
        survey = None if plots is None else load_survey(run, plots)
        plots_path, patches_path = (stage_features(run.staging, home / file) for file in (PLOTS, PATCHES))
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
        if statistics is Statistics.POOLED:
            share_bands(scenes, run.job)
        if spectra is not None and spectra.regions is not None:
            spectra = spectra_of_regions(run, scenes, spectra)
        name = prepare_scenes(run, scenes, spectra, noise, components, tune, learning.seed, statistics, home) or name

        alive = surviving(scenes)
        chain_scenes = [TargetScene(scene.cube, scene.prepared, scene.target_cells) for scene in alive]
        # A map depends on its own scene and on every scene that shaped the model.
        shaping = [scene.key for scene in alive] if statistics is Statistics.POOLED else []
        fitted = None
        if survey:
            sample = sample_plots(survey, chain_scenes, run.job.part(0.01))
            design, sampling = design_validation(run, survey, sample, learning), sampling_of(run, survey, sample.used)
            fitted = fit_chain(chain_scenes, name, survey, sample, design, options, run.job.part(0.14))
            shaping += [scene.key for scene, cells in zip(alive, sample.cells) if len(cells)]
            shaping.append(fingerprint(sample.cells, design, survey.cover))
        common = fingerprint(shaping, statistics, components, learning, options, presence_threshold, name)
        learner = fitted.learner if fitted else None
        for number, scene in enumerate(alive):
            part = run.job.part(0.4 / len(alive), scene.name)
            with scene.attempt(run.job):
                if fitted:
                    model = fitted.models[number]
                else:
                    own = chain_scenes[number]
                    unvalidated = fit_without_plots(
                        own, name, presence_threshold, options, learning.seed, part.part(0.2)
                    )
                    model = unvalidated.model
                key = fingerprint(common, scene.key, scene.prepared.known)
                _map_scene(run, scene, model, learner, key, home, part)

        if fitted:
            fitted = fitted.sieved([None if s.problem else scene_files(home, s.name).classes for s in alive], run.job)
            fitted.write_plots(plots_path, alive[0].cube.grid.crs)
        done = surviving(scenes)
        tally, grid = describe_campaign(run, scenes, fitted, model, home, patches_path)
        if fitted:
            scores = np.vstack([scene.result.scores for scene in done if scene.result])
            add_chain(run, fitted, tally, sampling, grid, scores, bin_width)
        else:
            say_unvalidated(run, unvalidated, tally, bool(grid.crs))
        add_target(run, chain_scenes[-1], model, fitted.check if fitted else None)
    return run.summary


def _map_scene(
    run: Run, scene: CampaignScene, model: TargetModel, learner: Fitted | None, key: str, home: Path, job: Job
) -> None:
    files, has_cover = scene_files(home, scene.name), model.finish.answer.has_cover
    finals = [path for path in astuple(files) if has_cover or path != files.cover]
    model_path, record = home / f"{scene.name}_model.json", home / "statistics" / f"{scene.name}_map.json"
    if all(Path(path).is_file() for path in (*finals, model_path)):
        scene.result = recall(record, StoredMap, fingerprint(key, file_states(finals)))
    scene.skipped = scene.result is not None
    if scene.skipped:
        job.note("Finished before and unchanged, so skipped.")
        return
    with Staging() as staging:
        staging.protect(run.staging.inputs)
        written = write_map(scene.cube, model, learner, MapFiles(*map(staging.path, astuple(files))), staging, job)
        stored.save(staging.path(model_path), "model", model)
    shown = written.scores[::3, ::3].reshape(-1, 2)
    scene.result = StoredMap(
        fingerprint(key, file_states(finals)),
        tuple(written.classes.pixels.get(value, 0) for value in model.legend.values),
        tuple(written.classes.areas.get(value, 0.0) for value in model.legend.values),
        shown[np.isfinite(shown).all(axis=1)],
    )
    remember(record, scene.result)
