"""Whether an image's values are reflectance as they are read, and what to enter if they are not."""

from __future__ import annotations

import math

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.cube import Cube
from ..methods.arrays import Floats
from ..methods.preparation.encodings import SENTINEL_2, Encoding, Suspicion, suspected_encoding
from ..methods.preparation.resampling import peak_level, reflectance_scale
from ..options import MOST_BROAD_BANDS

# Bright pixels of any scene, even of water, are between these in reflectance.
_DIMMEST_PEAK, _BRIGHTEST_PEAK = 0.002, 2
# The atmosphere's correction leaves some dark pixels a little under 0, but not a quarter of a band this far.
_LOWEST_QUARTILE = -0.03
# Ground that is this bright in any band is neither water nor shadow, which that correction overdoes.
_LIT_FROM = 0.1
# So such ground is not under this in another band.
_LOWEST_ON_LIT_GROUND = -0.02
# A smaller share of the pixels may be, as where one band of a scene ends before the others.
_MORE_THAN_A_FRINGE = 0.1
# A scale or an offset that is this close to a product's own was only rounded in typing.
_AS_TYPED = 0.02
_IF_TAKEN_OUT_ALREADY = "Some providers have taken the offset out already: then set IMAGE_OFFSET to 0."


def suspicion_of(cube: Cube, sample: Floats, centres: Floats | None = None) -> Suspicion | None:
    """The encoding that seems to be left in these pixels of the cube, unless its file or the user has dealt with it.

    ``centres`` stand in for the cube's wavelengths if it has none.
    """
    if cube.radiance or cube.calibrated or (cube.offset.any() and cube.given_offset is None):
        return None
    centres = centres if cube.bands.wavelengths is None else cube.bands.wavelengths
    if cube.given_offset is None and (cube.scale == 1).all():
        return suspected_encoding(sample, centres)

    # A scale was stated, so all that can be left is an offset that was forgotten or mistyped.
    stored = _as_stored(cube, sample)
    found = suspected_encoding(stored, centres)
    if found is None or not found.encoding.offset:
        return None
    scale, offset = _scale_and_offset(cube)
    own_scale = _scale_of(found.encoding, stored)
    if math.isclose(offset / scale, found.encoding.offset / own_scale, rel_tol=_AS_TYPED):
        return None
    if found.clear and centres is not None:
        return found
    if cube.given_offset == 0:
        return None
    # The signs are weak. They count where the user typed this encoding's scale, or where the scaled values show them.
    typed_its_scale = math.isclose(cube.given_scale or 0, own_scale, rel_tol=_AS_TYPED)
    return found if typed_its_scale or suspected_encoding(sample, centres) == found else None


def _scale_and_offset(cube: Cube) -> tuple[float, float]:
    """The encodings have the same in all bands."""
    return float(np.median(cube.scale)), float(np.median(cube.offset))


def _as_stored(cube: Cube, sample: Floats) -> Floats:
    scale, offset = _scale_and_offset(cube)
    return (sample - offset) / scale


def _scale_of(encoding: Encoding, stored: Floats) -> float:
    """Sentinel-2's values may have been divided by 10,000 with the offset still in them."""
    return 1 / reflectance_scale(peak_level(stored)) if encoding is SENTINEL_2 else encoding.scale


def advice_on(cube: Cube, sample: Floats, suspicion: Suspicion) -> str:
    encoding = suspicion.encoding
    scale = _scale_of(encoding, _as_stored(cube, sample))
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
    """What matters to every job: a clear offset, or a scale and offset that give no reflectance."""
    if not len(sample):
        return
    if cube.given_scale is not None or cube.given_offset:
        _check_given(cube, sample, job)
    elif _declares_sentinel_offset(cube) and _often_below_zero(sample):
        job.warn(
            f"With the offset that {cube.name} declares, its values are often well below 0. {_IF_TAKEN_OUT_ALREADY}"
        )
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
    elif cube.given_offset and _often_below_zero(sample):
        job.warn(f"{outcome} are often well below 0. {_IF_TAKEN_OUT_ALREADY}")


def _declares_sentinel_offset(cube: Cube) -> bool:
    """Some archives of Sentinel-2 go on declaring it for values that no longer have it."""
    return not cube.calibrated and np.allclose(cube.offset[cube.used], SENTINEL_2.offset)


def _often_below_zero(sample: Floats) -> bool:
    if np.percentile(sample, 25, axis=0).min() < _LOWEST_QUARTILE:
        return True
    # A spectrometer's noisy bands go below 0 on any ground.
    on_lit_ground = (sample.min(axis=1) < _LOWEST_ON_LIT_GROUND) & (sample.max(axis=1) > _LIT_FROM)
    return bool(sample.shape[1] <= MOST_BROAD_BANDS and on_lit_ground.mean() > _MORE_THAN_A_FRINGE)
