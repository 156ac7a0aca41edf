import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.learning.folds import inner_splits, stratified_folds
from mtmf_qgis.methods.learning.learners import estimator, fit_learner, grid, quiet_learners
from mtmf_qgis.methods.learning.validation import Problem, nested_validation
from mtmf_qgis.options import Learner

randoms = st.integers(0, 10**6).map(np.random.default_rng)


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


def test_the_labels_of_a_fold_have_no_say_in_its_predictions():
    random = np.random.default_rng(0)
    predictors, labels, folds = random.normal(size=(100, 2)), random.integers(2, size=100), np.arange(100) % 5
    settings = [setting for learner in (Learner.SVM, Learner.QDA, Learner.LOGISTIC) for setting in grid(learner)]
    first, second = (
        nested_validation(Problem(lambda train: predictors, truth, 2, 0), settings, folds, np.arange(100)).probabilities
        for truth in (labels, np.where(folds == 2, 1 - labels, labels))
    )
    assert np.array_equal(first[folds == 2], second[folds == 2])
    assert not np.allclose(first[folds == 3], second[folds == 3])


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("learner", Learner)
def test_fast_mapping_gives_scikit_learns_labels(learner, classes):
    random = np.random.default_rng(0)
    plots, pixels = random.normal(size=(300, 2)), random.normal(size=(20_000, 2))
    labels = np.digitize(plots.sum(axis=1) + random.normal(0, 0.5, 300), np.linspace(-2, 2, classes + 1)[1:-1])
    centre, spread, setting = plots.mean(axis=0), plots.std(axis=0), grid(learner)[0]
    with quiet_learners():
        ours = fit_learner(setting, plots, labels, classes, 0).for_mapping()(pixels).argmax(axis=1)
        theirs = estimator(setting, 2, 0).fit((plots - centre) / spread, labels).predict((pixels - centre) / spread)
    assert np.mean(ours == theirs) >= 0.999
