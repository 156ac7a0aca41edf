"""How multispectral products store reflectance in whole numbers, and the signs of each in a sample of pixels.

    reflectance = value x scale + offset

A power of 100 between spectra and an image is found by itself. These encodings are not such a power.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...options import MOST_BROAD_BANDS
from ..arrays import Floats
from . import sensors
from .resampling import peak_level, reflectance_scale


@dataclass(frozen=True)
class Encoding:
    """``source`` is who stores reflectance so."""

    source: str
    scale: float
    offset: float


SENTINEL_2 = Encoding("Sentinel-2 since 2022", 1e-4, -0.1)
LANDSAT = Encoding("Landsat Collection 2", 2.75e-5, -0.2)
ASTER = Encoding("ASTER's products of surface reflectance", 1e-3, 0)
DRONE = Encoding("16-bit drone mosaics", 1 / 32768, 0)
FULL_RANGE = Encoding("drone mosaics that fill all 16 bits", 1 / 65535, 0)


class Suspicion(NamedTuple):
    """``clear`` is false where plain reflectance of unusual ground would look the same."""

    encoding: Encoding
    clear: bool


_FEWEST_PIXELS = 50
# The floor of a band is this percentile, which leaves out the few pixels that the atmosphere's correction overdid.
_FLOOR_PERCENTILE = 1
# Landsat stores 0 as 7,273, and a reflectance of -0.05 as 5,450. No scene is that bright in every band and pixel.
_LANDSAT_FLOOR = 5450
# Sentinel-2's offset, less 0.01 for dark water that was corrected below 0.
_OFFSET_FLOOR = 0.09
# Plants and water stay under 0.06 in blue and in red. With the offset that is 0.16.
_DARK_WITH_OFFSET = 0.16
# Plants that are mixed with soil stay under 0.12, which true reflectance of sparse plants on pale rock can pass for.
_DIM_WITH_OFFSET = 0.22
# Water is under 0.02 in the near infrared.
_WATER_WITH_OFFSET = 0.12
# Leaves are at least this much brighter in the near infrared than in red.
_LEAF_STEP = 0.15
# Red soil under sparse plants has that step too, but is over this much brighter in red than in blue.
_REDDISH = 0.03
_SOME_OF_THE_GROUND = 0.02
# A twentieth of a scene is seldom over 80% reflectance, and never over 120%.
_BRIGHT_PERCENTILE, _SELDOM, _NEVER = 95, 0.8, 1.2
# A camera with a silicon sensor sees no further.
_SILICON_NM = 1050


def suspected_encoding(pixels: Floats, centres: Floats | None) -> Suspicion | None:
    """The encoding that these pixels seem to be in; None if they look like reflectance times 1, 100 or 10,000.

    Parameters
    ----------
    pixels : (n_pixels, n_bands) valid pixels
    centres : (n_bands,) in nm, if they are known
    """
    if pixels.shape[1] > MOST_BROAD_BANDS:
        return None
    # The bands of a product end at different places, so along a scene's edge some hold their fill of 0.
    pixels = pixels[pixels.all(axis=1)]
    if len(pixels) < _FEWEST_PIXELS:
        return None

    def may_be(*candidates: sensors.Sensor) -> bool:
        return centres is None or any(sensors.has_bands_of(sensor, centres.tolist()) for sensor in candidates)

    floors = np.percentile(pixels, _FLOOR_PERCENTILE, axis=0)
    if floors.min() > _LANDSAT_FLOOR and may_be(sensors.LANDSAT_OLI, sensors.LANDSAT_TM):
        return Suspicion(LANDSAT, clear=centres is not None or pixels.shape[1] in (6, 7))

    unit = reflectance_scale(peak_level(pixels))
    if may_be(sensors.SENTINEL_2A, sensors.SENTINEL_2B) and floors.min() > _OFFSET_FLOOR * unit:
        if _has_lifted_dark_ground(pixels / unit, centres, _DARK_WITH_OFFSET):
            return Suspicion(SENTINEL_2, clear=True)
        if unit * SENTINEL_2.scale == 1 or _has_lifted_dark_ground(pixels / unit, centres, _DIM_WITH_OFFSET):
            return Suspicion(SENTINEL_2, clear=False)

    bright = np.percentile(pixels, _BRIGHT_PERCENTILE, axis=0).max()
    if centres is not None and may_be(sensors.ASTER) and unit > 100 and bright * ASTER.scale < _NEVER:
        return Suspicion(ASTER, clear=False)

    # Clouds and snow make satellites' scenes this bright too, so only cameras are judged by it.
    is_camera = centres is not None and centres.max() < _SILICON_NM and not may_be(sensors.SENTINEL_2A)
    if is_camera and bright > _SELDOM * 10_000:
        return Suspicion(FULL_RANGE if bright * DRONE.scale > _SELDOM else DRONE, clear=bright > _NEVER * 10_000)
    return None


def _has_lifted_dark_ground(pixels: Floats, centres: Floats | None, highest_red: float) -> bool:
    """Whether plants or water, which are nearly black in blue and red, stand just above 0.1 there."""
    if centres is None:
        return False
    bands = [int(np.abs(centres - nm).argmin()) for nm in (490, 665, 833)]
    if len(set(bands)) < len(bands):
        return False
    blue, red, infrared = pixels[:, bands].T
    dark = (red < highest_red) & (red - blue < _REDDISH)
    leaves = dark & (infrared - red > _LEAF_STEP)
    water = dark & (infrared < blue) & (infrared < _WATER_WITH_OFFSET)
    return bool(np.mean(leaves | water) > _SOME_OF_THE_GROUND)
