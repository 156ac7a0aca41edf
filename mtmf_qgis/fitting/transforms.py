"""Fitting an MNF transform to a cube, and finding the one that an MNF raster carries."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.bands import SPACE_KEY, BandSet
from ..io import stored
from ..io.rasters.bands import Bands
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.rasters.reading.opening import RasterSource, own_metadata
from ..io.rasters.writing.writer import Layer
from ..io.staging import Destination
from ..io.store import Store
from ..io.tables.features import FeatureSource
from ..methods.arrays import Floats, Ints
from ..methods.transform.mnf import Components, Mnf, fit_mnf
from ..methods.transform.noise import noise_covariance
from ..options import Noise
from ..passes.bad_bands import no_valid_pixels
from ..passes.scene_statistics import scene_statistics
from ..passes.statistics import SceneStatistics, Wanted, gather_statistics
from ..passes.uniform_region import WindowMask, most_uniform_window
from ..run import Run

SMALL_SAMPLE = 2_000
LARGE_SAMPLE = 20_000
# Beyond this many components, their eigenvalues lie so close that float32 sums would reorder them.
_FLOAT32_COMPONENTS = 40


@dataclass(frozen=True)
class NoiseSource:
    """Where the noise is estimated, and whether a very large image is sampled for that and its other statistics.

    Parameters
    ----------
    kind : from the differences between neighbouring pixels in the whole scene, its most uniform window or a given
        region; or from a dark image
    region : polygons on a uniform surface, for `Noise.GIVEN_REGION`; they may lie outside the mask
    dark_image : a recording with the shutter closed, in the same bands and units, for `Noise.DARK_IMAGE`
    every_pixel : take the statistics from every pixel. From 500 million values they otherwise come from one row in six.
    """

    kind: Noise = Noise.SCENE
    region: FeatureSource | None = None
    dark_image: RasterSource | None = None
    every_pixel: bool = False


@dataclass(frozen=True)
class Transform:
    """What a TRANSFORM file holds: all components, of which ``kept`` were written."""

    source: BandSet
    mnf: Mnf
    kept: Ints

    def __post_init__(self) -> None:
        fits = self.mnf.mean.shape == (len(self.source.bands),) and self.kept.ndim == 1 and self.kept.dtype.kind == "i"
        if not fits or not 0 <= self.kept.min() <= self.kept.max() < len(self.mnf.eigenvalues):
            raise ValueError("the components do not fit the bands")

    @property
    def space(self) -> str:
        """Tells transforms apart, without minding the rounding between two runs on one image."""
        return " ".join(f"{value:.5g}" for value in self.mnf.eigenvalues[:5]) + f" from {self.kept[0] + 1}"

    def layer(self, path: str | None, cube: Cube) -> Layer:
        """The components as a raster that carries this transform and knows its cube."""
        metadata = {"TRANSFORM": stored.dumps("transform", self), SPACE_KEY: self.space, "CUBE": cube.path}
        # The cube must be read in the same way when a later job goes back to it.
        for key, given in (("CUBE_SCALE", cube.given_scale), ("CUBE_OFFSET", cube.given_offset)):
            if given is not None:
                metadata[key] = repr(float(given))
        return Layer(path, Bands(tuple(f"MNF {index + 1}" for index in self.kept)), metadata=metadata)


def carried_transform(cube: Cube) -> Transform | None:
    """The transform of a raster that `mnf` or `applymnf` wrote; None for any other."""
    text = own_metadata(cube.path).get("TRANSFORM")
    if not text:
        return None
    transform: Transform = stored.loads(text, "transform", Transform, cube.path)
    return transform if len(transform.kept) == len(cube.all_bands) else None


@dataclass(frozen=True)
class Measured:
    """A cube's statistics, and its noise covariance for plain (False) and normalised (True) spectra."""

    statistics: SceneStatistics
    noises: dict[bool, Floats]

    @property
    def sample(self) -> Floats:
        return self.statistics.sample.astype(float)

    def mnf(self, normalize: bool = False) -> Mnf:
        pixels = self.statistics.spread(normalize).pixels
        return fit_mnf(pixels.mean, pixels.covariance, self.noises[normalize])


def needs_float64(components: Components) -> bool:
    return not components.automatic and (components.count or _FLOAT32_COMPONENTS + 1) > _FLOAT32_COMPONENTS


