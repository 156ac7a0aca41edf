"""The six filters of the small-target detector, on all bands.

For a pixel x, a target t, and a background of mean μ and covariance C, with d = t - μ:

    matched filter   m = dᵀ C⁻¹ (x - μ) / √(dᵀ C⁻¹ d)     in standard deviations of the background
    residual         r = (x - μ)ᵀ C⁻¹ (x - μ) - m²         what the target does not explain
    ACE              a = m / √(r + floor)                   the cotangent of the adaptive cosine estimator's angle

Dividing by the residual quiets pixels that are odd in every way. The filters differ in C. The scene's own finds faint
targets, but is thrown by the least difference between a spectrum and its target. Diagonal loading, C + λI, forgives
that, but also answers to much of the background.

Constants called empirical have no derivation. `implants` in benchmarks/finds.py measures what a change does.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..moments import Moments, whitener
from ..products import dot
from ..transform.mnf import Mnf, scree_elbow

# The share of the pixels that is left out of the background as odd, and again as like each target. A target that stayed
# in would teach the covariance to suppress it. Empirical.
TRIMMED_SHARE = 0.03
# The most that all targets together may trim, so that a large library leaves a background. Empirical.
_MOST_TRIMMED_SHARE = 0.15
# λ, as a share of the background's mean eigenvalue. Empirical.
_LIGHT_LOADING = 0.01
_HEAVY_LOADING = 0.5
# Beyond so many components the loading dwarfs the eigenvalues, which are taken as zero to save time.
_LEADING_COMPONENTS = 32
# ACE's floor, as a share of the median residual. It keeps pixels near the mean, whose angle is noise, from scoring
# high. Empirical.
_FLOOR = 0.01
_LIGHTLY_LOADED_FLOOR = 1.0
_HEAVILY_LOADED_FLOOR = 0.3
# Enough pixels for a median.
_MEDIAN_PIXELS = 4000
# Keeps a divisor above zero, also in float32.
TINY = 1e-30


class Filter(IntEnum):
    """The rows of `FilterBank.responses`."""

    ACE = 0
    MATCHED = 1
    LOADED_ACE = 2
    LOADED_MATCHED = 3
    HEAVILY_LOADED_ACE = 4
    MNF_MATCHED = 5


class Projection(NamedTuple):
    """The matched filter m and the residual r, both (n_pixels, n_targets)."""

    matched: Floats
    residual: Floats

    @classmethod
    def of(cls, matched: Floats, squared_distances: Floats) -> Projection:
        """``squared_distances`` is (n_pixels,), (x - μ)ᵀ C⁻¹ (x - μ)."""
        return cls(matched, (squared_distances[:, None] - matched**2).clip(0))

    def ace(self, floor: Floats) -> Floats:
        return self.matched / np.sqrt(self.residual + floor)


@dataclass(frozen=True)
class Background:
    """The scene without its oddest and its most target-like pixels, in the units of the image.

    ``mean`` is (n_bands,). ``axes`` V (n_bands, n_leading) and ``eigenvalues`` e (n_leading,) are the leading ones of
    its covariance. ``mean_eigenvalue`` is over all of them.
    """

    mean: Floats
    axes: Floats
    eigenvalues: Floats
    mean_eigenvalue: float

    @classmethod
    def of(cls, sample: Floats, whitened: Floats, directions: Floats) -> Background:
        """``whitened`` is the sample in the scene's whitened space, and ``directions`` are the targets' there."""
        distances = squared_norms(whitened)
        ordinary = distances <= np.quantile(distances, 1 - TRIMMED_SHARE)
        matched = dot(whitened, directions)
        share_each = min(TRIMMED_SHARE, _MOST_TRIMMED_SHARE / directions.shape[1])
        unlike_targets = (matched <= np.quantile(matched, 1 - share_each, axis=0)).all(axis=1)
        moments = Moments.of(sample[ordinary & unlike_targets])
        eigenvalues, axes = np.linalg.eigh(moments.covariance)
        leading = slice(-_LEADING_COMPONENTS, None)
        return cls(moments.mean, axes[:, leading], eigenvalues[leading].clip(0), float(eigenvalues.mean()))


@dataclass(frozen=True)
class LoadedFilter:
    """The matched filter under diagonal loading. With the background's axes V and eigenvalues e:

        (C + λI)⁻¹ = I / λ - V diag(c) Vᵀ,    c = 1 / λ - 1 / (e + λ)

    ``loading`` is λ, in squared units of the image, and ``corrections`` is c. ``distances`` (n_targets,) is
    √(dᵀ (C + λI)⁻¹ d), how many standard deviations each target lies from the background. ``weights``
    (n_bands, n_targets) is (C + λI)⁻¹ d over that.
    """

    background: Background
    loading: float
    corrections: Floats
    weights: Floats
    distances: Floats

    @classmethod
    def of(cls, targets: Floats, background: Background, relative_loading: float) -> LoadedFilter:
        loading = relative_loading * background.mean_eigenvalue
        corrections = np.divide(1, loading) - 1 / (background.eigenvalues + loading)
        differences = targets - background.mean
        weights = differences / loading - dot(dot(differences, background.axes) * corrections, background.axes.T)
        distances = np.sqrt((weights * differences).sum(axis=1)).clip(TINY)
        return cls(background, loading, corrections, (weights / distances[:, None]).T, distances)

    def project(self, centred: Floats, squared_lengths: Floats, squared_components: Floats) -> Projection:
        """From x - μ (n_pixels, n_bands), |x - μ|² (n_pixels,) and (Vᵀ (x - μ))² (n_pixels, n_leading)."""
        dtype = centred.dtype
        squared_distances = squared_lengths / self.loading - dot(squared_components, self.corrections.astype(dtype))
        return Projection.of(dot(centred, self.weights.astype(dtype)), squared_distances)

    def whiten(self, differences: Floats) -> Floats:
        """(C + λI)^-½ times differences between spectra, (n, n_bands)."""
        axes = self.background.axes
        corrections = self.loading**-0.5 - (self.background.eigenvalues + self.loading) ** -0.5
        return differences / self.loading**0.5 - dot(dot(differences, axes) * corrections, axes.T)


@dataclass(frozen=True)
class Projector:
    """Projects pixels on the targets under the three covariances.

    ``whitener`` (n_bands, rank) and ``scene_mean`` are those of the whole scene. ``directions`` (rank, n_targets) are
    the targets in that whitened space, of unit length.
    """

    scene_mean: Floats
    whitener: Floats
    directions: Floats
    light: LoadedFilter
    heavy: LoadedFilter

    def __call__(self, pixels: Floats) -> tuple[Projection, Projection, Projection]:
        """Unloaded, lightly loaded and heavily loaded, in the precision of ``pixels`` (n_pixels, n_bands)."""
        dtype = pixels.dtype
        background = self.light.background
        centred = pixels - background.mean.astype(dtype)
        # Moving to the scene's mean afterwards spares a second centred copy of the pixels.
        whitened = dot(centred, self.whitener.astype(dtype))
        whitened += dot(background.mean - self.scene_mean, self.whitener).astype(dtype)
        squared_lengths = squared_norms(centred)
        squared_components = dot(centred, background.axes.astype(dtype)) ** 2
        return (
            Projection.of(dot(whitened, self.directions.astype(dtype)), squared_norms(whitened)),
            self.light.project(centred, squared_lengths, squared_components),
            self.heavy.project(centred, squared_lengths, squared_components),
        )


@dataclass(frozen=True)
class FilterBank:
    """Every `Filter`, for ``targets`` (n_targets, n_bands) in one scene.

    ``median_residuals`` is (3, n_targets), in the order of the ``projector``. ``mnf_weights`` (n_bands, n_targets) are
    the matched filters of the leading MNF components.
    """

    targets: Floats
    projector: Projector
    median_residuals: Floats
    mnf_weights: Floats

    @classmethod
    def of(cls, targets: Floats, scene: Moments, mnf: Mnf, sample: Floats) -> FilterBank:
        """``sample`` (n_pixels, n_bands) is drawn at random from the scene that ``scene`` and ``mnf`` describe."""
        white = whitener(scene.covariance)
        directions = unit_length(dot(targets - scene.mean, white)).T
        background = Background.of(sample, dot(sample - scene.mean, white), directions)
        light = LoadedFilter.of(targets, background, _LIGHT_LOADING)
        heavy = LoadedFilter.of(targets, background, _HEAVY_LOADING)
        projector = Projector(scene.mean, white, directions, light, heavy)
        medians = [np.median(each.residual, axis=0) + TINY for each in projector(sample[:_MEDIAN_PIXELS])]
        leading = mnf.keep(slice(scree_elbow(mnf.eigenvalues)))
        mnf_weights = dot(leading.forward, (leading.apply(targets) / leading.eigenvalues).T)
        return cls(targets, projector, np.array(medians), mnf_weights)

    @property
    def loaded(self) -> LoadedFilter:
        """The lightly loaded filter, in whose space targets are compared with each other and unmixed."""
        return self.projector.light

    def responses(self, pixels: Floats) -> Floats:
        """(n_filters, n_pixels, n_targets). Each filter has its own offset and scale."""
        unloaded, light, heavy = self.projector(pixels)
        unloaded_median, light_median, heavy_median = self.median_residuals.astype(pixels.dtype)
        rows = {
            Filter.ACE: unloaded.ace(_FLOOR * unloaded_median),
            Filter.MATCHED: unloaded.matched,
            Filter.LOADED_ACE: light.ace(_LIGHTLY_LOADED_FLOOR * light_median),
            Filter.LOADED_MATCHED: light.matched,
            Filter.HEAVILY_LOADED_ACE: heavy.ace(_HEAVILY_LOADED_FLOOR * heavy_median),
            Filter.MNF_MATCHED: dot(pixels, self.mnf_weights.astype(pixels.dtype)),
        }
        return np.array([rows[each] for each in Filter])
