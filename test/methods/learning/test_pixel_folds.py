import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from mtmf_qgis.methods.learning.pixel_folds import MOST_TRAINING, folds_apart, thinned


def squares(corners, side):
    """The positions of square polygons, and the polygon of each."""
    inside = np.indices((side, side)).reshape(2, -1).T
    return (np.asarray(corners)[:, None] + inside).reshape(-1, 2), np.repeat(np.arange(len(corners)), side**2)


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(20, 80))
def test_no_polygon_and_no_window_is_on_both_sides_and_no_pixel_is_scored_twice(seed, side, count):
    random = np.random.default_rng(seed)
    positions, groups = squares(np.column_stack(np.divmod(random.permutation(400)[:count], 20)) * side, side)
    labels = random.integers(0, 3, count)[groups]
    folds = folds_apart(positions, labels, groups, seed)
    assert len(np.unique(folds.scored)) == len(folds.scored) > len(labels) / 3
    for train, held_out in folds.splits:
        assert not set(groups[train]) & set(groups[held_out])
        assert cdist(positions[train], positions[held_out], "chebyshev").min() >= 3
        assert set(labels[held_out]) <= set(labels[train])


def test_points_of_one_stand_are_held_out_together_though_they_lie_beyond_the_gap():
    positions, stands = squares(np.indices((6, 6)).reshape(2, -1).T * 50, 2)
    folds = folds_apart(positions * 4, stands % 2, np.arange(len(stands)), 0)
    assert len(folds.scored) == len(stands)
    assert not any(set(stands[train]) & set(stands[held_out]) for train, held_out in folds.splits)


def test_a_class_in_one_polygon_is_never_scored():
    positions, groups = squares([[0, 10 * i] for i in range(5)], 3)
    labels = np.array([0, 0, 1, 1, 2])[groups]
    assert np.array_equal(np.sort(folds_apart(positions, labels, groups, 0).scored), np.flatnonzero(labels < 2))
    assert not folds_apart(positions, groups, groups, 0).splits


def test_folds_of_very_many_pixels_are_bounded():
    positions, groups = squares(np.indices((6, 6)).reshape(2, -1).T * 60, 50)
    splits = folds_apart(positions, groups % 4, groups, 0).splits
    assert len(splits) == 3
    assert all(len(train) <= MOST_TRAINING and len(held_out) <= 2000 for train, held_out in splits)


def test_thinning_keeps_the_shares_of_common_classes_and_spares_rare_ones():
    labels = np.random.default_rng(0).permutation(np.repeat([0, 1, 3, 4], [7500, 2450, 47, 3]))
    assert np.bincount(labels[thinned(labels, 200, 0)]).tolist() == [150, 49, 0, 10, 3]
