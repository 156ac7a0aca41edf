import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.learning.folds import inner_splits, stratified_folds
from strategies import randoms


@given(randoms, st.integers(2, 10))
def test_folds_balance_the_classes_and_keep_groups_whole(random, count):
    labels, groups = random.integers(3, size=90), random.integers(30, size=90)
    single = stratified_folds(labels, np.arange(90), count, 0)
    assert max(np.ptp(np.bincount(single[labels == label], minlength=count)) for label in range(3)) <= 1
    grouped = stratified_folds(labels, groups, count, 0)
    assert len(set(zip(groups, grouped))) == len(set(groups))


@pytest.mark.parametrize("count", range(2, 13))
def test_an_inner_fit_never_sees_a_fold_that_it_chooses_for_and_every_plot_is_scored(count):
    folds = np.arange(120) % count
    splits = inner_splits(folds, np.arange(120) // 60, np.arange(120), 0)
    for fold in range(count):
        serving = [split.train for split in splits if fold in split.serves]
        assert not np.any(serving, axis=0)[folds == fold].any()
        assert not np.all(serving, axis=0).any()
