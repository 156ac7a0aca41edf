import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from mtmf_qgis.methods.learning.gaps import clustered, matching_gap, training_sets

GROUND = np.mgrid[0:100:3, 0:100:3].reshape(2, -1).T


@given(st.integers(0, 99), st.sampled_from([0, 1, 1.5, 4]))
def test_a_training_set_has_all_plots_beyond_the_gap_and_no_others(seed, gap):
    positions = np.column_stack(np.divmod(np.random.default_rng(seed).choice(400, 40, replace=False), 20))
    folds = np.arange(40) % 4
    for fold, train in enumerate(training_sets(positions, folds, gap)):
        assert np.array_equal(train, cdist(positions, positions[folds == fold]).min(axis=1) > gap)


def test_the_gap_follows_how_the_plots_lie():
    random = np.random.default_rng(0)
    folds, labels = random.permutation(200) % 10, np.arange(200) % 2
    assert matching_gap(random.uniform(0, 100, (200, 2)), labels, folds, GROUND) == 0
    pairs = np.repeat(random.uniform(0, 100, (100, 2)), 2, axis=0) + np.tile([[0, 0], [1, 1]], (100, 1))
    assert matching_gap(pairs, labels, folds, GROUND) in (1.5, 2)
    roadside = np.column_stack([np.arange(200) * 2.0, np.zeros(200)])
    assert matching_gap(roadside, labels, folds, GROUND) == 4


def test_a_gap_leaves_half_of_the_training_plots_and_both_classes():
    folds = np.random.default_rng(0).permutation(400) % 10
    block = np.mgrid[0:20, 0:20].reshape(2, -1).T
    assert matching_gap(block, np.arange(400) % 2, folds, GROUND) == 1
    roadside = np.column_stack([np.arange(400) * 2.0, np.zeros(400)])
    assert matching_gap(roadside, (np.arange(400) < 2) * 1, np.arange(400) % 10, GROUND) < 2


def test_clusters_are_told_from_random_plots_and_from_a_grid():
    random = np.random.default_rng(0)
    assert np.mean([clustered(random.uniform(0, 100, (20, 2)), GROUND) for _ in range(500)]) < 0.025
    assert not clustered(GROUND[::7] + 1.0, GROUND)
    assert clustered(np.repeat(random.uniform(0, 100, (20, 2)), 4, axis=0) + random.uniform(0, 3, (80, 2)), GROUND)
