"""Cross-validation folds that keep groups together.

They are made here rather than by scikit-learn because classifiers that do not need it are compared without it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..products import dot


def linked_groups(count: int, *links: tuple[Ints, Ints]) -> Ints:
    """A group number for each of ``count`` samples. Each link is (samples, keys): a shared key joins samples."""
    from scipy import sparse

    graph = sparse.coo_matrix((count, count))
    for samples, keys in links:
        _, first, slots = np.unique(keys, return_index=True, return_inverse=True)
        graph += sparse.coo_matrix((np.ones(len(samples)), (samples, samples[first][slots])), (count, count))
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def spatial_blocks(positions: Floats, size: float) -> Ints:
    """The number of the square block that each (x, y) falls in."""
    cells = np.floor((positions - positions.min(axis=0)) / size).astype(np.int64)
    return cells[:, 0] * (cells[:, 1].max() + 1) + cells[:, 1]


def block_size_for(positions: Floats, n_folds: int) -> float:
    """The largest block size that leaves at least two occupied blocks a fold."""
    size = float(np.ptp(positions, axis=0).max()) * 1.001 or 1.0
    for _ in range(60):
        if len(np.unique(spatial_blocks(positions, size))) >= 2 * n_folds:
            break
        size /= 1.15
    return size


def groups_per_class(labels: Ints, groups: Ints) -> Ints:
    return np.bincount(np.unique(np.column_stack([labels, groups]), axis=0)[:, 0])


def stratified_folds(labels: Ints, groups: Ints, n_folds: int, seed: int) -> Ints:
    """A fold for each sample. Groups go, largest first, to the fold that has least of their classes."""
    _, groups = np.unique(groups, return_inverse=True)
    counts = np.zeros((groups.max() + 1, labels.max() + 1))
    np.add.at(counts, (groups, labels), 1)
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    order = np.random.default_rng(seed).permutation(len(counts))
    order = order[np.argsort(-shares.max(axis=1)[order], kind="stable")]
    loads, sizes, fold_of = np.zeros((n_folds, counts.shape[1])), np.zeros(n_folds), np.zeros(len(counts), int)
    for group in order:
        fold = np.lexsort((sizes, np.round(dot(loads, shares[group]), 12)))[0]
        fold_of[group] = fold
        loads[fold] += shares[group]
        sizes[fold] += counts[group].sum()
    return np.unique(fold_of[groups], return_inverse=True)[1]


@dataclass(frozen=True)
class InnerSplit:
    """A fit on ``train`` that may guide the choice for each outer fold in ``serves``, as it saw none of them."""

    train: Bools
    serves: tuple[int, ...]


def inner_splits(folds: Ints, labels: Ints, groups: Ints, seed: int) -> list[InnerSplit]:
    """The inner loop of nested cross-validation, with fits shared between outer folds.

    A fit that leaves out folds i, j and k is an inner fit for i (scored on j and k), for j and for k alike. Sets
    of about 30% of the folds are chosen until every pair of folds has been left out together: for ten folds,
    about 18 fits in place of the 50 of a plain five-fold inner loop, each trained on as many plots.
    """
    n_folds = int(folds.max()) + 1
    if n_folds < 5:
        splits = []
        for fold in range(n_folds):
            rest = folds != fold
            inner = np.full(len(folds), -1)
            inner[rest] = stratified_folds(labels[rest], groups[rest], 3, seed)
            splits += [InnerSplit(rest & (inner != part), (fold,)) for part in range(inner.max() + 1)]
        return [split for split in splits if split.train.any()]
    open_pairs, splits = set(combinations(range(n_folds), 2)), []
    while open_pairs:
        left_out = list(min(open_pairs, key=lambda pair: (-sum(bool({*pair} & {*p}) for p in open_pairs), pair)))
        while len(left_out) < max(2, round(0.3 * n_folds)):
            others = (fold for fold in range(n_folds) if fold not in left_out)
            left_out.append(max(others, key=lambda f: sum((min(f, g), max(f, g)) in open_pairs for g in left_out)))
        open_pairs -= set(combinations(sorted(left_out), 2))
        splits.append(InnerSplit(~np.isin(folds, left_out), tuple(left_out)))
    return splits
