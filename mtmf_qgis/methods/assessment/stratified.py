"""Accuracy and area from a stratified sample.

These are the estimators of Stehman (2014). Where the strata are the map's classes they equal those of Olofsson
et al. (2014). Strata are taken to be much larger than their samples.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, class_sums, ratio
from ..products import dot
from .accuracy import Z_95, wilson_interval


@dataclass(frozen=True)
class Estimate:
    value: Floats
    standard_error: Floats

    @property
    def margin(self) -> Floats:
        """Half the width of the 95% interval."""
        return Z_95 * self.standard_error


@dataclass(frozen=True)
class Proportion(Estimate):
    """``samples`` is how many it rests on."""

    samples: Floats

    @property
    def interval(self) -> Floats:
        """(n, 2): Wilson's 95% interval for the simple random sample that would give this standard error.

        Value ± margin covers the truth too seldom near 0 and 1, and has no width where every sample is right.
        """
        effective = ratio(self.value * (1 - self.value), self.standard_error**2)
        effective = np.where(self.standard_error > 1e-9, effective, self.samples)
        return wilson_interval(self.value * effective, effective)


@dataclass(frozen=True)
class StratifiedAccuracy:
    """``shares`` is the error matrix as shares of the whole area; ``areas`` are in the units of the strata."""

    shares: Floats
    overall: Proportion
    users: Proportion
    producers: Proportion
    areas: Estimate


def stratified_accuracy(
    mapped: Ints, reference: Ints, strata: Ints, stratum_areas: Floats, n_classes: int
) -> StratifiedAccuracy:
    """Every stratum must have a sample. One with a single sample adds nothing to the standard errors."""
    counts = np.bincount(strata, minlength=len(stratum_areas))
    weights = stratum_areas / stratum_areas.sum()

    def mean(values: Floats) -> Estimate:
        means = class_sums(values, strata, len(counts)) / counts[:, None]
        variances = class_sums((values - means[strata]) ** 2, strata, len(counts)) / np.maximum(counts - 1, 1)[:, None]
        return Estimate(dot(weights, means), np.sqrt(dot(weights**2 / counts, variances)))

    def quotient(top: Floats, bottom: Floats) -> Proportion:
        base = mean(bottom).value
        value = ratio(mean(top).value, base)
        return Proportion(
            value, ratio(mean(top - np.nan_to_num(value) * bottom).standard_error, base), bottom.sum(axis=0)
        )

    on_map, on_ground = np.eye(n_classes)[mapped], np.eye(n_classes)[reference]
    right, cover = on_map * on_ground, mean(on_ground)
    return StratifiedAccuracy(
        dot((on_map * (weights / counts)[strata, None]).T, on_ground),
        quotient(right.sum(axis=1, keepdims=True), np.ones((len(right), 1))),
        quotient(right, on_map),
        quotient(right, on_ground),
        Estimate(cover.value * stratum_areas.sum(), cover.standard_error * stratum_areas.sum()),
    )
