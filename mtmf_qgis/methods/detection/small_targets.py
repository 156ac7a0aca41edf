"""Scores for targets that are small or rare, on all bands.

No one filter serves. The sharpest, from the scene's own covariance, finds faint targets but is thrown by the least
difference between a spectrum and its target. Blunter ones, with a constant added to the eigenvalues, forgive that but
also answer to much of the background. Each is scaled by its own background, and a pixel gets the best of them, with
the blunt ones marked down so that they do not use up the false alarms.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, squared_norms, unit_length
from ..moments import Moments, whitener
from ..products import dot
from ..transform.mnf import Mnf, scree_elbow

_LEFT_OUT, _MOST_LEFT_OUT = 0.03, 0.15
# What is added to the eigenvalues, as a share of their mean.
_LOADINGS = (0.01, 0.5)
# Beyond these components the loading dwarfs the eigenvalues, so the rest counts as one sphere.
_LEADING = 32
_MARKED_DOWN_FROM = 0.9
_CLEAR = 4.5
_TAIL = (0.07, 0.025)
# The tails of real backgrounds flatten as they go on.
_HEAVIER = 1.15


class Responses(NamedTuple):
    """``raw`` is (n_filters, n_pixels, n_targets). ``fits`` is the first blunt filter, in its standard deviations."""

    raw: Floats
    fits: Floats


@dataclass(frozen=True)
class Filters:
    """``white`` whitens the scene. ``axes`` and ``variances`` are the leading ones of its background without the
    oddest and the most target-like pixels, whose mean is ``centre``. ``smooth`` has the matched filters of the leading
    MNF components.
    """

    targets: Floats
    mean: Floats
    white: Floats
    centre: Floats
    axes: Floats
    variances: Floats
    level: float
    smooth: Floats
    usual: Floats

    @classmethod
    def of(cls, targets: Floats, scene: Moments, mnf: Mnf, sample: Floats) -> Filters:
        white = whitener(scene.covariance)
        whitened, directions = dot(sample - scene.mean, white), unit_length(dot(targets - scene.mean, white))
        distances, along = squared_norms(whitened), dot(whitened, directions.T)
        share = min(_LEFT_OUT, _MOST_LEFT_OUT / len(targets))
        ordinary = (distances <= np.quantile(distances, 1 - _LEFT_OUT)) & (
            along <= np.quantile(along, 1 - share, axis=0)
        ).all(axis=1)
        background = Moments.of(sample[ordinary])
        variances, axes = np.linalg.eigh(background.covariance)
        parts = background.mean, axes[:, -_LEADING:], variances[-_LEADING:].clip(0), float(variances.mean())
        leading = mnf.keep(slice(scree_elbow(mnf.eigenvalues)))
        smooth = dot(leading.forward, (leading.apply(targets) / leading.eigenvalues).T)
        filters = cls(targets, scene.mean, white, *parts, smooth, np.zeros(0))
        usual = [np.median(rest, axis=0) + 1e-30 for _, rest in filters.split(sample[:4000])]
        return replace(filters, usual=np.array(usual))

    @cached_property
    def _blunt(self) -> list[tuple[Floats, Floats, Floats]]:
        """For each loading: the filters of unit length, the targets' distances, and what each axis is relieved of."""
        steps, found = self.targets - self.centre, []
        for loading in np.array(_LOADINGS) * self.level:
            relief = 1 / loading - 1 / (self.variances + loading)
            weights = steps / loading - dot(dot(steps, self.axes) * relief, self.axes.T)
            distances = np.sqrt((weights * steps).sum(axis=1)).clip(1e-30)
            found.append(((weights / distances[:, None]).T, distances, relief))
        return found

    @cached_property
    def _directions(self) -> Floats:
        return unit_length(dot(self.targets - self.mean, self.white)).T

    @property
    def distances(self) -> Floats:
        """How far each target lies from the background under the first blunt filter, in standard deviations."""
        return self._blunt[0][1]

    def whiten(self, steps: Floats) -> Floats:
        """Differences between spectra, in the space of the first blunt filter."""
        loading = _LOADINGS[0] * self.level
        relief = loading**-0.5 - (self.variances + loading) ** -0.5
        return steps / loading**0.5 - dot(dot(steps, self.axes) * relief, self.axes.T)

    def split(self, pixels: Floats) -> list[tuple[Floats, Floats]]:
        """For the sharp and each blunt filter: the step towards each target, and the squared length of the rest."""
        dtype = pixels.dtype
        centred = pixels - self.centre.astype(dtype)
        whitened = dot(centred, self.white.astype(dtype))
        whitened += dot(self.centre - self.mean, self.white).astype(dtype)
        parts = [(dot(whitened, self._directions.astype(dtype)), squared_norms(whitened))]
        leading, lengths = dot(centred, self.axes.astype(dtype)) ** 2, squared_norms(centred)
        for loading, (weights, _, relief) in zip(_LOADINGS, self._blunt):
            total = lengths / (loading * self.level) - dot(leading, relief.astype(dtype))
            parts.append((dot(centred, weights.astype(dtype)), total))
        return [(step, (total[:, None] - step**2).clip(0)) for step, total in parts]

    def __call__(self, pixels: Floats) -> Responses:
        (sharp, rest), (blunt, blunt_rest), (bluntest, bluntest_rest) = self.split(pixels)
        usual = self.usual.astype(pixels.dtype)
        # Dividing by the rest, as ACE does, quiets pixels that are odd in every way.
        raw = [
            sharp / np.sqrt(rest + 0.01 * usual[0]),
            sharp,
            blunt / np.sqrt(blunt_rest + usual[1]),
            blunt,
            bluntest / np.sqrt(bluntest_rest + 0.3 * usual[2]),
            dot(pixels, self.smooth.astype(pixels.dtype)),
        ]
        return Responses(np.array(raw), blunt)


