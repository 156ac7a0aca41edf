"""Error matrices and what follows from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, ratio
from ..products import dot

Z_95 = 1.959964
_Z_ONE_SIDED = 1.645


def error_matrix(mapped: Ints, reference: Ints, n_classes: int, counts: Ints | None = None) -> Ints:
    """Mapped classes in rows, reference classes in columns. ``counts`` says how often each pair occurs."""
    pairs = np.bincount(mapped * n_classes + reference, counts, n_classes**2)
    return pairs.astype(np.int64).reshape(n_classes, n_classes)


def kappa(matrix: Floats) -> float:
    """Cohen's (observed - chance) / (1 - chance); NaN where chance agreement is total."""
    shares = ratio(matrix, matrix.sum())
    chance = dot(shares.sum(axis=0), shares.sum(axis=1))
    return float(ratio(np.trace(shares) - chance, 1 - chance))


def kappa_variance(matrix: Floats) -> float:
    """The large-sample variance by the delta method."""
    shares = ratio(matrix, matrix.sum())
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    agreed, chance = np.trace(shares), dot(rows, columns)
    third = dot(np.diag(shares), rows + columns)
    fourth = (shares * (columns[:, None] + rows) ** 2).sum()
    missed, room = 1 - agreed, 1 - chance
    terms = agreed * missed * room**2 + 2 * missed * (2 * agreed * chance - third) * room
    return float(np.maximum(ratio(terms + missed**2 * (fourth - 4 * chance**2), room**4 * matrix.sum()), 0))


def wilson_interval(correct: Any, total: Any) -> Floats:
    """(..., 2): the 95% interval of a proportion. It stays sound near 0 and 1 and for few samples."""
    share, extra = ratio(correct, total), ratio(Z_95**2, total)
    half = np.sqrt(extra * (share * (1 - share) + extra / 4))
    return np.stack([share + extra / 2 - half, share + extra / 2 + half], axis=-1).clip(0) / (1 + extra)[..., None]


@dataclass(frozen=True)
class Accuracy:
    """The figures of an error matrix. Those that have no samples behind them are NaN."""

    matrix: Floats

    @classmethod
    def of(cls, mapped: Ints, reference: Ints, n_classes: int, counts: Ints | None = None) -> Accuracy:
        return cls(error_matrix(mapped, reference, n_classes, counts))

    def without_last_row(self) -> Accuracy:
        """The accuracy of the classified samples alone, where the last class stands for unclassified."""
        return Accuracy(self.matrix[:-1, :-1])

    @property
    def overall(self) -> float:
        return float(ratio(np.trace(self.matrix), self.matrix.sum()))

    @property
    def overall_interval(self) -> Floats:
        return wilson_interval(np.trace(self.matrix), self.matrix.sum())

    @property
    def users(self) -> Floats:
        return ratio(np.diag(self.matrix), self.matrix.sum(axis=1))

    @property
    def producers(self) -> Floats:
        return ratio(np.diag(self.matrix), self.matrix.sum(axis=0))

    def intervals(self, axis: int) -> Floats:
        """Of the user's (axis 1) or the producer's (axis 0) accuracies."""
        return wilson_interval(np.diag(self.matrix), self.matrix.sum(axis=axis))

    @property
    def class_mean(self) -> float:
        known = np.isfinite(self.producers)
        return float(ratio(self.producers[known].sum(), known.sum()))

    @property
    def kappa(self) -> float:
        return kappa(self.matrix)

    @property
    def kappa_z(self) -> float:
        deviation = np.sqrt(kappa_variance(self.matrix))
        return np.inf if deviation == 0 and self.kappa > 0 else float(ratio(self.kappa, deviation))

    @property
    def better_than_chance(self) -> bool:
        """Whether kappa is above zero, by a one-sided test at 0.05."""
        return bool(self.kappa_z > _Z_ONE_SIDED)

    @property
    def baseline(self) -> float:
        """The accuracy of always guessing the commonest reference class."""
        return float(ratio(self.matrix.sum(axis=0).max(), self.matrix.sum()))

    @property
    def quantity_disagreement(self) -> float:
        return float(ratio(np.abs(self.matrix.sum(axis=0) - self.matrix.sum(axis=1)).sum(), 2 * self.matrix.sum()))

    @property
    def allocation_disagreement(self) -> float:
        return max(1 - self.overall - self.quantity_disagreement, 0.0)


@dataclass(frozen=True)
class FoldFigures:
    """Overall accuracy and kappa with their standard deviations over the folds.

    They are means over the folds. Where folds differ much in size or lack a class, such a mean misleads, and
    they come from the ``pooled`` predictions instead.
    """

    overall: float
    overall_sd: float
    kappa: float
    kappa_sd: float
    pooled: Accuracy
    averaged: bool

    @classmethod
    def of(cls, predicted: Ints, reference: Ints, folds: Ints, n_classes: int) -> FoldFigures:
        parts = [Accuracy.of(predicted[folds == f], reference[folds == f], n_classes) for f in np.unique(folds)]
        overall, kappas = np.array([[part.overall, part.kappa] for part in parts]).T
        pooled, sizes = Accuracy.of(predicted, reference, n_classes), np.bincount(folds)
        averaged = bool(sizes.max() <= 1.15 * sizes.min() + 1 and all(p.matrix.sum(axis=0).all() for p in parts))
        kappas = kappas[np.isfinite(kappas)]
        return cls(
            float(overall.mean()) if averaged else pooled.overall,
            float(overall.std(ddof=1)),
            float(kappas.mean()) if averaged else pooled.kappa,
            float(kappas.std(ddof=1)) if len(kappas) > 1 else np.nan,
            pooled,
            averaged,
        )


@dataclass(frozen=True)
class McNemar:
    """The samples that only one of two maps gets right, and the exact two-sided p that the maps are as good."""

    only_first: int
    only_second: int
    p: float

    @classmethod
    def of(cls, first_right: Bools, second_right: Bools, counts: Ints | int = 1) -> McNemar:
        from scipy.special import bdtr

        first = int((counts * (first_right & ~second_right)).sum())
        second = int((counts * (second_right & ~first_right)).sum())
        return cls(first, second, min(1.0, 2 * float(bdtr(min(first, second), first + second, 0.5))))
