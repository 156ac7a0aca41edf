"""scikit-learn's random forest, grown and applied without its overhead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints

_MOST_TABLE_VALUES = 8_000_000


@dataclass(frozen=True)
class Forest:
    """The trees that ``RandomForestClassifier`` grows from the same seed. It gives class probabilities.

    On a few hundred plots that class spends five sixths of its time cloning and checking each tree's settings.
    """

    trees: list[Any]

    @classmethod
    def grow(cls, model: Any, predictors: Floats, labels: Ints) -> Forest:
        """``model`` is an unfitted ``RandomForestClassifier``, which only lends its settings."""
        from sklearn.tree import DecisionTreeClassifier

        narrow = np.ascontiguousarray(predictors, np.float32)
        generator, trees = np.random.RandomState(model.random_state), []
        grower = DecisionTreeClassifier(
            min_samples_leaf=model.min_samples_leaf, max_features="sqrt", random_state=generator
        )
        for seed in [generator.randint(np.iinfo(np.int32).max) for _ in range(model.n_estimators)]:
            generator.seed(seed)
            drawn = np.bincount(generator.randint(0, len(labels), len(labels)), minlength=len(labels)).astype(float)
            generator.seed(seed)
            trees.append(grower.fit(narrow, labels, drawn, check_input=False).tree_)
            # The settings have now been checked once.
            grower._validate_params = lambda: None
        return cls(trees)

    def __call__(self, predictors: Floats) -> Floats:
        narrow = np.ascontiguousarray(predictors, np.float32)
        return np.round(sum(_leaf_shares(tree)[tree.apply(narrow)] for tree in self.trees) / len(self.trees), 6)


def _leaf_shares(tree: Any) -> Floats:
    return tree.value[:, 0] / tree.value[:, 0].sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class ForestTable:
    """A forest on two predictors as a look-up table. Its thresholds cut the plane into cells of one answer."""

    cuts: tuple[Floats, Floats]
    table: Floats

    @classmethod
    def of(cls, forest: Forest) -> ForestTable | None:
        """None unless there are two predictors and the table is of a modest size."""
        trees, n_classes = forest.trees, forest.trees[0].value.shape[2]
        if trees[0].n_features != 2:
            return None
        first, second = (np.unique(np.concatenate([t.threshold[t.feature == axis] for t in trees])) for axis in (0, 1))
        if (len(first) + 2) * (len(second) + 2) * n_classes > _MOST_TABLE_VALUES:
            return None
        # Each leaf is a rectangle. Marking its corners and summing along both axes paints them all at once.
        table = np.zeros((len(first) + 2, len(second) + 2, n_classes))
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
