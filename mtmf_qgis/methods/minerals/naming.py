"""Which mineral a pixel shows, from the correlation of its absorptions with a library's.

Laboratory powders are brighter than the ground and absorb more deeply, so only the shape of an absorption is compared,
as in Tetracorder (Clark et al. 2003).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot
from .absorptions import unit_shapes

NONE = -1
# An uncommon mineral must fit clearly better than a common one: its misfit counts this many times. At 1, a sixth of
# the calcite in the benchmark `minerals` is called epidote; at 2, half of the planted dickite is called kaolinite.
UNCOMMON_HANDICAP = 1.5
# A spectrum of the rest of the library vetoes the winner if its misfit, 1 - r, is this many times smaller. Without the
# veto, absent minerals take up to a sixth of the pixels in the benchmark `minerals`; with the best fit of the whole
# library as the answer, rare look-alikes take a third.
_VETO_RATIO = 3
# The ground may absorb more deeply than a powder, since it is coarser, but not more than this many times. That stops
# a sample that owes a faint absorption to a trace of clay from claiming the clay.
_MOST_DEPTH_RATIO = 2.5


@dataclass(frozen=True)
class Limits:
    """A pixel is named from this ``fit`` and ``depth``. From ``good_fit`` it is evidence that its mineral is there."""

    fit: float
    good_fit: float
    depth: float


@dataclass(frozen=True)
class Naming:
    """For each pixel: the material that won or `NONE`, and the fit of the asked one that won or else fits best."""

    winners: Ints
    fits: Floats


@dataclass(frozen=True)
class Matcher:
    """Materials compete for each pixel. A material scores the best of its samples.

    Parameters
    ----------
    shapes : (n_samples, n_bands) the `unit_shapes` of the competing samples, in the order of their materials
    materials : (n_samples,) ascending. The first ``n_asked`` materials are mapped, and the others only compete.
    handicaps : (n_samples,) what each one's misfit is multiplied by
    depths : (n_samples,) each one's deepest absorption
    rest : (n_others, n_bands) the shapes of spectra that can only veto
    """

    shapes: Floats
    materials: Ints
    n_asked: int
    handicaps: Floats
    depths: Floats
    rest: Floats
    limits: Limits

    def __call__(self, depths: Floats) -> Naming:
        """``depths`` is (n_pixels, n_bands), with the continuum removed."""
        shapes, deepest = unit_shapes(depths), depths.max(axis=1)
        fits = dot(shapes, self.shapes.T.astype(shapes.dtype))
        asked = fits[:, : np.searchsorted(self.materials, self.n_asked)].max(axis=1, initial=-1)
        best = ((fits - 1) * self.handicaps.astype(fits.dtype)).argmax(axis=1)
        fit = fits[np.arange(len(best)), best]

        named = (fit >= self.limits.fit) & (deepest >= self.limits.depth)
        named &= deepest <= _MOST_DEPTH_RATIO * self.depths[best]
        if len(self.rest):
            other = dot(shapes[named], self.rest.T.astype(shapes.dtype)).max(axis=1)
            # A perfect fit may be rounded to just over 1, on either side.
            named[named] = 1 - fit[named] <= _VETO_RATIO * np.maximum(1 - other, 1e-5)
        winners = np.where(named, self.materials[best], NONE)
        return Naming(winners, np.where(named & (winners < self.n_asked), fit, asked).clip(-1, 1))

    def is_mixture(self, depths: Floats, material: int, others: Ints) -> bool:
        """Whether a mixture of ``others`` fits a spectrum, (n_bands,), better than this material does.

        Calcite with chlorite and mica looks like epidote. A common mineral, which has no handicap, is never doubted.
        """
        from scipy.optimize import nnls

        own = self.materials == material
        if not len(others) or self.handicaps[own].min() == 1:
            return False
        shape = unit_shapes(depths[None])[0]
        parts = self.shapes[np.isin(self.materials, others)].T
        residual = nnls(parts, shape, maxiter=100 * max(parts.shape))[1]
        # For shapes of length one, a fit r leaves a residual of √(1 - r²).
        return bool(residual**2 < 1 - dot(self.shapes[own], shape).max() ** 2)


def likeness(shapes: Floats, others: Floats) -> float:
    """How well a typical sample of one material is fitted by the best sample of another."""
    return float(np.median(dot(shapes, others.T).max(axis=1)))
