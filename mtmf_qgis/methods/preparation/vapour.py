"""Finding the bands in which the air's water has left nothing of the ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, correlations


class _Absorption(NamedTuple):
    """Ranges in nm: where the air is opaque, and the clear ones on either side. The bands between are its edges."""

    below: tuple[float, float]
    opaque: tuple[float, float]
    above: tuple[float, float]


_ABSORPTIONS = (
    _Absorption((1230, 1320), (1340, 1450), (1490, 1580)),
    _Absorption((1680, 1770), (1790, 1960), (2000, 2100)),
)
# Where each absorbs most. A cube without these bands has been screened already, and its edges were left in on purpose.
_DEEPEST_NM = ((1355, 1410), (1815, 1925))
OPAQUE_NM = tuple(absorption.opaque for absorption in _ABSORPTIONS)

_FEWEST_PIXELS = 50
# Water in leaves and gypsum takes a band down to 0.4 of the darker side. No ground rises far above the brighter one.
_DIMMEST, _BRIGHTEST = 0.3, 1.5
# A band of the ground follows one side or the other, from pixel to pixel, nearly as well as those follow themselves.
_FOLLOWS, _UNRELATED = 0.9, 0.5
# Over water the sides themselves are noise. They must be this share of the brightest band.
_LIT = 0.1
# If this share of an opaque range is junk, the rest of it only happens to look like ground.
_SPOILT = 0.25


def junk_in_vapour(pixels: Floats, centres: Floats) -> Bools:
    """Which bands in and around the absorptions at 1,400 and 1,900 nm do not show the ground.

    A band is junk if its level is one that no ground has beside the clear bands on either side, or if it does not
    vary with them. Bands that do show the ground, as in a laboratory's scan, are kept.

    Parameters
    ----------
    pixels : (n_pixels, n_bands) valid pixels, on any one scale
    centres : (n_bands,) in nm
    """
    junk = np.zeros(len(centres), bool)
    if len(pixels) < _FEWEST_PIXELS or not any(_within(centres, ends).any() for ends in _DEEPEST_NM):
        return junk
    levels = np.median(pixels, axis=0)
    opaque = [_within(centres, ends) for ends in OPAQUE_NM]
    # Junk may be far brighter than any ground, so it has no say in how bright the scene is.
    clear = levels[~np.any(opaque, axis=0)]
    least_lit = _LIT * float(np.percentile(clear, 90)) if len(clear) else 0.0
    for absorption in _ABSORPTIONS:
        junk |= _unlike_the_sides(pixels, levels, centres, absorption, least_lit)
    if any(inside.any() and junk[inside].mean() >= _SPOILT for inside in opaque):
        # It is the same air in both.
        junk |= np.any(opaque, axis=0)
    return junk


def _within(centres: Floats, ends: tuple[float, float]) -> Bools:
    return (centres >= ends[0]) & (centres <= ends[1])


def _unlike_the_sides(
    pixels: Floats, levels: Floats, centres: Floats, absorption: _Absorption, least_lit: float
) -> Bools:
    unlike = np.zeros(len(centres), bool)
    sides = [np.flatnonzero(_within(centres, ends)) for ends in (absorption.below, absorption.above)]
    between = (centres > absorption.below[1]) & (centres < absorption.above[0])
    if not all(map(len, sides)) or not between.any():
        return unlike
    darker, brighter = sorted(float(np.median(levels[side])) for side in sides)
    if not darker > least_lit > 0:
        return unlike
    unlike[between] = (levels[between] < _DIMMEST * darker) | (levels[between] > _BRIGHTEST * brighter)

    if all(len(side) > 1 and correlations(pixels[:, side[:1]], pixels[:, side[-1]])[0] > _FOLLOWS for side in sides):
        with_sides = [correlations(pixels[:, between], pixels[:, side].mean(axis=1)) for side in sides]
        unlike[between] |= np.maximum(*with_sides) < _UNRELATED
    return unlike
