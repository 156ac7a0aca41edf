"""Many scenes, one target, one set of plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.target.chain import TargetScene, fit_chain, sample_plots
from ...fitting.design import Learning, design_validation
from ...fitting.models import ChainModel
from ...fitting.transforms import NoiseSource, carried_transform
from ...inputs.plots import Plots, load_survey
from ...inputs.spectra import Spectra
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination, Staging
from ...io.tables.writer import stage_features
from ...methods.transform.mnf import Components, as_components
from ...options import Statistics
from ...passes.mapping import map_pixels
from ...run import MaskSource, Run, Summary, running
from .campaign_report import PLOTS, describe_campaign
from .campaign_scenes import CampaignScene, named_scenes, share_bands, spectra_of_regions, surviving
from .campaign_statistics import prepare_scenes
from .campaign_store import StoredMap, file_states, fingerprint, recall, remember

_LAYERS = ("classes", "probability", "scores", "cover")


def campaign(
    images: Sequence[RasterSource],
    spectra: Spectra,
    plots: Plots,
    folder: Destination,
    *,
    statistics: Statistics = Statistics.PER_SCENE,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    tune: bool = True,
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
    SCIKIT_LEARN.require("A campaign")
    if not images:
        raise MtmfError("No scene is chosen. Choose them in INPUTS.")
    home, scenes = Path(folder).absolute(), named_scenes(images)
    components = as_components(components)
    with running("Campaign", job, report, summary) as run, run.job.on_cluster(scheduler) as run.job:
        survey, plots_path = load_survey(run, plots), stage_features(run.staging, home / PLOTS)
        run.setting("Statistics", statistics)
        for number, scene in enumerate(scenes, 1):
            with scene.attempt(run.job):
                scene.cube = run.cube(scene.source, mask, f"Scene {number}")
                if carried_transform(scene.cube) is not None:
                    raise MtmfError("It holds MNF components, and a campaign starts from cubes.")
        if statistics is Statistics.POOLED:
            share_bands(scenes, run.job)
        if spectra.regions is not None:
            spectra = spectra_of_regions(run, scenes, spectra)
        name = prepare_scenes(run, scenes, spectra, noise, components, tune, learning.seed, statistics, home)

        alive = surviving(scenes)
        chain_scenes = [TargetScene(scene.cube, scene.prepared, scene.target_cells) for scene in alive]
        sample = sample_plots(survey, chain_scenes, run.job.part(0.01))
        design = design_validation(run, survey, sample, learning)
        fitted = fit_chain(chain_scenes, name, survey, sample, design, tune, run.job.part(0.14))
        mapping_learner = fitted.learned.fitted.for_mapping()
        # A map depends on its own scene and on every scene that shaped the model.
        shaping = [
            s.key for s, cells in zip(alive, fitted.sample.cells) if len(cells) or statistics is Statistics.POOLED
        ]
        common = fingerprint(
            shaping, statistics, components, learning, fitted.sample.cells, fitted.learned.design, survey.cover.percent
        )
        for scene, model in zip(alive, fitted.models):
            with scene.attempt(run.job):
                key = fingerprint(common, scene.key, name, np.round(scene.prepared.target, 6))
                _map_scene(
                    run,
                    scene,
                    model,
                    model.function(mapping_learner),
                    key,
                    home,
                    run.job.part(0.4 / len(alive), scene.name),
                )
        fitted.write_plots(plots_path, alive[0].cube.grid.crs)
        describe_campaign(run, scenes, fitted, name, home, bin_width)
    return run.summary


def _map_scene(
    run: Run, scene: CampaignScene, model: ChainModel, function: Any, key: str, home: Path, job: Job
) -> None:
    finals = [home / f"{scene.name}_{layer}.tif" for layer in _LAYERS[: 3 if model.margins is None else 4]]
    model_path, record = home / f"{scene.name}_model.json", home / "statistics" / f"{scene.name}_map.json"
    if all(path.is_file() for path in (*finals, model_path)):
        scene.result = recall(record, StoredMap, fingerprint(key, file_states(map(str, finals))))
    scene.skipped = scene.result is not None
    if scene.skipped:
        job.note("Finished before and unchanged, so skipped.")
        return
    with Staging() as staging:
        staging.protect(run.staging.inputs)
        paths: list[str | None] = [*map(staging.path, finals), None]
        classes, _, scores, *_ = map_pixels(scene.cube, function, model.layers(*paths[:4]), job)
        stored.save(staging.path(model_path), "model", model)
    shown = scores.preview[::3, ::3].reshape(-1, 2)
    scene.result = StoredMap(
        fingerprint(key, file_states(map(str, finals))),
        tuple(classes.pixels.get(value, 0) for value in model.legend.values),
        tuple(classes.areas.get(value, 0.0) for value in model.legend.values),
        shown[np.isfinite(shown).all(axis=1)],
    )
    remember(record, scene.result)
