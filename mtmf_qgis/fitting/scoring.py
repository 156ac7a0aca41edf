"""From a cube or an MNF raster to what detectors need: targets, and the statistics of the background."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.spectra import Spectra, Targets, load_targets
from ..io.rasters.cube import Cube
from ..io.rasters.reading.opening import RasterSource
from ..methods.arrays import Floats, Ints
from ..methods.moments import Moments
from ..methods.transform.mnf import Components, Mnf, fit_mnf
from ..options import Background, Noise
from ..passes.sampling import sample_pixels
from ..passes.statistics import gather_statistics, working_type
from ..run import MaskSource, Run
from .backgrounds import BackgroundSource, WholeScene, fit_backgrounds
from .minerals.signs import warn_of_common_minerals
from .mnf_rasters import cube_behind, described_cube
from .transforms import (
    LARGE_SAMPLE,
    SMALL_SAMPLE,
    NoiseSource,
    Transform,
    carried_transform,
    measure,
    needs_float64,
    select_components,
)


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


@dataclass(frozen=True)
class _Space:
    """The pixels to score, with the targets (and then any non-targets) and the scene in their units."""

    loaded: list[Targets]
    means: list[Floats]
    scene: WholeScene
    given_components: int | None = None
    dtype: Any = np.float64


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
    cube, exact = run.cube(image, mask), exact or needs_float64(components)
    transform = carried_transform(cube)
    if transform is None:
        cube, space = _in_bands(run, cube, wanted, noise, background, exact, job)
    else:
        if noise.kind is not Noise.SCENE:
            job.warn(f"NOISE was not used: {cube.name} holds MNF components, whose noise is already set.")
        loaded = _load_all(run, cube, described_cube(cube, transform), wanted)
        if why := _why_not_in_components(loaded, transform, background):
            cube, of_scene = cube_behind(run, cube, transform, why), NoiseSource(every_pixel=noise.every_pixel)
            cube, space = _in_bands(run, cube, wanted, of_scene, background, exact, job, transform)
        else:
            space = _in_components(cube, transform, loaded, job)

    first, targets = space.loaded[0], space.means[0]
    return Scoring(
        cube=cube,
        names=first.names,
        targets=targets,
        non_targets=space.means[1] if len(space.means) > 1 else targets[:0],
        cells=first.cells,
        source=background,
        scene=space.scene.mnf,
        backgrounds=fit_backgrounds(run, cube, background, space.scene, targets, job.part(0.1)),
        given_components=space.given_components,
        dtype=space.dtype,
    )


def _why_not_in_components(loaded: list[Targets], transform: Transform, background: BackgroundSource) -> str:
    if any(targets.library is not None and targets.cube.n_bands < len(transform.source.bands) for targets in loaded):
        return "the spectra do not cover all of the bands in them"
    return "brightness cannot be normalised in them" if background.normalize else ""


def _in_bands(
    run: Run,
    offered: Cube,
    wanted: list[Spectra],
    noise: NoiseSource,
    background: BackgroundSource,
    exact: bool,
    job: Job,
    transform: Transform | None = None,
) -> tuple[Cube, _Space]:
    """A ``transform`` that was made from this cube lends its noise and its number of components."""
    loaded, normalize = _on_common_bands(_load_all(run, offered, offered, wanted)), background.normalize
    cube = loaded[0].cube
    size = SMALL_SAMPLE if background.kind in (Background.SCENE, Background.GIVEN_REGION) else LARGE_SAMPLE
    measured = measure(run, cube, noise, job, variants=(normalize,), sample=size, exact=exact)
    if transform is not None and not normalize:
        shared = np.isin(offered.used, cube.used)
        measured = replace(measured, noises={False: transform.mnf.noise[np.ix_(shared, shared)]})
    scene = WholeScene(measured.mnf(normalize), measured.statistics.spread(normalize).pixels, measured.sample)
    means = [targets.scaled(scene.sample, job).means for targets in loaded]
    if loaded[0].library is not None:
        warn_of_common_minerals(loaded[0].names, means[0], cube.bands, scene.sample[:SMALL_SAMPLE], job)
    count = None if transform is None else len(transform.kept)
    return cube, _Space(loaded, means, scene, count, np.float64 if exact else working_type(cube))


def _in_components(cube: Cube, transform: Transform, loaded: list[Targets], job: Job) -> _Space:
    """The components have a mean of 0 and their eigenvalues as variances, unless a mask leaves only some pixels."""
    forward = transform.mnf.keep(transform.kept[cube.used])
    sample = sample_pixels(cube, LARGE_SAMPLE, 0, job.part(0.8)).astype(float)
    spectra = forward.restore(sample[:SMALL_SAMPLE])
    means = [t.means if t.library is None else forward.apply(t.scaled(spectra, job).means) for t in loaded]
    identity, centre = np.eye(cube.n_bands), np.zeros(cube.n_bands)
    if cube.masks:
        moments = gather_statistics(cube, job.part(0.1)).spread(False).pixels
        mnf = fit_mnf(moments.mean, moments.covariance, identity)
    else:
        moments = Moments(2, centre, np.diag(forward.eigenvalues))
        mnf = Mnf(centre, identity, identity, forward.eigenvalues)
    return _Space(loaded, means, WholeScene(mnf, moments, sample), cube.n_bands)
