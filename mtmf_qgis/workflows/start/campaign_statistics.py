"""Each scene's transforms, from its own statistics or from those of all."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.target.preparing import KEPT_SAMPLE, Prepared, TargetSpectra, load_target, prepare
from ...fitting.transforms import LARGE_SAMPLE, Measured, NoiseSource, measure
from ...inputs.spectra import Spectra
from ...io.fingerprints import fingerprint
from ...io.rasters.cube import Cube
from ...io.store import Store
from ...methods.transform.mnf import Components
from ...methods.transform.noise import noise_covariance
from ...options import Noise, Statistics
from ...passes.statistics import SceneStatistics, shift_differences
from ...passes.tile_seams import seam_triples
from ...run import Run
from .campaign_scenes import CampaignScene, surviving

# Room for the statistics of a scene of 500 bands, from two runs with different settings.
_KEPT_BYTES_A_SCENE = 150_000_000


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
    run.own_store = Store(home / "statistics", _KEPT_BYTES_A_SCENE * len(scenes))
    sources = [
        noise.kind,
        noise.region and run.features(noise.region, "Noise region"),
        noise.dark_image and run.raster(noise.dark_image, "Dark image"),
        noise.every_pixel,
    ]
    for scene in alive:
        job = run.job.part(0.4 / len(alive), scene.name)
        with scene.attempt(run.job):
            scene.cube, targets = load_target(run, scene.cube, spectra)
            name = targets.names[0] if targets else ""
            scene.key = fingerprint(scene.cube, sources, tune, seed)
            measured = measure(run, scene.cube, noise, job, variants=variants, sample=size, seed=seed, by_ground=True)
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
        keys = np.concatenate([old.keys, new.keys])
        lowest = np.argsort(keys, kind="stable")[: self._size]
        sample = np.vstack([old.sample, new.sample])[lowest]
        normalized = old.normalized + new.normalized if old.normalized and new.normalized else None
        noises = {v: (1 - share) * self._total.noises[v] + share * noise for v, noise in measured.noises.items()}
        # The pixels of several scenes have no cells.
        self._total = Measured(SceneStatistics(plain, normalized, sample, keys[lowest], np.zeros(0, int)), noises)

    def pooled(self) -> tuple[Measured, TargetSpectra | None]:
        if self._total is None:
            raise LookupError("no scene was added")
        return self._total, self._target
