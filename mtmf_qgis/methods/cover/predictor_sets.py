"""The sets of predictors that the index of cover is tried with. Their names stand in reports and summaries."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Floats
from ..transform.mnf import Mnf
from .bases import HALF_WHITENED, UNWHITENED, Basis, principal_basis, signal_basis, sized_basis
from .blurred import BLURRED

# The names of the bases that one regression uses together.
PredictorSet = tuple[str, ...]

# Bases of the detector columns
SCORES = "MF and infeasibility"
DETECTORS = "MF, infeasibility, SAM, ACE and RX"
SCORE_KERNELS = "curves of the two scores"
# Bases of the spectra
LIBRARY = "mixtures of the library"
COMPONENTS = "principal components"
SIZES = "MNF components and their sizes"
_PRINCIPAL_KERNELS = "curves of principal components"
_NORMALISED_KERNELS = "curves of normalised spectra"
_MNF_KERNELS = "curves of MNF components"
_NORMALISED_MNF_KERNELS = "curves of normalised MNF components"

OF_SCORES = {SCORES, DETECTORS, SCORE_KERNELS}
KERNELS = {SCORE_KERNELS, _PRINCIPAL_KERNELS, _NORMALISED_KERNELS, _MNF_KERNELS, _NORMALISED_MNF_KERNELS}
# The bases with few columns, which are enough to find the window with.
QUICK = {SCORES, DETECTORS, SCORE_KERNELS, COMPONENTS, SIZES, LIBRARY}
_SETS_OF_SCORES = ((DETECTORS,), (SCORES, SCORE_KERNELS))
_SETS_OF_SPECTRA = (
    (COMPONENTS,),
    (SIZES,),
    (_PRINCIPAL_KERNELS,),
    (_NORMALISED_KERNELS,),
    (_NORMALISED_MNF_KERNELS,),
    (_PRINCIPAL_KERNELS, _MNF_KERNELS),
    (_PRINCIPAL_KERNELS, _NORMALISED_MNF_KERNELS),
)
# Each landmark costs an exponential on every pixel. The plane of two scores needs fewer than whole spectra do.
_LANDMARKS = 100
_SCORE_LANDMARKS = 50
# The standard deviation that a detector column is given, where all the components of a basis together have 1.
_DETECTOR_SPREAD = 0.3
# Two scores with this standard deviation have the total variance of 1 that the kernel expects.
_KERNEL_SCORE_SPREAD = 0.7


def scene_bases(sample: Floats, plain: Mnf, normalized: Mnf) -> dict[str, Basis]:
    """From a sample of the scene in random order, (n_pixels, n_bands), and its two transforms."""
    components = principal_basis(sample, False, HALF_WHITENED)
    landmarks = sample[:_LANDMARKS]
    return {
        COMPONENTS: components,
        SIZES: sized_basis(plain),
        _PRINCIPAL_KERNELS: components.with_kernels(landmarks),
        _NORMALISED_KERNELS: principal_basis(sample, True, UNWHITENED).with_kernels(landmarks),
        _MNF_KERNELS: signal_basis(plain, False).with_kernels(landmarks),
        _NORMALISED_MNF_KERNELS: signal_basis(normalized, True).with_kernels(landmarks),
    }


def detector_bases(columns: Floats) -> dict[str, Basis]:
    """From the training plots' detector columns, (n_plots, 5). The landmarks are plots at even ranks of MF."""
    mean = columns.mean(axis=0)
    standardise = np.diag(1 / columns.std(axis=0).clip(1e-9))
    ranks = np.linspace(0, len(columns) - 1, _SCORE_LANDMARKS).astype(int)
    landmarks = columns[np.argsort(columns[:, 0])[ranks]]
    return {
        SCORES: Basis.linear(mean, _DETECTOR_SPREAD * standardise[:, :2]),
        DETECTORS: Basis.linear(mean, _DETECTOR_SPREAD * standardise),
        SCORE_KERNELS: Basis.linear(mean, _KERNEL_SCORE_SPREAD * standardise[:, :2]).with_kernels(landmarks),
    }


def mixture_sets(offered: Collection[str]) -> list[PredictorSet]:
    """For synthetic mixtures, which are too many to be fitted by luck: the scores, alone and with each other set."""
    return [*_SETS_OF_SCORES, *((SCORES, *names) for names in _SETS_OF_SPECTRA if set(names) <= set(offered))]


def predictor_sets(offered: Collection[str], with_scores: bool) -> list[PredictorSet]:
    """For plots: every set of the ``offered`` bases of spectra and of blurred components.

    The scores have sets of their own, so that a spectrum changes no other regression. They belong only if the target's
    spectrum was given. One that was fitted to the plots would flatter their left-out results, so they then serve only
    where there is nothing else.
    """
    every = (*_SETS_OF_SPECTRA, *((name,) for name in BLURRED))
    sets: list[PredictorSet] = [names for names in every if set(names) <= set(offered)]
    if with_scores or not sets:
        sets = [*_SETS_OF_SCORES, *sets]
    if LIBRARY in offered:
        sets = [(*names, LIBRARY) for names in sets]
    return sets
