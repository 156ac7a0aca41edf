"""From a cube or an MNF raster to what detectors need: targets, and the statistics of the background."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.spectra import Spectra, Targets, load_targets
from ..io.rasters.cube import Cube, WhereValid
from ..io.rasters.opening import RasterSource
from ..io.tables.features import FeatureSource
from ..methods.arrays import Floats, Ints, unit_length
from ..methods.detection.background import ordinary_pixels, unlike_target
from ..methods.moments import Moments
from ..methods.transform.mnf import Components, Mnf, fit_mnf
from ..options import Background, Noise
from ..passes.sampling import sample_pixels
from ..passes.statistics import gather_statistics, working_type
from ..run import MaskSource, Run
from .transforms import (
    LARGE_SAMPLE,
    SMALL_SAMPLE,
    NoiseSource,
    Transform,
    carried_transform,
    measure,
    needs_float64,
    select_components,
    source_cube_path,
)


@dataclass(frozen=True)
class BackgroundSource:
    """Which pixels the background statistics come from.

    ``share`` is the fraction to leave out, by default 0.05 of anomalies or all pixels with a first-pass MF above
    0.4. ``region`` goes with its ``kind``. ``normalize`` divides every spectrum by its length first.
    """

    kind: Background = Background.SCENE
    region: FeatureSource | None = None
    share: float | None = None
    normalize: bool = False


@dataclass(frozen=True)
class Scoring:
    """Everything is in the units of the pixels of ``cube``, which may be MNF components.

    ``targets`` has a row for each of ``names``, and ``non_targets`` may have none; ``cells`` are the
    pixels that the targets were taken from. ``scene`` is the transform of
    the whole scene, normalised if ``source`` says so; ``backgrounds`` has each target's mean and covariance.
    ``given_components`` is how many the input had, if it was an MNF raster.
    """

    cube: Cube
    names: tuple[str, ...]
    targets: Floats
    non_targets: Floats
    cells: Ints
    source: BackgroundSource
    scene: Mnf
    backgrounds: list[Moments]
    given_components: int | None
    dtype: Any

    def mnf(self, index: int, components: Components, job: Job) -> tuple[Mnf, Ints]:
        """The transform of one target's background, and its components to keep."""
        whole, background = self.scene, self.backgrounds[index]
        if self.source.kind is not Background.SCENE:
            whole = fit_mnf(background.mean, background.covariance, self.scene.noise)
        if self.given_components and components.automatic:
            components = replace(components, count=self.given_components)
        return whole, select_components(whole, components, job)


def cube_behind(run: Run, raster: Cube, transform: Transform, why: str) -> Cube:
    """The cube that an MNF raster was made from, on the same pixels and bands."""
    path = source_cube_path(raster)
    if path is None:
        raise MtmfError(
            f"{raster.name} holds MNF components, and {why}. Choose the cube that it was made from as input."
        )
    run.job.warn(f"{raster.name} holds MNF components, and {why}. Its cube {path} was used instead.")
    cube = run.raster(path, "Cube", spectral=True)
    if cube.all_bands.wavelengths is None and len(cube.all_bands) == transform.source.total:
        cube = replace(cube.using(transform.source.indices), all_bands=_described(raster, transform).all_bands)
    else:
        cube = transform.source.select(cube, "transform")
    if not cube.grid.matches(raster.grid):
        raise MtmfError(f"{path} has changed since {raster.name} was made from it. Choose the cube as input.")
    return cube.within(WhereValid(raster.using(raster.used[:1])))


def _described(raster: Cube, transform: Transform) -> Cube:
    """A stand-in for the cube of an MNF raster: its bands can be matched to spectra, but it cannot be read."""
    source = transform.source
    # Bands that the transform left out repeat a neighbour; nothing looks at them.
    every = source.bands.take(np.searchsorted(source.indices, np.arange(source.total)).clip(0, len(source.indices) - 1))
    return replace(raster, all_bands=every, used=source.indices)


def _load_all(run: Run, cube: Cube, described: Cube, wanted: list[Spectra]) -> list[Targets]:
    if not wanted:
        return [Targets(cube, ("anomaly",), [np.ones((1, cube.n_bands))], np.zeros(0, int))]
    roles = ("Target", "Non-target")
    return [load_targets(run, described if s.file else cube, s, role) for s, role in zip(wanted, roles)]


def _on_common_bands(loaded: list[Targets]) -> list[Targets]:
    common = loaded[0].cube.using(np.intersect1d(loaded[0].cube.used, loaded[-1].cube.used))
    if common.n_bands < 2:
        raise MtmfError("The targets and the non-targets do not overlap in wavelength. Check their units.")
    return [targets.on(common) for targets in loaded]


