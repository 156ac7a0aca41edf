"""Exact but faster prediction for fitted forests and support vector machines."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from .arrays import Floats, softmax, squared_norms

_MOST_TABLE_VALUES = 8_000_000
_KERNEL_VALUES = 100_000


def _leaf_shares(tree: Any) -> Floats:
    return tree.value[:, 0] / tree.value[:, 0].sum(axis=1, keepdims=True)


def forest_probabilities(forest: Any, predictors: Floats) -> Floats:
    """As ``predict_proba``, without its checks and scheduling, which cost more than the trees on small runs."""
    narrow = np.ascontiguousarray(predictors, np.float32)
    total = sum(_leaf_shares(member.tree_)[member.tree_.apply(narrow)] for member in forest.estimators_)
    return np.round(total / len(forest.estimators_), 6)


@dataclass(frozen=True)
class ForestTable:
    """A forest on two predictors as a look-up table. Its thresholds cut the plane into cells of one answer."""

    cuts: tuple[Floats, Floats]
    table: Floats

    @classmethod
    def of(cls, forest: Any) -> ForestTable | None:
        """None unless there are two predictors and the table is of a modest size."""
        if forest.n_features_in_ != 2:
            return None
        trees = [member.tree_ for member in forest.estimators_]
        first, second = (np.unique(np.concatenate([t.threshold[t.feature == axis] for t in trees])) for axis in (0, 1))
        if (len(first) + 2) * (len(second) + 2) * forest.n_classes_ > _MOST_TABLE_VALUES:
            return None
        # Each leaf is a rectangle. Marking its corners and summing along both axes paints them all at once.
        table = np.zeros((len(first) + 2, len(second) + 2, forest.n_classes_))
        for tree in trees:
            boxes, leaves = _boxes(tree, first, second), tree.children_left < 0
            shares = _leaf_shares(tree)[leaves] / len(trees)
            for row, column, sign in ((0, 0, 1), (1, 0, -1), (0, 1, -1), (1, 1, 1)):
                np.add.at(table, (boxes[leaves, 0, row], boxes[leaves, 1, column]), sign * shares)
        for axis in (0, 1):
            np.cumsum(table, axis=axis, out=table)
        return cls((first, second), np.round(table, 6, out=table).astype(np.float32))

    def __call__(self, predictors: Floats) -> Floats:
        narrow = predictors.astype(np.float32)
        return self.table[np.searchsorted(self.cuts[0], narrow[:, 0]), np.searchsorted(self.cuts[1], narrow[:, 1])]


def _boxes(tree: Any, first: Floats, second: Floats) -> Floats:
    """(n_nodes, 2 axes, first cell and end cell). Children always come after their parent."""
    boxes = np.zeros((tree.node_count, 2, 2), int)
    boxes[0, :, 1] = len(first) + 1, len(second) + 1
    cuts = np.where(tree.feature == 0, np.searchsorted(first, tree.threshold), np.searchsorted(second, tree.threshold))
    for node, (left, right, axis) in enumerate(zip(tree.children_left, tree.children_right, tree.feature)):
        if left >= 0:
            boxes[left] = boxes[right] = boxes[node]
            boxes[left, axis, 1] = boxes[right, axis, 0] = cuts[node] + 1
    return boxes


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
            kernel = extended[start : start + step] @ self.exponents
            # exp is slow where it underflows.
            np.exp(np.maximum(kernel, -50, out=kernel), out=kernel)
            decisions[start : start + step] = kernel @ self.weights + self.intercepts
        sums = decisions @ self.contests
        if len(self.intercepts) == 1:
            return sums / 2
        return np.sign(decisions) @ self.contests / 2 + sums / (3 * (np.abs(sums) + 1))

    def __call__(self, predictors: Floats) -> Floats:
        return softmax(self.sharpness * self.margins(predictors))