def measure(
    run: Run,
    cube: Cube,
    noise: NoiseSource,
    job: Job,
    *,
    variants: tuple[bool, ...] = (False,),
    sample: int = SMALL_SAMPLE,
    seed: int = 0,
    exact: bool = False,
    by_ground: bool = False,
) -> Measured:
    """One pass over the cube, and more only where the noise comes from somewhere else.

    ``by_ground`` draws a sample that does not depend on how the ground is cut into images.
    """
    run.setting("Noise from", noise.kind)
    if noise.every_pixel:
        run.setting("Statistics from", "every pixel")
    region = _noise_region(run, cube, noise, job.part(0.5 * (noise.kind is Noise.UNIFORM_REGION)))
    wanted, store = Wanted(variants, sample, seed, by_ground, exact), run.store_for(cube)
    statistics = scene_statistics(cube, job.part(0.9), wanted, store, noise.every_pixel)
    spread = statistics.spread(variants[0])
    if not spread.pixels.count:
        raise no_valid_pixels(cube)
    if noise.kind is Noise.DARK_IMAGE:
        dark = _dark_noise(run, cube, noise, job.part(0.1))
        # Dividing by a pixel's length divides its noise too; the typical length stands in for each one's.
        length = float(np.median(np.linalg.norm(statistics.sample, axis=1)))
        return Measured(statistics, {normalize: dark / length ** (2 * normalize) for normalize in variants})
    noisy = statistics
    if region is not None:
        noisy = gather_statistics(region, job.part(0.1), Wanted(variants, exact=True), store)
    count = noisy.spread(variants[0]).differences.count
    if count < 3:
        raise MtmfError(
            f"The noise cannot be estimated: only {count} valid pixels have valid neighbours to their left and above "
            "that differ from them. Use a larger image, mask or noise region."
        )
    if count < 2 * cube.n_bands:
        job.warn(f"The noise of {cube.n_bands} bands rests on only {count} pixels. Use a larger region if you can.")
    return Measured(statistics, {v: noise_covariance(noisy.spread(v).differences) for v in variants})


def _noise_region(run: Run, cube: Cube, noise: NoiseSource, job: Job) -> Cube | None:
    if noise.kind is Noise.UNIFORM_REGION:
        window = _uniform_window(cube, job, run.store_for(cube))
        job.note(
            f"The noise region is {window.width} x {window.height} pixels from row {window.row}, column "
            f"{window.column}."
        )
        return cube.within(WindowMask(window))
    if noise.kind is Noise.GIVEN_REGION:
        if noise.region is None:
            raise MtmfError("NOISE is 'Given region', but there is none. Choose its polygons in NOISE_REGION.")
        # The region may lie outside the mask, as a lake does that is masked from the analysis.
        return replace(cube, masks=()).within(
            run.mask(run.features(noise.region, "Noise region"), cube.grid, "Noise region")
        )
    if noise.kind is Noise.DARK_IMAGE and noise.dark_image is None:
        raise MtmfError("NOISE is 'Dark image', but there is none. Choose it in DARK_IMAGE.")
    if noise.kind is Noise.SCENE and (noise.region is not None or noise.dark_image is not None):
        job.warn("A noise region or dark image was given but not used, because NOISE is 'Whole scene'.")
    return None


@dataclass(frozen=True)
class _KeptWindow:
    numbers: tuple[int, ...]


def _uniform_window(cube: Cube, job: Job, store: Store | None) -> Window:
    def search() -> _KeptWindow:
        return _KeptWindow(most_uniform_window(cube, job)[0])

    return Window(*(search() if store is None else store.kept(_KeptWindow, (cube,), search)).numbers)


def _dark_noise(run: Run, cube: Cube, noise: NoiseSource, job: Job) -> Floats:
    dark = run.raster(noise.dark_image or "", "Dark image")
    if len(dark.all_bands) != len(cube.all_bands):
        raise MtmfError(
            f"The dark image has {len(dark.all_bands)} bands and {cube.name} has {len(cube.all_bands)}. "
            "They must match."
        )
    stored_alike = np.dtype(dark.dtype).kind != "f" or cube.given_scale is not None
    if (dark.scale == 1).all() and (cube.scale != 1).any() and stored_alike:
        job.note("The dark image has no scale factor of its own, so the cube's was applied to it.")
        dark = replace(dark, scale=cube.scale)
    pixels = gather_statistics(dark.using(cube.used), job, Wanted(exact=True)).spread(False).pixels
    if pixels.count < 3:
        raise no_valid_pixels(dark)
    return pixels.covariance


def select_components(mnf: Mnf, components: Components, job: Job) -> Ints:
    """The components to keep, with a word on anything unusual."""
    rank, n_bands = len(mnf.eigenvalues), len(mnf.mean)
    if rank < n_bands:
        job.warn(
            f"The noise or the scene is singular: {n_bands} bands have only {rank} independent directions "
            "(duplicated or interpolated bands, or too few pixels). The MNF works within those."
        )
    if components.count and components.count > rank:
        job.warn(f"{components.count} components were asked for, but there are only {rank}.")
    kept = components.select(mnf.eigenvalues)
    reason = ", up to the elbow of the scree plot" if components.automatic else ""
    job.note(f"MNF components {kept[0] + 1} to {kept[-1] + 1} were kept{reason}.")
    return kept


def load_transform(run: Run, path: Destination) -> Transform:
    run.uses("Transform", os.fspath(path), (os.fspath(path),))
    transform: Transform = stored.load(os.fspath(path), "transform", Transform)
    return transform
