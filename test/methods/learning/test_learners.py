import numpy as np
import pytest

from mtmf_qgis.methods.learning.learners import estimator, fit_learner, grid, quiet_learners
from mtmf_qgis.options import Learner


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
