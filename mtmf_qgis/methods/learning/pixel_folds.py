"""Folds of labelled pixels that lie apart on the ground, and are of a bounded size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints, PlotMeans
from .folds import block_size_for, spatial_blocks, stratified_folds

# Every pixel is scored once however many folds there are, and each fold costs a fit of every method.
_FOLDS = 3
# About this many blocks are occupied. Fewer would hold whole classes, and more would part fields and stands.
_BLOCKS = 30
# In pixels: the 3 x 3 windows of a held-out and a training pixel then share nothing.
GAP = 2
# In a fold. Maximum likelihood needs several times more pixels of each class than there are bands.
MOST_TRAINING = 20_000
# In a fold. Beyond this, the number of blocks sets the error of a score.
_MOST_HELD_OUT = 2000
# Thinning leaves a rare class enough pixels to be learnt and scored.
_FEWEST_OF_CLASS = 10


def thinned(labels: Ints, most: int, seed: int) -> Ints:
    """Ascending rows of about ``most`` samples at random. Classes keep their shares, but rare ones get more."""
    if len(labels) <= most:
        return np.arange(len(labels))
    counts = np.bincount(labels)
    kept = np.maximum(counts * most // len(labels), _FEWEST_OF_CLASS)
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    by_class = np.split(shuffled[np.argsort(labels[shuffled], kind="stable")], np.cumsum(counts)[:-1])
    return np.sort(np.concatenate([rows[:count] for rows, count in zip(by_class, kept)]))


@dataclass(frozen=True)
class PixelFolds:
    """``splits`` has the rows to train on and the rows to score in each fold, and ``blocks`` each pixel's block."""

    splits: list[tuple[Ints, Ints]]
    blocks: Ints

    @property
    def scored(self) -> Ints:
        return np.concatenate([np.zeros(0, int), *(held_out for _, held_out in self.splits)])


def folds_apart(positions: Ints, labels: Ints, groups: Ints, seed: int) -> PixelFolds:
    """Hold out square blocks of the ground, and train on what lies over `GAP` pixels from them.

    A group goes whole into the block of its centre. A pixel is scored only if its fold can learn its class and another,
    so a class that lies in one place is never scored, and there may be no fold at all.

    Parameters
    ----------
    positions : (n_pixels, 2) rows and columns
    labels : (n_pixels,) classes, from 0
    groups : (n_pixels,) the polygon or patch of each
    """
    from scipy.spatial import cKDTree

    groups = np.unique(groups, return_inverse=True)[1]
    centres = PlotMeans([groups])([positions])
    # That function asks for two blocks a fold.
    blocks = spatial_blocks(centres, block_size_for(centres, _BLOCKS // 2))[groups]
    folds, splits = stratified_folds(labels, blocks, _FOLDS, seed), []
    for fold in range(folds.max() + 1):
        held_out, train = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        held_out = held_out[thinned(labels[held_out], _MOST_HELD_OUT, seed)]
        distances = cKDTree(positions[held_out]).query(positions[train], p=np.inf, distance_upper_bound=GAP + 1)[0]
        train = train[distances > GAP]
        train = train[thinned(labels[train], MOST_TRAINING, seed)]
        held_out = held_out[np.isin(labels[held_out], labels[train])]
        if len(held_out) and len(np.unique(labels[train])) > 1:
            splits.append((train, held_out))
    return PixelFolds(splits, blocks)
