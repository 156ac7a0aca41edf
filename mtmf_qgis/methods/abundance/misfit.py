"""How well a set of endmembers can explain a scene, beside two yardsticks that the scene itself gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..products import dot, gram


class Misfit(NamedTuple):
    """Each is the median over the pixels of |residual| / |pixel|.

    ``endmembers`` is left by their best non-negative mixture, ``mean`` by the scene's mean spectrum at the best
    brightness, and ``least`` by as many of the scene's own principal axes as there are endmembers. That is about the
    least that any endmembers could leave, and holds the noise.
    """

    endmembers: float
    mean: float
    least: float


def misfit_of(endmembers: Floats, pixels: Floats) -> Misfit:
    """``endmembers`` is (n_endmembers, n_bands) and ``pixels`` (n_pixels, n_bands). Their scales do not matter."""
    from scipy.optimize import nnls

    units, mixers = unit_length(pixels), unit_length(endmembers).T

    def left_by(axes: Floats) -> float:
        return float(np.median(np.sqrt(squared_norms(units - dot(units, axes, axes.T)))))

    # With an axis for nearly every band, nothing would be left, not even noise.
    count = max(min(len(endmembers), pixels.shape[1] // 2), 1)
    steps = 100 * max(mixers.shape)
    return Misfit(
        endmembers=float(np.median([nnls(mixers, unit, maxiter=steps)[1] for unit in units])),
        mean=left_by(unit_length(units.mean(axis=0))[:, None]),
        least=left_by(np.linalg.eigh(gram(units))[1][:, -count:]),
    )
