"""Many scenes, one target, one set of plots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..dependencies import SCIKIT_LEARN
from ..engine.job import Job
from ..errors import MtmfError, counted, listing
from ..io import stored
from ..io.bands import Bands
from ..io.cube import Cube
from ..io.feature_writer import stage_features
from ..io.footprints import footprints
from ..io.mosaic import write_mosaic
from ..io.raster_writer import named_layer
from ..io.rasters import Image, RasterSource, open_cube
from ..io.spectra import Library
from ..io.staging import Destination, OptionalDestination, Staging
from ..methods.arrays import Floats, Ints
from ..methods.mnf import Components
from ..options import Statistics
from ..report.images import add_class_map
from .campaign_store import StoredMap, StoredStatistics, file_states, fingerprint, recall, remember
from .chain_report import add_chain
from .learning import Learning
from .models import ChainModel
from .passes.mapping import map_pixels
from .passes.sampling import read_cells
from .passes.statistics import SceneStatistics
from .plots import Plots, load_survey
from .run import MaskSource, Run, Summary, running
from .target_chain import FittedChain, Prepared, TargetScene, fit_chain, prepare
from .targets import Spectra, Targets, load_targets, region_groups
from .transforms import LARGE_SAMPLE, SMALL_SAMPLE, Measured, NoiseSource, carried_transform, measure

MOSAIC, PLOTS = "mosaic.vrt", "plots.gpkg"
_LAYERS = ("classes", "probability", "scores", "cover")


@dataclass
class _Scene:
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


def _alive(scenes: list[_Scene]) -> list[_Scene]:
    alive = [scene for scene in scenes if not scene.problem]
    if not alive:
        raise MtmfError(f"None of the {len(scenes)} scenes can be used. The first: {scenes[0].problem}")
    return alive


def campaign(
    images: Sequence[RasterSource],
    spectra: Spectra,
    plots: Plots,
    folder: Destination,
    *,
    statistics: Statistics = Statistics.PER_SCENE,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components = Components(),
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
    home, scenes = Path(folder).absolute(), _named(images)
    with running("Campaign", job, report, summary) as run, run.job.on_cluster(scheduler) as run.job:
        survey, plots_path = load_survey(run, plots), stage_features(run.staging, home / PLOTS)
        run.setting("Statistics", statistics)
        for number, scene in enumerate(scenes, 1):
            with scene.attempt(run.job):
                scene.cube = run.cube(scene.source, mask, f"Scene {number}")
                if carried_transform(scene.cube) is not None:
                    raise MtmfError("It holds MNF components, and a campaign starts from cubes.")
        if statistics is Statistics.POOLED:
            _share_bands(scenes, run.job)
        if spectra.regions is not None:
            spectra = _spectra_of_regions(run, scenes, spectra)
        name = _prepare(run, scenes, spectra, noise, components, tune, learning.seed, statistics, home)

        alive = _alive(scenes)
        chain_scenes = [TargetScene(scene.cube, scene.prepared, scene.target_cells) for scene in alive]
        fitted = fit_chain(run, chain_scenes, name, survey, learning, tune, run.job.part(0.15))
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
        _describe(run, scenes, fitted, name, home, bin_width)
    return run.summary


def _named(images: Sequence[RasterSource]) -> list[_Scene]:
    """Each scene is called after its file; files of one name are told apart by their paths."""
    paths = [Path(image.path if isinstance(image, Image) else image).absolute() for image in images]
    stems = [path.stem.casefold() for path in paths]
    names = [path.stem + f"_{fingerprint(path)[:6]}" * (stems.count(stem) > 1) for path, stem in zip(paths, stems)]
    return list(
        {
            name: _Scene("".join("_" if c in '<>:"|?*' else c for c in name), image)
            for name, image in zip(names, images)
        }.values()
    )


def _same_bands(first: Bands, second: Bands) -> bool:
    if len(first) != len(second) or first.wavelengths is None or second.wavelengths is None:
        return len(first) == len(second)
    return bool(np.abs(first.wavelengths - second.wavelengths).max() <= 1)


def _share_bands(scenes: list[_Scene], job: Job) -> None:
    first = _alive(scenes)[0].cube.all_bands
    for scene in _alive(scenes):
        with scene.attempt(job):
            if not _same_bands(first, scene.cube.all_bands):
                raise MtmfError("Its bands differ from the first scene's, so their statistics cannot be pooled.")
    shared = sorted(set.intersection(*(set(scene.cube.used.tolist()) for scene in _alive(scenes))))
    for scene in _alive(scenes):
        scene.cube = scene.cube.using(shared)


def _spectra_of_regions(run: Run, scenes: list[_Scene], spectra: Spectra) -> Spectra:
    """The mean of the regions over all scenes with the same bands, as a library that every scene can resample."""
    regions = run.features(spectra.regions or "", "Target regions")
    groups = region_groups(regions, spectra)
    Targets(scenes[0].cube, tuple(groups), [], np.zeros(0, int)).require_one()
    ((name, members),) = groups.items()
    found: list[Floats] = []
    bands = None
    for scene in _alive(scenes):
        with scene.attempt(run.job):
            cube: Cube = scene.cube
            scene.target_cells = footprints(regions.take(members), cube.grid).cells
            pixels = read_cells(cube, scene.target_cells, run.job.part(0))
            pixels = pixels[np.isfinite(pixels[:, 0])]
            if len(pixels) and (bands is None or _same_bands(bands, cube.all_bands)):
                bands = cube.all_bands
                found.append(np.full((len(pixels), len(bands)), np.nan))
                found[-1][:, cube.used] = pixels
    if bands is None:
        raise MtmfError(
            f"None of the {len(members)} target regions in {regions.name} lies on valid pixels of any scene."
        )
    run.job.note(f"The target is the mean of {sum(map(len, found))} pixels from {counted(len(found), 'scene')}.")
    return Spectra(Library((regions.name,), (name,), np.vstack(found).mean(axis=0)[None], bands.wavelengths))


def _prepare(
    run: Run,
    scenes: list[_Scene],
    spectra: Spectra,
    noise: NoiseSource,
    components: Components,
    tune: bool,
    seed: int,
    statistics: Statistics,
    home: Path,
) -> str:
    """Give each scene its transforms, and return the target's name."""
    variants, size = ((False, True), LARGE_SAMPLE) if tune else ((False,), SMALL_SAMPLE)
    alive, pool, name = _alive(scenes), _Pool(size, seed), ""
    run.setting("Noise from", noise.kind)
    sources = [
        noise.kind,
        noise.region and run.features(noise.region, "Noise region"),
        noise.dark_image and _state(run.raster(noise.dark_image, "Dark image")),
    ]
    for scene in alive:
        job = run.job.part(0.4 / len(alive), scene.name)
        with scene.attempt(run.job):
            targets = load_targets(run, scene.cube, spectra)
            targets.require_one()
            scene.cube, name = targets.cube, targets.names[0]
            scene.key, path = (
                fingerprint(_state(scene.cube), sources, tune, seed),
                home / "statistics" / f"{scene.name}.json",
            )
            kept = recall(path, StoredStatistics, scene.key)
            if kept is None:
                fresh = measure(run, scene.cube, noise, job, variants=variants, sample=size, seed=seed)
                kept = StoredStatistics(scene.key, fresh.statistics, tuple(fresh.noises.values()))
                remember(path, kept)
            measured = Measured(kept.statistics, dict(zip(variants, kept.noises)))
            target = targets.scaled(measured.sample[:SMALL_SAMPLE], job).means[0]
            if statistics is Statistics.POOLED:
                pool.add(measured, target)
            else:
                scene.prepared = prepare(measured, target, components, tune, job)
    if statistics is Statistics.POOLED and _alive(scenes):
        shared: Prepared = prepare(*pool.pooled(), components, tune, run.job.part(0))
        for scene in _alive(scenes):
            scene.prepared = shared
    return name


