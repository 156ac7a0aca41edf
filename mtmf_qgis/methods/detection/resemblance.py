"""Which pixels look like a target, by measures that ignore the scene's covariance.

A matched filter suppresses whatever is common, so it cannot tell that the common ground is the target.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, spectral_angles, squared_distances, squared_norms

# A leaf in the laboratory and its canopy in an image are up to this many degrees apart.
ALIKE_DEGREES = 10
# The angle to a dark target, such as water, is mostly noise. A pixel resembles that if it has come all but this share
# of the way from the scene's mean.
_REST_OF_THE_WAY = 0.4


def resembling(pixels: Floats, targets: Floats, degrees: Floats | float = ALIKE_DEGREES) -> Bools:
    """(n_pixels, n_targets). ``degrees`` is the widest angle, for all targets or for each."""
    ways = squared_norms(targets - pixels.mean(axis=0))
    near = squared_distances(pixels, targets) < _REST_OF_THE_WAY**2 * ways
    return np.asarray(near | (np.degrees(spectral_angles(pixels, targets)) < degrees))