def prepare_scoring(
    run: Run,
    image: RasterSource,
    wanted: list[Spectra],
    mask: MaskSource,
    noise: NoiseSource,
    background: BackgroundSource,
    components: Components,
    job: Job,
    exact: bool = False,
) -> Scoring:
    """``wanted`` is the targets, then any non-targets. With none, a placeholder stands in, for RX to ignore."""
    run.setting("Background", background.kind)
    run.setting("Share left out of the background", background.share)
    run.setting("Brightness normalised", background.normalize)
    cube = run.cube(image, mask)
    transform, known_noise, count = carried_transform(cube), None, None
    if transform is not None:
        if noise.kind is not Noise.SCENE:
            job.warn(f"NOISE was not used: {cube.name} holds MNF components, whose noise is already set.")
        loaded = _load_all(run, cube, _described(cube, transform), wanted)
        partial = any(t.library is not None and t.cube.n_bands < len(transform.source.bands) for t in loaded)
        if not partial and not background.normalize:
            return _from_components(run, cube, transform, loaded, background, job)
        why = (
            "the spectra do not cover all of the bands in them"
            if partial
            else "brightness cannot be normalised in them"
        )
        count = len(transform.kept)
        cube, known_noise, noise = cube_behind(run, cube, transform, why), transform.mnf.noise, NoiseSource()
    offered = cube.used
    loaded = _on_common_bands(_load_all(run, cube, cube, wanted))
    cube, exact = loaded[0].cube, exact or needs_float64(components)
    size = SMALL_SAMPLE if background.kind in (Background.SCENE, Background.GIVEN_REGION) else LARGE_SAMPLE
    measured = measure(run, cube, noise, job, variants=(background.normalize,), sample=size, exact=exact)
    if known_noise is not None and not background.normalize:
        shared = np.isin(offered, cube.used)
        measured = replace(measured, noises={False: known_noise[np.ix_(shared, shared)]})
    sample, scene = measured.sample, measured.mnf(background.normalize)
    means = [targets.scaled(sample, job).means for targets in loaded]
    whole = measured.statistics.spread(background.normalize).pixels
    backgrounds = _backgrounds(run, cube, background, scene, whole, sample, means[0], job.part(0.1))
    others = means[1] if len(means) > 1 else means[0][:0]
    dtype = np.float64 if exact else working_type(cube)
    return Scoring(
        cube, loaded[0].names, means[0], others, loaded[0].cells, background, scene, backgrounds, count, dtype
    )


def _from_components(
    run: Run, cube: Cube, transform: Transform, loaded: list[Targets], background: BackgroundSource, job: Job
) -> Scoring:
    forward = transform.mnf.keep(transform.kept[cube.used])
    sample = sample_pixels(cube, LARGE_SAMPLE, 0, job.part(0.8)).astype(float)
    spectra = forward.restore(sample[:SMALL_SAMPLE])
    means = [t.means if t.library is None else forward.apply(t.scaled(spectra, job).means) for t in loaded]
    identity, centre = np.eye(cube.n_bands), np.zeros(cube.n_bands)
    scene = Mnf(centre, identity, identity, forward.eigenvalues)
    whole = Moments(2, centre, np.diag(forward.eigenvalues))
    if cube.masks:
        whole = gather_statistics(cube, job.part(0.1)).spread(False).pixels
        scene = fit_mnf(whole.mean, whole.covariance, identity)
    backgrounds = _backgrounds(run, cube, background, scene, whole, sample, means[0], job.part(0.1))
    others = means[1] if len(means) > 1 else means[0][:0]
    return Scoring(
        cube,
        loaded[0].names,
        means[0],
        others,
        loaded[0].cells,
        background,
        scene,
        backgrounds,
        cube.n_bands,
        np.float64,
    )


def _backgrounds(
    run: Run,
    cube: Cube,
    source: BackgroundSource,
    scene: Mnf,
    whole: Moments,
    sample: Floats,
    targets: Floats,
    job: Job,
) -> list[Moments]:
    if source.normalize:
        sample, targets = unit_length(sample), unit_length(targets)
    if source.kind is Background.SCENE:
        if source.region is not None:
            job.warn("A background region was given but not used, because BACKGROUND is 'Whole scene'.")
        return [whole] * len(targets)
    if source.kind is Background.GIVEN_REGION:
        if source.region is None:
            raise MtmfError(
                "BACKGROUND is 'Given region', but there is none. Choose its polygons in BACKGROUND_REGION."
            )
        region = cube.within(run.mask(run.features(source.region, "Background region"), cube.grid, "Background region"))
        found = [gather_statistics(region, job, variants=(source.normalize,)).spread(source.normalize).pixels] * len(
            targets
        )
    else:
        if source.kind is Background.WITHOUT_ANOMALIES:
            kept = [ordinary_pixels(sample, scene, source.share)] * len(targets)
        else:
            kept = [unlike_target(sample, scene, target, source.share) for target in targets]
        job.note(
            "Left out of the background: "
            + ", ".join(f"{1 - rows.mean():.1%}" for rows in kept[:10])
            + " of the pixels."
        )
        found = [Moments.of(sample[rows]) for rows in kept]
    fewest = min(moments.count for moments in found)
    if fewest <= cube.n_bands:
        raise MtmfError(
            f"The background has {fewest} valid pixels, too few for {cube.n_bands} bands. Use a larger region."
        )
    return found
