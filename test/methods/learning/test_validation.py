import numpy as np

from mtmf_qgis.methods.learning.learners import grid
from mtmf_qgis.methods.learning.validation import Problem, nested_validation
from mtmf_qgis.options import Learner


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
