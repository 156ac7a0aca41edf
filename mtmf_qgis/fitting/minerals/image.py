"""An image, checked for what naming minerals needs: wavelengths, reflectance and bare ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.rasters.cube import Cube
from ...io.rasters.reading.opening import Image, RasterSource
from ...io.rasters.reading.wavelength_range import format_wavelength_range, in_ranges, parse_wavelength_range
from ...methods.arrays import Floats
from ...methods.minerals.absorptions import band_noise, neighbour_noise
from ...methods.minerals.ground import Ground, GroundScreen
from ...methods.preparation.signs import falls_like_sunlight, looks_like_radiance
from ...passes.bad_bands import no_valid_pixels
from ...passes.door import glimpse, glimpse_of_neighbours
from ...passes.sampling import sample_pixels
from ...passes.scale_checks import advice_on, suspicion_of
from ...run import MaskSource, Run
from ..mnf_rasters import spectral_cube
from ..transforms import SMALL_SAMPLE
from .groups import SHORTWAVE, Group, GroupBands

# A glimpse of a few rows may miss most of a small mask.
_FEWEST_GLIMPSED = 100


@dataclass(frozen=True)
class MineralImage:
    """The cube has all its bands, since vegetation is told in red and infrared whatever range the user chose.

    Parameters
    ----------
    wavelengths : (n_bands,) in nm
    allowed : the same, with NaN outside the user's range
    sample : (n_pixels, n_bands) from all over the image
    noise : the standard deviation of a depth in the shortwave, on bare ground
    """

    cube: Cube
    wavelengths: Floats
    allowed: Floats
    sample: Floats
    noise: float = 0

    def bands_of(self, group: Group) -> GroupBands:
        return replace(GroupBands.of(group, self.allowed, self.cube.bands.fwhm), noise=self.noise)

    def lack_of(self, bands: GroupBands) -> str:
        """Why a group cannot be mapped, as a sentence; empty if it can."""
        if not bands.lack:
            return ""
        within = "" if GroupBands.of(bands.group, self.wavelengths, None).lack else "Within WAVELENGTH_RANGE, "
        return f"{within}{self.cube.name} {bands.lack}."

    def ground_screen(self, bands: GroupBands) -> GroundScreen:
        return GroundScreen.of(self.wavelengths, bands.named.bands, self.sample)


def wavelengths_of(cube: Cube) -> Floats:
    wavelengths = cube.bands.wavelengths
    if wavelengths is None:
        raise MtmfError(
            f"{cube.name} has no wavelengths, and minerals are named by where they absorb. Give them in WAVELENGTHS "
            "or BAND_PRESET."
        )
    return wavelengths


def _require_reflectance(cube: Cube, wavelengths: Floats, sample: Floats) -> None:
    if cube.radiance:
        finding = "is radiance"
    elif looks_like_radiance(sample.mean(axis=0), wavelengths):
        finding = "looks like radiance"
    elif falls_like_sunlight(sample, wavelengths):
        finding = "looks like radiance, unless it shows only water, snow or dense forest"
    else:
        return
    raise MtmfError(
        f"{cube.name} {finding}. In radiance, the air's absorptions would pass for those of minerals. Use the product "
        "of surface reflectance, or calibrate the image with 'Prepare a cube'."
    )


def _noise(scene: MineralImage, bands: GroupBands, job: Job) -> float:
    """From neighbouring bands or, where those are few and broad, from neighbouring pixels."""
    screen = scene.ground_screen(bands)
    if not bands.named.broad:
        return band_noise(bands.named.depths(scene.sample[screen(scene.sample) == Ground.JUDGED]))
    pairs = glimpse_of_neighbours(scene.cube, job)
    bare = (screen(pairs[0]) == Ground.JUDGED) & (screen(pairs[1]) == Ground.JUDGED)
    return neighbour_noise(*(bands.named.depths(pixels[bare]) for pixels in pairs))


def open_mineral_image(run: Run, image: RasterSource, mask: MaskSource) -> MineralImage:
    ranges = parse_wavelength_range(image.wavelength_range) if isinstance(image, Image) else ()
    whole = replace(image, wavelength_range="") if isinstance(image, Image) else image
    cube = spectral_cube(run, whole, mask, "minerals are named from reflectance")
    wavelengths = wavelengths_of(cube)
    allowed = wavelengths
    if ranges:
        run.setting("Wavelength range", format_wavelength_range(ranges))
        allowed = np.where(in_ranges(wavelengths, ranges), wavelengths, np.nan)

    sample = glimpse(cube, run.job.part(0))
    if len(sample) < _FEWEST_GLIMPSED:
        sample = sample_pixels(cube, SMALL_SAMPLE, 0, run.job.part(0))
    if not len(sample):
        raise no_valid_pixels(cube)
    _require_reflectance(cube, wavelengths, sample)
    if (suspicion := suspicion_of(cube, sample)) is not None and suspicion.encoding.offset:
        run.job.warn(advice_on(cube, sample, suspicion))
    scene = MineralImage(cube, wavelengths, allowed, sample)
    shortwave = scene.bands_of(SHORTWAVE)
    if shortwave.lack:
        return scene
    if shortwave.named.broad and np.dtype(cube.dtype).itemsize == 1:
        run.job.warn(
            f"{cube.name} has 8-bit values, as raw counts do. Unless it is reflectance, the map means nothing."
        )
    if len(shortwave.named.bands) < len(GroupBands.of(SHORTWAVE, wavelengths, None).named.bands):
        run.job.warn("WAVELENGTH_RANGE cuts into 2,000 to 2,450 nm. More minerals, and plants, are then confused.")
    return replace(scene, noise=_noise(scene, shortwave, run.job.part(0)))
