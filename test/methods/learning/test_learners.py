import numpy as np
import pytest

from mtmf_qgis.methods.learning import forest
from mtmf_qgis.methods.learning.learners import Setting, estimator, fit_learner, grid, quiet_learners
from mtmf_qgis.methods.learning.network import Network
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


def standardised_plots(n_predictors, classes, seed):
    random = np.random.default_rng(seed)
    plots = random.normal(size=(150, n_predictors))
    labels = np.digitize(plots[:, 0] + random.normal(0, 0.6, 150), np.linspace(-2, 2, classes + 1)[1:-1])
    # A training set may lack a class.
    return (plots - plots.mean(axis=0)) / plots.std(axis=0), 2 * labels, random.normal(size=(2000, n_predictors))


@pytest.mark.parametrize(("n_predictors", "classes"), [(1, 2), (2, 2), (2, 4), (9, 3)])
@pytest.mark.parametrize("setting", grid(Learner.NEURAL_NETWORK), ids=str)
def test_the_ranking_network_is_scikit_learns(setting, n_predictors, classes):
    plots, labels, pixels = standardised_plots(n_predictors, classes, seed=1)
    model = estimator(setting, n_predictors, 3)
    with quiet_learners():
        ours, theirs = Network.fit(model, plots, labels)(pixels), model.fit(plots, labels).predict_proba(pixels)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("builder", ["known", "changed", "gone", "later"])
@pytest.mark.parametrize(("n_predictors", "classes", "leaf"), [(1, 2, 5), (2, 2, 1), (9, 4, 5)])
def test_the_forest_is_scikit_learns_whatever_became_of_its_builder(n_predictors, classes, leaf, builder, monkeypatch):
    plots, labels, pixels = standardised_plots(n_predictors, classes, seed=2)
    real, built = forest._tree_builder, []

    def offered(fitted, predictors, labels):
        if builder == "gone":
            raise TypeError
        build = real(fitted, predictors, labels if builder == "known" else labels[::-1])
        return lambda weights: built.append(1) or build(weights)

    monkeypatch.setattr(forest, "_tree_builder", offered)
    if builder == "later":
        monkeypatch.setattr(forest, "_LAST_KNOWN_BUILDER", (0, 22))
    model = estimator(Setting(Learner.RANDOM_FOREST, (leaf, 20)), n_predictors, 3)
    ours = forest.Forest.grow(model, plots, labels)(pixels)
    np.testing.assert_allclose(ours, model.fit(plots, labels).predict_proba(pixels), atol=1e-6)
    assert len(built) == {"known": 20, "changed": 1, "gone": 0, "later": 0}[builder] * forest._builder_is_known()
