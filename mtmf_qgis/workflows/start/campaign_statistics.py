"""Each scene's transforms, from its own statistics or from those of all."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.target.preparing import KEPT_SAMPLE, Prepared, TargetSpectra, load_target, prepare
from ...fitting.transforms import LARGE_SAMPLE, Measured, NoiseSource, measure
from ...inputs.spectra import Spectra
from ...io.rasters.cube import Cube
from ...methods.transform.mnf import Components
from ...methods.transform.noise import noise_covariance
from ...options import Noise, Statistics
from ...passes.statistics import SceneStatistics, shift_differences
from ...passes.tile_seams import seam_triples
from ...run import Run
from .campaign_scenes import CampaignScene, surviving
from .campaign_store import StoredStatistics, file_states, fingerprint, recall, remember


def prepare_scenes(
    run: Run,
    scenes: list[CampaignScene],
    spectra: Spectra | None,
    noise: NoiseSource,
    components: Components,
    tune: bool,
    seed: int,
    statistics: Statistics,
    home: Path,
) -> str:
    """Give each scene its transforms, and return the name of the target of the spectra, if there are any."""
    variants, size = ((False, True), LARGE_SAMPLE) if tune else ((False,), KEPT_SAMPLE)
    alive, pool, name = surviving(scenes), _Pool(size), ""
    run.setting("Noise from", noise.kind)
    sources = [
        noise.kind,
        noise.region and run.features(noise.region, "Noise region"),
        noise.dark_image and _state(run.raster(noise.dark_image, "Dark image")),
    ]
    for scene in alive:
        job = run.job.part(0.4 / len(alive), scene.name)
        with scene.attempt(run.job):
            scene.cube, targets = load_target(run, scene.cube, spectra)
            name = targets.names[0] if targets else ""
            scene.key = fingerprint(_state(scene.cube), sources, tune, seed)
            path = home / "statistics" / f"{scene.name}.json"
            kept = recall(path, StoredStatistics, scene.key)
            if kept is None:
                fresh = measure(run, scene.cube, noise, job, variants=variants, sample=size, seed=seed, by_ground=True)
                kept = StoredStatistics(scene.key, fresh.statistics, tuple(fresh.noises.values()), fresh.keys)
                remember(path, kept)
            measured = Measured(kept.statistics, dict(zip(variants, kept.noises)), kept.sample_keys)
            target = TargetSpectra.of(targets, measured, job)
            if statistics is Statistics.POOLED:
                pool.add(measured, target)
            else:
                scene.prepared = prepare(measured, target, components, tune, seed, job)
    if statistics is Statistics.POOLED and surviving(scenes):
        measured, target = pool.pooled()
        if noise.kind is Noise.SCENE:
            measured = _with_noise_of_all(measured, [scene.cube for scene in surviving(scenes)], run.job)
        shared: Prepared = prepare(measured, target, components, tune, seed, run.job.part(0))
        for scene in surviving(scenes):
            scene.prepared = shared
    return name


def _with_noise_of_all(pooled: Measured, cubes: list[Cube], job: Job) -> Measured:
    """The noise as one image of all the ground would have it."""
    differences = {normalize: pooled.statistics.spread(normalize).differences for normalize in pooled.noises}
    for triples in seam_triples(cubes, job):
        for normalize in differences:
            differences[normalize] += shift_differences(triples, normalize)
    return replace(pooled, noises={normalize: noise_covariance(each) for normalize, each in differences.items()})


def _state(cube: Cube) -> list[Any]:
    """Everything about a raster that its pixels depend on."""
    masks = [_state(mask.cube) if hasattr(mask, "cube") else mask for mask in cube.masks]
    return [file_states(cube.files), cube.grid, cube.used, cube.all_bands, cube.scale, cube.offset, cube.nodata, masks]


class _Pool:
    """Statistics of all scenes together. The sample is the one that a single image of all their ground would get."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._total: Measured | None = None
        self._target: TargetSpectra | None = None

    def add(self, measured: Measured, target: TargetSpectra | None) -> None:
        if self._total is None:
            self._total, self._target = measured, target
            return
        theirs, ours = (each.statistics.spread(False).pixels.mean for each in (measured, self._total))
        if theirs.shape != ours.shape or not 0.1 < np.linalg.norm(theirs) / np.linalg.norm(ours) < 10:
            raise MtmfError(
                "Its values are on another scale than the first scene's, so their statistics cannot be pooled."
            )
        old, new = self._total.statistics, measured.statistics
        plain = old.spread(False) + new.spread(False)
        share = new.spread(False).pixels.count / plain.pixels.count
        keys = np.concatenate([self._total.keys, measured.keys])
        lowest = np.argsort(keys, kind="stable")[: self._size]
        sample = np.vstack([old.sample, new.sample])[lowest]
        normalized = old.normalized + new.normalized if old.normalized and new.normalized else None
        noises = {v: (1 - share) * self._total.noises[v] + share * noise for v, noise in measured.noises.items()}
        self._total = Measured(SceneStatistics(plain, normalized, sample), noises, keys[lowest])

    def pooled(self) -> tuple[Measured, TargetSpectra | None]:
        if self._total is None:
            raise LookupError("no scene was added")
        return self._total, self._target
