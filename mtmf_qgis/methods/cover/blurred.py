"""Predictors that see patches: blurred MNF components, with RBF kernels centred on the plots.

One pixel of a rare plant often cannot be told from its look-alike for noise and shade, where a patch of it can. The
constants were set on the surveys numbered below 128 in the benchmark `rare`, and on other targets of its scenes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, squared_norms
from ..products import dot
from ..spatial.blurring import Blurs
from ..spatial.smoothing import inside_margin
from ..spatial.surroundings import WeightedSums
from ..transform.mnf import Mnf
from .bases import LEAST_SIGNAL, Basis

# The names of the bases, and their blurs in pixels.
BLURRED = ("curves of lightly blurred components", "curves of widely blurred components")
BLURS = Blurs((1.5, 3.0))

# How many components each blur uses. A wider one takes out more noise, so weaker components count in it.
_COMPONENTS = (20, 40)
# Their total variance among the plots. With more, a kernel is narrower.
_VARIANCES = (1.75, 1.0)
# Each landmark costs an exponential on every pixel.
_LANDMARKS = 128
# In typical lengths of a pixel's components. A faulty or nearly black pixel can be hundreds long, and would blot out
# all the ground that its blur reaches.
_LONGEST = 5.0
# The side of the parts of a block that are blurred at once, which keeps their kernels in the processor's cache.
_TILE = 64


@dataclass(frozen=True)
class BlurredComponents:
    """What is blurred, and by how much. No plot has shaped it."""

    basis: Basis
    blurs: Blurs

    @classmethod
    def of(cls, normalized: Mnf) -> BlurredComponents:
        """From the transform of normalised spectra, so that shade counts for little.

        Each component is standardised and multiplied by its share of signal, (λ - 1) / λ, to the power ¼. Together
        they have a variance of 1.
        """
        leading = normalized.keep(slice(max(_COMPONENTS)))
        variances = np.sqrt((leading.eigenvalues - 1).clip(LEAST_SIGNAL) / leading.eigenvalues.clip(1))
        scales = np.sqrt(variances / variances.sum() / leading.eigenvalues.clip(1))
        return cls(Basis.linear(normalized.mean, leading.forward * scales, normalize=True), BLURS)

    @property
    def count(self) -> int:
        return self.basis.width

    def on_finer(self, factor: float) -> BlurredComponents:
        """For pixels that are ``factor`` times as fine."""
        return replace(self, blurs=self.blurs.scaled(factor))

    def __call__(self, pixels: Floats) -> Floats:
        """(n_pixels, count), before the blur."""
        return self.limited(self.basis.components(pixels))

    @staticmethod
    def limited(components: Floats) -> Floats:
        """What the basis gave, with the longest cut short in place."""
        components /= (np.sqrt(squared_norms(components)) / _LONGEST).clip(1)[:, None]
        return components


@dataclass(frozen=True)
class BlurredTerms:
    """The part of an index that comes from blurred components: for each blur, a basis with one column."""

    components: BlurredComponents
    terms: tuple[Basis, ...]

    def __post_init__(self) -> None:
        if len(self.terms) != len(self.components.blurs.sigmas):
            raise ValueError("its blurs and their terms differ in number")

    @property
    def reach(self) -> int:
        return self.components.blurs.reach

    def at_pixels(self, blurred: Floats) -> Floats:
        """(n_pixels, n_blurs, count) to (n_pixels,)."""
        return np.sum([term(blurred[:, blur])[:, 0] for blur, term in enumerate(self.terms)], axis=0)

    def over_block(self, components: Floats) -> Floats:
        """(rows + 2 reach, columns + 2 reach, count) to (rows, columns); NaN where a pixel is."""
        valid = np.isfinite(inside_margin(components, self.reach)[..., 0])
        result = np.full(valid.shape, np.nan, np.float32)
        for top in range(0, valid.shape[0], _TILE):
            for left in range(0, valid.shape[1], _TILE):
                tile = np.s_[top : top + _TILE, left : left + _TILE]
                if not valid[tile].any():
                    continue
                side = _TILE + 2 * self.reach
                blurred = self.components.blurs(components[top : top + side, left : left + side])
                by_pixel = np.moveaxis(blurred.reshape(*blurred.shape[:2], -1), 2, 0)
                result[tile] = np.where(valid[tile], self.at_pixels(by_pixel).reshape(valid[tile].shape), np.nan)
        return result


def _landmark_plots(with_most: Bools) -> Bools:
    """All plots or, if they are too many, a seeded draw in which those ``with_most`` of the target fill half."""
    order = np.random.default_rng(0).permutation(len(with_most))
    chosen = np.zeros(len(with_most), bool)
    chosen[order[with_most[order]][: _LANDMARKS // 2]] = True
    chosen[order[~chosen[order]][: _LANDMARKS - chosen.sum()]] = True
    return chosen


def blurred_bases(means: Floats, cover: Floats) -> dict[str, Basis]:
    """For each blur, kernels around the training plots.

    Pixels drawn from the scene would seldom include the target, so they would make poor landmarks for it.

    Parameters
    ----------
    means : (n_training, n_blurs, count) the plots' blurred components
    cover : (n_training,) percent
    """
    landmarks = _landmark_plots(cover >= (cover.min() + cover.max()) / 2)
    bases = {}
    for name, values, count, variance in zip(BLURRED, means.swapaxes(0, 1), _COMPONENTS, _VARIANCES):
        scale = np.sqrt(variance / max(values[:, :count].var(axis=0).sum(), 1e-12))
        projection = scale * np.eye(values.shape[1])[:, :count]
        bases[name] = Basis.linear(values.mean(axis=0), projection).with_kernels(values[landmarks])
    return bases


def blurred_means(sums: WeightedSums) -> Floats:
    """(n_sums, n_blurs, count)"""
    means = sums.of_blurred(lambda blurred: blurred.reshape(len(blurred), -1))
    return means.reshape(len(means), len(BLURRED), -1)


def blurred_columns(bases: dict[str, Basis], sums: WeightedSums) -> dict[str, Floats]:
    """The mean of each basis over each plot. Mixing is linear, so it is done after the mean, on far fewer rows."""

    def kernels(blur: int, basis: Basis, blurred: Floats) -> Floats:
        return basis.features(blurred[:, blur].astype(float))

    return {
        name: dot(sums.of_blurred(partial(kernels, blur, basis)), basis.mixing)
        for blur, (name, basis) in enumerate(bases.items())
    }