def _state(cube: Cube) -> list[Any]:
    """Everything about a raster that its pixels depend on."""
    masks = [_state(mask.cube) if hasattr(mask, "cube") else mask for mask in cube.masks]
    return [file_states(cube.files), cube.grid, cube.used, cube.all_bands, cube.scale, cube.offset, cube.nodata, masks]


class _Pool:
    """Statistics of all scenes together. The sample keeps each scene in proportion to its pixels."""

    def __init__(self, size: int, seed: int) -> None:
        self._size, self._random = size, np.random.default_rng(seed)
        self._total: Measured | None = None
        self._target = np.zeros(0)

    def add(self, measured: Measured, target: Floats) -> None:
        if self._total is None:
            self._total, self._target = measured, target
            return
        if target.shape != self._target.shape or not 0.5 < np.linalg.norm(target) / np.linalg.norm(self._target) < 2:
            raise MtmfError(
                "Its values are on another scale than the first scene's, so their statistics cannot be pooled."
            )
        old, new = self._total.statistics, measured.statistics
        plain = old.spread(False) + new.spread(False)
        share = new.spread(False).pixels.count / plain.pixels.count
        taken = round(self._size * share)
        sample = self._random.permutation(np.vstack([old.sample[: self._size - taken], new.sample[:taken]]))
        normalized = old.normalized + new.normalized if old.normalized and new.normalized else None
        noises = {v: (1 - share) * self._total.noises[v] + share * noise for v, noise in measured.noises.items()}
        self._total = Measured(SceneStatistics(plain, normalized, sample), noises)

    def pooled(self) -> tuple[Measured, Floats]:
        if self._total is None:
            raise LookupError("no scene was added")
        return self._total, self._target


