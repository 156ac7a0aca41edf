"""Writing the maps of a campaign. All scenes are scored first, so that smoothing and the sieve can cross the seams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.job import Job
from ...fitting.target.model import MapModel
from ...fitting.target.preparing import TargetScene
from ...fitting.target.sieve import Specks, WholeSieve
from ...fitting.target.writing import MapFiles, ScoredScene, write_values
from ...io import stored
from ...io.fingerprints import file_states, fingerprint
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.opening import open_cube
from ...io.rasters.writing.mosaic import write_mosaic
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Staging
from ...methods.arrays import Bools, Floats
from ...methods.cover.predictor import Predictor
from ...passes.mapping import write_blocks
from ...passes.patches import strips
from ...passes.scene_group import SceneGroup
from ...run import Run
from .campaign_folder import model_file, scene_files
from .campaign_scenes import CampaignScene
from .campaign_store import StoredMap, StoredValues, recall, remember

# A pixel of the sieve's mosaic holds 3 x (the number of the scene on top) + one of these.
_ABSENT, _PRESENT, _SPECK = 0, 1, 2
_STATES = 3
# Every third row and column of a scene's preview is enough to draw its scores in grey.
_PREVIEW_STEP = 3


@dataclass(frozen=True)
class SceneModel:
    """``key`` changes with everything that the scene's model depends on."""

    scene: CampaignScene
    target: TargetScene
    model: MapModel
    predictor: Predictor
    key: str

    def kept(self, home: Path, ending: str) -> Path:
        return home / "statistics" / f"{self.scene.name}_{ending}"

    def outputs(self, home: Path) -> list[str]:
        files = scene_files(home, self.scene.name)
        layers = [path for path in astuple(files) if self.model.rule.has_cover or path != files.cover]
        return [*layers, str(model_file(home, self.scene.name))]

    def map_key(self, seams: list[str], home: Path) -> str:
        """Changes with all that the finished layers depend on. ``seams`` are the keys of the scenes that they read."""
        return fingerprint(self.key, self.model.rule.present_from, seams, file_states(self.outputs(home)))


def map_scenes(run: Run, models: Sequence[SceneModel], home: Path, job: Job) -> None:
    """Give each scene its layers, its model's file and its ``result``, or else a ``problem``."""
    for number, each in enumerate(models):
        with each.scene.attempt(run.job):
            _score(run, models, number, home, job.part(0.85 / len(models), each.scene.name))
    models = [each for each in models if not each.scene.problem]
    if not models:
        return
    predictor = models[0].predictor
    crosses_seams = predictor.min_patch or any(each.predictor.margin for each in models)
    seams = [each.key for each in models] if crosses_seams else []
    group = SceneGroup([open_cube(each.kept(home, "values.tif"), spectral=False) for each in models])
    scored = [ScoredScene(group, number, each.predictor) for number, each in enumerate(models)]
    for each in models:
        key = each.map_key(seams, home)
        each.scene.result = recall(each.kept(home, "map.json"), StoredMap, key)
        each.scene.skipped = each.scene.result is not None

    mosaic = None
    if predictor.min_patch and len(models) > 1 and not all(each.scene.skipped for each in models):
        mosaic = _sieved_mosaic(scored, Path(run.staging.scratch(home / "sieve", "sieve.vrt")), job.local_part(0.05))
    for each, scene in zip(models, scored):
        part = job.part(0.1 / len(models), each.scene.name).local_part(1)
        if each.scene.skipped:
            part.note("Finished before and unchanged, so skipped.")
            continue
        with each.scene.attempt(run.job):
            specks: Specks | None = scene.own_sieve(part.part(0.3)) if predictor.min_patch else None
            if specks and mosaic is not None:
                specks = partial(_specks_across_seams, SceneGroup([group.rasters[scene.number], mosaic]), scene, specks)
            _finish(run, each, scene, specks, seams, home, part.part(0.7))


def _score(run: Run, models: Sequence[SceneModel], number: int, home: Path, job: Job) -> None:
    """A blur reads the other scenes too. It needs pooled statistics, so the scene's key already changes with them."""
    each, cubes = models[number], [other.target.cube for other in models]
    values, record = each.kept(home, "values.tif"), each.kept(home, "values.json")
    if recall(record, StoredValues, fingerprint(each.key, file_states([str(values)]))):
        return
    with Staging() as staging:
        staging.protect(run.staging.inputs)
        path, scratch = staging.path(values), staging.scratch(values, "components.tif")
        write_values(cubes, [other.predictor for other in models], number, path, scratch, job)
    remember(record, StoredValues(fingerprint(each.key, file_states([str(values)]))))


def _finish(
    run: Run, each: SceneModel, scene: ScoredScene, specks: Specks | None, seams: list[str], home: Path, job: Job
) -> None:
    model, outputs = each.model, each.outputs(home)
    with Staging() as staging:
        staging.protect(run.staging.inputs)
        files = MapFiles(*map(staging.path, astuple(scene_files(home, each.scene.name))))
        written = scene.write(model.labels, files, specks, job)
        stored.save(staging.path(outputs[-1]), "model", model)
    scores = written.scores[::_PREVIEW_STEP, ::_PREVIEW_STEP].reshape(-1, 2)
    each.scene.result = StoredMap(
        each.map_key(seams, home),
        tuple(written.classes.pixels.get(value, 0) for value in model.legend.values),
        tuple(written.classes.areas.get(value, 0.0) for value in model.legend.values),
        scores[np.isfinite(scores).all(axis=1)],
    )
    remember(each.kept(home, "map.json"), each.scene.result)


def _sieved_mosaic(scenes: Sequence[ScoredScene], path: Path, job: Job) -> Cube:
    """The mosaic of the scenes' maps before the sieve, with its specks marked. Its files go beside ``path``."""

    def codes(scene: ScoredScene, window: Window) -> Floats:
        return (_STATES * scene.number + scene.classes(window))[..., None]

    parts = [path.with_name(f"sieve_{scene.number}.tif") for scene in scenes]
    for scene, part in zip(scenes, parts):
        layers = [named_layer(str(part), "State")]
        write_blocks(partial(codes, scene), scene.grid, strips(scene.grid), layers, job.part(0.5 / len(scenes)))
    write_mosaic(path, parts)
    mosaic = open_cube(path, spectral=False)

    def present(window: Window) -> Bools:
        return mosaic.read(window).image()[..., 0] % _STATES == _PRESENT

    sieve = WholeSieve.of(present, mosaic.grid, scenes[0].predictor.min_patch, job.part(0.25))

    def marked(window: Window) -> Floats:
        return mosaic.read(window).image() + (_SPECK - _PRESENT) * sieve(window, present(window))[..., None]

    result = str(path.with_name("sieved.tif"))
    write_blocks(marked, mosaic.grid, strips(mosaic.grid), [named_layer(result, "State")], job.part(0.25))
    return open_cube(result, spectral=False)


def _specks_across_seams(pair: SceneGroup, scene: ScoredScene, own: Specks, window: Window, present: Bools) -> Bools:
    """``pair`` is the scene and the sieved mosaic.

    Where the scene shows in the mosaic, the mosaic decides. Where it lies under another, a patch stays if it is large
    enough in either.
    """
    codes = np.full((*present.shape, 1), np.nan)
    pair.fill(codes, present, 0, window, [1], [np.asarray] * 2)
    on_top, states = np.divmod(codes[..., 0], _STATES)
    return ((on_top == scene.number) & (states == _SPECK)) | (own(window, present) & (states != _PRESENT))
