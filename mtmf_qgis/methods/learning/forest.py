"""scikit-learn's random forest, grown and applied without its overhead."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints

_MOST_TABLE_VALUES = 8_000_000
# scikit-learn's tree builder is not public, and one tree can come out right by chance. So it serves only up to the last
# version whose forests were compared with ours. Raise this once test_learners.py passes with it raised.
_LAST_KNOWN_BUILDER = (1, 9)


@dataclass(frozen=True)
class Forest:
    """The trees that ``RandomForestClassifier`` grows from the same seed. It gives class probabilities.

    On a few hundred plots that class spends nearly all of its time cloning and checking each tree's settings.
    """

    trees: list[Any]

    @classmethod
    def grow(cls, model: Any, predictors: Floats, labels: Ints) -> Forest:
        """``model`` is an unfitted ``RandomForestClassifier``, which only lends its settings."""
        from sklearn.tree import DecisionTreeClassifier

        narrow = np.ascontiguousarray(predictors, np.float32)
        generator = np.random.RandomState(model.random_state)
        first, *others = [generator.randint(np.iinfo(np.int32).max) for _ in range(model.n_estimators)]
        grower = DecisionTreeClassifier(
            min_samples_leaf=model.min_samples_leaf, max_features="sqrt", random_state=generator
        )

        def drawn(seed: int) -> Floats:
            """How often the bootstrap takes each sample. The tree is to start from the same seed."""
            generator.seed(seed)
            counts = np.bincount(generator.randint(0, len(labels), len(labels)), minlength=len(labels))
            generator.seed(seed)
            return counts.astype(float)

        def checked(weights: Floats) -> Any:
            return grower.fit(narrow, labels, weights, check_input=False).tree_

        tree = checked(drawn(first))
        build: Callable[[Floats], Any] = checked
        with suppress(ImportError, AttributeError, TypeError, ValueError):
            if _builder_is_known():
                unchecked = _tree_builder(grower, narrow, labels)
                build = unchecked if _same_tree(unchecked(drawn(first)), tree) else checked
        return cls([tree, *(build(drawn(seed)) for seed in others)])

    def __call__(self, predictors: Floats) -> Floats:
        narrow = np.ascontiguousarray(predictors, np.float32)
        return np.round(sum(_leaf_shares(tree)[tree.apply(narrow)] for tree in self.trees) / len(self.trees), 6)


def _builder_is_known() -> bool:
    import sklearn

    return tuple(map(int, sklearn.__version__.split(".")[:2])) <= _LAST_KNOWN_BUILDER


def _tree_builder(fitted: Any, predictors: Floats, labels: Ints) -> Callable[[Floats], Any]:
    """From the samples' weights to the tree that ``fitted.fit`` grows, without checking them all once more."""
    from sklearn.tree._criterion import Gini
    from sklearn.tree._splitter import BestSplitter
    from sklearn.tree._tree import DepthFirstTreeBuilder, Tree

    n_classes, leaf = np.array([len(fitted.classes_)], np.intp), fitted.min_samples_leaf
    classes = np.searchsorted(fitted.classes_, labels).astype(float).reshape(-1, 1)
    # scikit-learn 1.4 added an argument for monotonic constraints, and 1.0 dropped one for the least impurity.
    constraints = [None] * hasattr(fitted, "monotonic_cst")
    least_impurity = [0.0] * hasattr(fitted, "min_impurity_split")
    splitter = BestSplitter(Gini(1, n_classes), fitted.max_features_, leaf, 0.0, fitted.random_state, *constraints)
    builder = DepthFirstTreeBuilder(splitter, 2 * leaf, leaf, 0.0, np.iinfo(np.int32).max, 0.0, *least_impurity)

    def build(weights: Floats) -> Any:
        tree = Tree(predictors.shape[1], n_classes, 1)
        builder.build(tree, predictors, classes, weights)
        return tree

    return build


def _same_tree(first: Any, second: Any) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name)) for name in ("feature", "threshold", "value")
    )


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
