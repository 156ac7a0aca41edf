"""Whether an image's values are reflectance as they are read, and what to enter if they are not."""

from __future__ import annotations

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.cube import Cube
from ..methods.arrays import Floats
from ..methods.preparation.encodings import SENTINEL_2, Suspicion, suspected_encoding
from ..methods.preparation.resampling import peak_level, reflectance_scale

# Bright pixels of any scene, even of water, are between these in reflectance.
_DIMMEST_PEAK, _BRIGHTEST_PEAK = 0.002, 2
# The atmosphere's correction leaves some dark pixels a little under 0, but not a quarter of a band this far.
_LOWEST_QUARTILE = -0.03


def suspicion_of(cube: Cube, sample: Floats, centres: Floats | None = None) -> Suspicion | None:
    """The encoding that seems to be left in these pixels of the cube, unless its file or the user has dealt with it.

    ``centres`` stand in for the cube's wavelengths if it has none.
    """
    if cube.given_offset is not None or cube.offset.any() or cube.radiance or cube.calibrated:
        return None
    found = suspected_encoding(sample, centres if cube.bands.wavelengths is None else cube.bands.wavelengths)
    if found is not None and not found.encoding.offset and (cube.given_scale is not None or (cube.scale != 1).any()):
        return None
    return found


def advice_on(cube: Cube, sample: Floats, suspicion: Suspicion) -> str:
    encoding = suspicion.encoding
    scale = encoding.scale
    if encoding is SENTINEL_2:
        # The values may have been divided by 10,000 with the offset still in them.
        scale = float(cube.scale[cube.used[0]]) / reflectance_scale(peak_level(sample))
    setting = f"IMAGE_SCALE to {np.format_float_positional(scale, 6, fractional=False, trim='-')}"
    if not encoding.offset:
        verb = "are" if suspicion.clear else "seem"
        side = "high" if encoding.scale < SENTINEL_2.scale else "low"
        return (
            f"The values of {cube.name} {verb} too {side} for reflectance x 10,000. In {encoding.source}, 100% "
            f"is {1 / encoding.scale:,.0f}. If this is one, set {setting}; otherwise set it to the image's own scale."
        )
    setting += f" and IMAGE_OFFSET to {encoding.offset:g}"
    if suspicion.clear:
        return (
            f"The values of {cube.name} seem to carry an offset, as those of {encoding.source} do. Left in, it spoils "
            f"every comparison with a spectrum or another image. Set {setting}."
        )
    return (
        f"{cube.name} has no dark pixel, so its values may carry an offset, as those of {encoding.source} do. If so, "
        f"set {setting}. If not, set IMAGE_OFFSET to 0."
    )


def check_scale(cube: Cube, sample: Floats, job: Job) -> None:
    """What matters to every job: a clear offset, or a scale and offset from the user that give no reflectance."""
    if not len(sample):
        return
    if cube.given_scale is not None or cube.given_offset:
        _check_given(cube, sample, job)
    found = suspicion_of(cube, sample)
    if found is not None and found.clear and found.encoding.offset:
        job.warn(advice_on(cube, sample, found))


def _check_given(cube: Cube, sample: Floats, job: Job) -> None:
    peak, typical = peak_level(sample), float(np.median(sample))
    outcome = f"With IMAGE_SCALE and IMAGE_OFFSET as they are set, the values of {cube.name}"
    rule = "Value x scale + offset must be reflectance from 0 to 1: for Sentinel-2 since 2022, 0.0001 and -0.1."
    if peak < _DIMMEST_PEAK or np.percentile(sample, 90) <= 0:
        raise MtmfError(f"{outcome} are about {typical:.2g}. If it is reflectance already, clear both. {rule}")
    if peak > _BRIGHTEST_PEAK:
        job.warn(f"{outcome} reach {peak:,.0f}. {rule}")
    elif cube.given_offset and np.percentile(sample, 25, axis=0).min() < _LOWEST_QUARTILE:
        job.warn(
            f"{outcome} are often well below 0. Some providers have taken the offset out already: then set "
            "IMAGE_OFFSET to 0."
        )
