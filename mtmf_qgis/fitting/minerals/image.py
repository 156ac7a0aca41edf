"""An image, checked for what naming minerals needs: wavelengths, reflectance and bare ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import MtmfError
from ...io.rasters.cube import Cube
from ...io.rasters.opening import Image, RasterSource
from ...io.rasters.wavelength_range import format_wavelength_range, in_ranges, parse_wavelength_range
from ...methods.arrays import Floats
from ...methods.minerals.ground import GroundScreen
from ...methods.preparation.signs import falls_like_sunlight, looks_like_radiance
from ...passes.bad_bands import no_valid_pixels
from ...passes.door import glimpse
from ...passes.sampling import sample_pixels
from ...run import MaskSource, Run
from ..mnf_rasters import spectral_cube
from ..transforms import SMALL_SAMPLE
from .groups import Group, GroupBands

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
    """

    cube: Cube
    wavelengths: Floats
    allowed: Floats
    sample: Floats

    def bands_of(self, group: Group) -> GroupBands:
        return GroupBands.of(group, self.allowed)

    def lack_of(self, bands: GroupBands) -> str:
        """Why a group cannot be mapped, as a sentence; empty if it can."""
        if not bands.lack:
            return ""
        within = "" if GroupBands.of(bands.group, self.wavelengths).lack else "Within WAVELENGTH_RANGE, "
        return f"{within}{self.cube.name} {bands.lack}."

    def ground_screen(self, bands: GroupBands) -> GroundScreen:
        return GroundScreen.of(self.wavelengths, bands.named.bands, self.sample)


def wavelengths_of(cube: Cube) -> Floats:
    wavelengths = cube.bands.wavelengths
    if wavelengths is None:
        raise MtmfError(
            f"{cube.name} has no wavelengths, and minerals are named by where they absorb. Give them in WAVELENGTHS."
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
    return MineralImage(cube, wavelengths, allowed, sample)
