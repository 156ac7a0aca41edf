"""Synthetic mixtures of known cover, and the regression of cover on them (Okujeni et al. 2013)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot, gram
from ..transform.mnf import Mnf
from .bases import HALF_WHITENED, Basis, principal_basis

MIXTURES = 3000
_LANDMARKS = 300
_PENALTY = 3e-5
# The chances that a mixture has one, two, three or four parts.
_PARTS = (0.1, 0.3, 0.3, 0.3)
# The spread of the log of brightness: light and shade, and the scale of a library, are never quite the image's.
_BRIGHTNESS = 0.15


def _varied(spectra: Floats, mnf: Mnf, generator: Any) -> Floats:
    brightness = np.exp(_BRIGHTNESS * generator.standard_normal((len(spectra), 1)))
    return spectra * brightness + dot(generator.standard_normal((len(spectra), len(mnf.inverse))), mnf.inverse)


def library_mixtures(
    spectra: Floats, labels: Ints, n_classes: int, mnf: Mnf, seed: int, count: int = MIXTURES
) -> tuple[Floats, Floats]:
    """Mixtures within and between classes, with the scene's noise, and the percent of each class in them."""
    generator, sizes = np.random.default_rng(seed), np.bincount(labels)
    # A class with many spectra is drawn more often, but not in proportion.
    chances = sizes[labels] ** -0.5
    picked = generator.choice(len(spectra), (count, len(_PARTS)), p=chances / chances.sum())
    last = generator.choice(len(_PARTS), (count, 1), p=_PARTS)
    shares = generator.exponential(size=picked.shape) * (np.arange(len(_PARTS)) <= last)
    shares /= shares.sum(axis=1, keepdims=True)
    mixed = np.einsum("np,npb->nb", shares, spectra[picked])
    return _varied(mixed, mnf, generator), 100 * np.einsum("np,npc->nc", shares, np.eye(n_classes)[labels[picked]])


def scene_mixtures(targets: Floats, background: Floats, mnf: Mnf, seed: int, count: int) -> tuple[Floats, Floats]:
    """Pixels of the scene, half of them with a share of one of ``targets``, and that share in percent."""
    generator = np.random.default_rng(seed)
    shares = generator.random((count, 1)) ** 2 * (generator.random((count, 1)) < 0.5)
    added = _varied(targets[generator.integers(len(targets), size=count)], mnf, generator)
    return shares * added + (1 - shares) * np.resize(background, added.shape), 100 * shares[:, 0]


def regress_mixtures(mixtures: Floats, cover: Floats) -> Basis:
    """Kernel ridge regression: a basis with a column of percent cover, not clipped, for each of ``cover``."""
    basis = principal_basis(mixtures, False, HALF_WHITENED).with_kernels(mixtures[:_LANDMARKS])
    columns = basis(mixtures)
    centre, level = columns.mean(axis=0), cover.mean(axis=0)
    system = gram(columns - centre) + _PENALTY * len(cover) * np.eye(basis.width)
    weights = np.linalg.solve(system, dot((columns - centre).T, cover - level))
    return basis.times(weights, level - dot(centre, weights))