def _best(scaled: Floats) -> Floats:
    blunt = (
        scaled[2:] - (scaled[2:] - _MARKED_DOWN_FROM).clip(0, np.array([3, 6, 3, 4], scaled.dtype)[:, None, None]) / 2
    )
    return np.maximum(np.maximum(scaled[0], scaled[1] - 2), blunt.max(axis=0))


def extrapolated(scores: Floats, rate: float) -> float:
    """The score that this share would pass if the tail went on as it starts, before any rare target counts in it."""
    if rate >= _TAIL[1]:
        return float(np.quantile(scores, 1 - rate))
    first, second = np.quantile(scores, 1 - np.array(_TAIL))
    return float(second + _HEAVIER * (second - first) * np.log(_TAIL[1] / rate) / np.log(_TAIL[0] / _TAIL[1]))


def _threshold(scores: Floats, mirrored: Floats, rate: float) -> float:
    """The mirrored scores are those for the opposite of the target, which is surely not in the scene."""
    seen = max(rate, min(10 / len(scores), 0.1))
    first, second = np.quantile(mirrored, [1 - min(5 * seen, 0.9), 1 - seen])
    return max(float(second + (second - first) * np.log(seen / rate) / np.log(5)), extrapolated(scores, rate))


@dataclass(frozen=True)
class Finder:
    """Scores in about standard deviations of the background. Over ``thresholds`` a pixel is a find."""

    filters: Filters
    middles: Floats
    scales: Floats
    thresholds: Floats
    # What hardly one pixel of the whole scene passes by chance.
    strong: Floats

    @classmethod
    def of(cls, targets: Floats, scene: Moments, mnf: Mnf, sample: Floats, rate: float) -> Finder:
        filters = Filters.of(targets, scene, mnf, sample)
        raw, fits = (
            np.concatenate(parts, axis=-2)
            for parts in zip(*map(filters, np.array_split(sample, len(sample) // 2000 + 1)))
        )
        middles = np.median(raw, axis=1, keepdims=True)
        low, high = np.quantile(raw - middles, [0.001, 0.97], axis=1, keepdims=True)
        # As for a normal distribution. The lower tail holds no target, and the upper none before its last 3%.
        scales = np.maximum(high / 1.88, -low / 3.09).clip(1e-30)
        others = np.zeros(fits.shape, bool)
        if len(targets) > 1:
            scores = _best((raw - middles) / scales)
            # What is clearly another target is no background.
            others = (scores.max(axis=1, keepdims=True) > _CLEAR) & (
                fits.argmax(axis=1)[:, None] != np.arange(len(targets))
            )
            low = np.nanquantile(np.where(others, np.nan, raw - middles), 0.001, axis=1, keepdims=True)
            scales = np.maximum(high / 1.88, -low / 3.09).clip(1e-30)
        scores, mirrored = _best((raw - middles) / scales), _best((middles - raw) / scales)
        tails = [(own[~other], opposite[~other]) for own, opposite, other in zip(scores.T, mirrored.T, others.T)]
        rates = rate, min(rate, 0.05 / scene.count)
        return cls(filters, middles, scales, *np.array([[_threshold(*tail, each) for tail in tails] for each in rates]))

    def __call__(self, pixels: Floats) -> tuple[Floats, Ints, Floats]:
        """The scores; the target that each pixel is a find of, or -1; and the share of it that the pixel holds.

        A pixel belongs to the target that explains most of it, so that targets that look alike compete.
        """
        raw, fits = self.filters(pixels)
        scores = _best((raw - self.middles.astype(raw.dtype)) / self.scales.astype(raw.dtype))
        passed = scores > self.thresholds
        winners = np.where(passed, fits, -np.inf).argmax(axis=1)
        shares = np.take_along_axis(fits, winners[:, None], 1)[:, 0] / self.filters.distances[winners]
        return scores, np.where(passed.any(axis=1), winners, -1), shares


@dataclass(frozen=True)
class AnomalyFinder:
    """As `Finder`, for whatever is unlike the scene: the log of RX, against the scene without its oddest pixels."""

    centre: Floats
    white: Floats
    middle: float
    scale: float
    thresholds: Floats
    strong: Floats

    @classmethod
    def of(cls, scene: Moments, sample: Floats, rate: float) -> AnomalyFinder:
        distances = squared_norms(dot(sample - scene.mean, whitener(scene.covariance)))
        background = Moments.of(sample[distances <= np.quantile(distances, 1 - _LEFT_OUT)])
        finder = cls(background.mean, whitener(background.covariance), 0, 1, np.zeros(1), np.zeros(1))
        logs = finder(sample)[0][:, 0]
        middle, upper = np.quantile(logs, [0.5, 0.84])
        scores = (logs - middle) / max(upper - middle, 1e-9)
        limits = (np.array([extrapolated(scores, each)]) for each in (rate, min(rate, 0.05 / scene.count)))
        return cls(finder.centre, finder.white, float(middle), float(max(upper - middle, 1e-9)), *limits)

    def __call__(self, pixels: Floats) -> tuple[Floats, Ints, Floats]:
        whitened = dot(pixels - self.centre.astype(pixels.dtype), self.white.astype(pixels.dtype))
        scores = (np.log(squared_norms(whitened) + 1e-30) - self.middle) / self.scale
        return scores[:, None], np.where(scores > self.thresholds, 0, -1), np.ones(len(pixels))
