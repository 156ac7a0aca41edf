"""The scenes of a campaign, and what they must have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, counted
from ...inputs.bands import same_bands
from ...inputs.spectra import Spectra, Targets, region_groups
from ...io.fingerprints import fingerprint
from ...io.rasters.cube import Cube
from ...io.rasters.footprints import footprints
from ...io.rasters.reading.opening import Image, RasterSource
from ...io.spectra.library import Library
from ...methods.arrays import Floats, Ints
from ...passes.sampling import read_cells
from ...run import Run
from .campaign_store import StoredMap


@dataclass
class CampaignScene:
    """A scene on its way through the campaign. With a ``problem`` it has dropped out."""

    name: str
    source: RasterSource
    problem: str = ""
    cube: Any = None
    target_cells: Ints = field(default_factory=lambda: np.zeros(0, int))
    key: str = ""
    prepared: Any = None
    result: StoredMap | None = None
    skipped: bool = False

    @contextmanager
    def attempt(self, job: Job) -> Iterator[None]:
        try:
            yield
        except MtmfError as error:
            self.problem = str(error)
            job.warn(f"The scene {self.name} failed and was left out: {error}")


def surviving(scenes: list[CampaignScene]) -> list[CampaignScene]:
    alive = [scene for scene in scenes if not scene.problem]
    if not alive:
        raise MtmfError(f"None of the {len(scenes)} scenes can be used. The first: {scenes[0].problem}")
    return alive


def named_scenes(images: Sequence[RasterSource]) -> list[CampaignScene]:
    """Each scene is called after its file; files of one name are told apart by their paths."""
    paths = [Path(image.path if isinstance(image, Image) else image).absolute() for image in images]
    stems = [path.stem.casefold() for path in paths]
    names = [path.stem + f"_{fingerprint(path)[:6]}" * (stems.count(stem) > 1) for path, stem in zip(paths, stems)]
    return list(
        {
            name: CampaignScene("".join("_" if c in '<>:"|?*' else c for c in name), image)
            for name, image in zip(names, images)
        }.values()
    )


def share_bands(scenes: list[CampaignScene], job: Job) -> None:
    first = surviving(scenes)[0].cube.all_bands
    for scene in surviving(scenes):
        with scene.attempt(job):
            if not same_bands(first, scene.cube.all_bands):
                raise MtmfError("Its bands differ from the first scene's, so their statistics cannot be pooled.")
    shared = sorted(set.intersection(*(set(scene.cube.used.tolist()) for scene in surviving(scenes))))
    for scene in surviving(scenes):
        scene.cube = scene.cube.using(shared)


def spectra_of_regions(run: Run, scenes: list[CampaignScene], spectra: Spectra) -> Spectra:
    """The mean of the regions over all scenes with the same bands, as a library that every scene can resample."""
    regions = run.features(spectra.regions or "", "Target regions")
    groups = region_groups(regions, spectra)
    Targets(scenes[0].cube, tuple(groups), [], np.zeros(0, int)).require_one()
    ((name, members),) = groups.items()
    found: list[Floats] = []
    bands = None
    for scene in surviving(scenes):
        with scene.attempt(run.job):
            cube: Cube = scene.cube
            scene.target_cells = footprints(regions.take(members), cube.grid).cells
            pixels = read_cells(cube, scene.target_cells, run.job.part(0))
            pixels = pixels[np.isfinite(pixels[:, 0])]
            if len(pixels) and (bands is None or same_bands(bands, cube.all_bands)):
                bands = cube.all_bands
                found.append(np.full((len(pixels), len(bands)), np.nan))
                found[-1][:, cube.used] = pixels
    if bands is None:
        raise MtmfError(
            f"None of the {len(members)} target regions in {regions.name} lies on valid pixels of any scene."
        )
    run.job.note(f"The target is the mean of {sum(map(len, found))} pixels from {counted(len(found), 'scene')}.")
    return Spectra(Library((regions.name,), (name,), np.vstack(found).mean(axis=0)[None], bands.wavelengths))