def _map_scene(run: Run, scene: _Scene, model: ChainModel, function: Any, key: str, home: Path, job: Job) -> None:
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


def _describe(run: Run, scenes: list[_Scene], fitted: FittedChain, name: str, home: Path, bin_width: float) -> None:
    page, done, legend = run.report, _alive(scenes), fitted.learned.design.legend
    page.title = "Campaign" if name == "target" else f"Campaign: {name}"
    page.say(f"{len(done)} of {len(scenes)} scenes are mapped.")
    page.section(
        "Scenes", "Where scenes overlap, the earlier one gives the plots their scores and lies on top in the mosaic."
    )
    plot_counts = {
        s.name: len(np.unique(o)) for s, o in zip((s for s in scenes if s.prepared is not None), fitted.sample.owners)
    }
    if unchecked := [scene.name for scene in done if not plot_counts[scene.name]]:
        run.job.warn(f"No plot lies on {listing(unchecked)}, so the accuracy was not tested there.")
    status = {s.name: "failed" if s.problem else "skipped" if s.skipped else "mapped" for s in scenes}
    rows = (
        [
            s.name,
            status[s.name],
            plot_counts.get(s.name),
            *((sum(r.pixels), 1 - r.pixels[0] / sum(r.pixels)) if (r := s.result) else (None, None)),
            s.problem,
        ]
        for s in scenes
    )
    page.table(
        "scenes",
        "A skipped scene was finished by an earlier run.",
        ["Scene", "Status", "Plots", "Pixels", ("With the target", ".1%"), "Problem"],
        rows,
    )
    maps = {scene.name: home / f"{scene.name}_classes.tif" for scene in done}
    placed = [maps[scene.name] for scene in done if scene.cube.grid.located]
    if len(placed) < len(done):
        run.job.warn("Scenes with no georeferencing are not in the mosaic.")
    if placed:
        write_mosaic(home / MOSAIC, placed)
        mosaic = open_cube(home / MOSAIC, spectral=False)
        (whole,) = map_pixels(mosaic, np.asarray, [named_layer(None, "Class", legend=legend)], run.job.part(0.03))
        add_class_map(page, whole.preview, legend, whole.pixels, whole.areas if mosaic.grid.crs else None)
    page.record(
        target=name,
        scenes=status,
        maps=maps,
        files={"mosaic": home / MOSAIC if placed else None, "plots_out": home / PLOTS},
    )
    add_chain(run, fitted, np.vstack([scene.result.scores for scene in done if scene.result]), bin_width)
