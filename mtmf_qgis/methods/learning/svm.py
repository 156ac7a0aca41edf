"""The support vector machine: a fit that is safe inside QGIS, and exact but faster prediction."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..arrays import Floats, softmax, squared_norms
from ..products import dot

_KERNEL_VALUES = 100_000


class _NoSeed(np.random.RandomState):
    """Gives -1 where scikit-learn draws the seed for libsvm, which then leaves its generator alone.

    For any other seed, libsvm's ``svm_train`` calls ``set_seed``. On Linux that name goes to the first library in
    the process that has it. In QGIS that can be minizip 1.3.2, whose function takes other arguments and crashes.
    The generator only shuffles for Platt scaling, which is not used here, so the fit is the same to the last bit.
    """

    def randint(self, *bounds: Any, **options: Any) -> Any:
        return -1


def rbf_svm(c: float, gamma: float) -> Any:
    """scikit-learn's unfitted ``SVC``, with the penalty ``c`` and the kernel exp(-gamma |x - y|²)."""
    from sklearn.svm import SVC

    return SVC(C=c, gamma=gamma, random_state=_NoSeed(0))


@dataclass(frozen=True)
class SvmVotes:
    """An RBF support vector machine as two matrix products. libsvm takes the pixels one at a time."""

    exponents: Floats
    weights: Floats
    intercepts: Floats
    contests: Floats
    sharpness: float

    @classmethod
    def of(cls, svm: Any, sharpness: float) -> SvmVotes:
        vectors, n_classes = svm.support_vectors_, len(svm.classes_)
        owner = np.repeat(np.arange(n_classes), svm.n_support_)
        pairs = list(combinations(range(n_classes), 2))
        weights, contests = np.zeros((len(vectors), len(pairs))), np.zeros((len(pairs), n_classes))
        for index, (first, second) in enumerate(pairs):
            weights[owner == first, index] = svm.dual_coef_[second - 1, owner == first]
            weights[owner == second, index] = svm.dual_coef_[first, owner == second]
            contests[index, [first, second]] = 1, -1
        # scikit-learn turns the sign round for two classes.
        sign = -1 if n_classes == 2 else 1
        exponents = svm.gamma * np.vstack([2 * vectors.T, -squared_norms(vectors), -np.ones(len(vectors))])
        return cls(exponents, sign * weights, sign * svm.intercept_, contests, sharpness)

    def margins(self, predictors: Floats) -> Floats:
        """(n_samples, n_classes): the margin for two classes; for more, votes with margins to break ties."""
        extended = np.column_stack([predictors, np.ones(len(predictors)), squared_norms(predictors)])
        decisions = np.empty((len(predictors), len(self.intercepts)))
        step = max(256, _KERNEL_VALUES // len(self.weights))
        for start in range(0, len(predictors), step):
            kernel = dot(extended[start : start + step], self.exponents)
            # exp is slow where it underflows.
            np.exp(np.maximum(kernel, -50, out=kernel), out=kernel)
            decisions[start : start + step] = dot(kernel, self.weights) + self.intercepts
        sums = dot(decisions, self.contests)
        if len(self.intercepts) == 1:
            return sums / 2
        return dot(np.sign(decisions), self.contests) / 2 + sums / (3 * (np.abs(sums) + 1))

    def __call__(self, predictors: Floats) -> Floats:
        return softmax(self.sharpness * self.margins(predictors))
