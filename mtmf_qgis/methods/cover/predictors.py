"""The sets of predictors that the index of cover is tried with."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Floats
from ..transform.mnf import Mnf
from .bases import Basis, principal_basis, signal_basis, sized_basis

SCORES, DETECTORS, PLANE = "MF and infeasibility", "MF, infeasibility, SAM, ACE and RX", "curves of the two scores"
LIBRARY = "mixtures of the library"
COMPONENTS, SIZES = "principal components", "MNF components and their sizes"
_CURVES, _SHAPES = "curves of principal components", "curves of normalised spectra"
_SIGNAL, _SIGNAL_SHAPES = "curves of MNF components", "curves of normalised MNF components"
_OF_SPECTRA = (
    (COMPONENTS,), (SIZES,), (_CURVES,), (_SHAPES,), (_SIGNAL_SHAPES,), (_CURVES, _SIGNAL), (_CURVES, _SIGNAL_SHAPES),
)  # fmt: skip
_LANDMARKS, _PLANE_LANDMARKS = 100, 50
# The spread that a detector column is given, where all the components of a basis together have 1.
_DETECTOR_SPREAD = 0.3


def scene_bases(sample: Floats, plain: Mnf, normalized: Mnf) -> dict[str, Basis]:
    """From a sample of the scene in random order, and its two transforms."""
    components, landmarks = principal_basis(sample, False, 0.25), sample[:_LANDMARKS]
    return {
        COMPONENTS: components,
        SIZES: sized_basis(plain),
        _CURVES: components.curved(landmarks),
        _SHAPES: principal_basis(sample, True, 0).curved(landmarks),
        _SIGNAL: signal_basis(plain, False).curved(landmarks),
        _SIGNAL_SHAPES: signal_basis(normalized, True).curved(landmarks),
    }


def detector_bases(columns: Floats) -> dict[str, Basis]:
    """From the detector columns of the plots."""
    mean, standard = columns.mean(axis=0), np.diag(1 / columns.std(axis=0).clip(1e-9))
    spread = np.argsort(columns[:, 0])[np.linspace(0, len(columns) - 1, _PLANE_LANDMARKS).astype(int)]
    return {
        SCORES: Basis.linear(mean, _DETECTOR_SPREAD * standard[:, :2]),
        DETECTORS: Basis.linear(mean, _DETECTOR_SPREAD * standard),
        PLANE: Basis.linear(mean, 0.7 * standard[:, :2]).curved(columns[spread]),
    }


def predictor_sets(offered: Collection[str], scores: bool) -> list[tuple[str, ...]]:
    """Every set of the ``offered`` bases. Scores from a spectrum that was fitted to the plots would flatter theirs."""
    sets = [(SCORES,) * scores + names for names in _OF_SPECTRA if set(names) <= set(offered)]
    if scores or not sets:
        sets = [(DETECTORS,), (SCORES, PLANE), *sets]
    return [names + (LIBRARY,) * (LIBRARY in offered) for names in sets]
