import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.cover.cover_classes import classes_at, presence_first, within_class
from mtmf_qgis.methods.cover.distribution import CoverDistribution, fit_distribution
from mtmf_qgis.methods.cover.recorded import RecordedCover


def plots(seed, count):
    """Cover that is surer at its low end, with many plots of none."""
    random = np.random.default_rng(seed)
    index = random.uniform(-20, 90, count)
    return index, (index + random.logistic(size=count) * (1 + index.clip(0) / 10)).clip(0, 100)


def fitted(index, cover, **settings):
    return fit_distribution(index, *RecordedCover(cover, cover).bounds(), **settings)


def test_the_interval_holds_nine_in_ten_at_low_and_at_high_cover():
    index, cover = plots(0, 600)
    distribution = fitted(index, cover)
    index, cover = plots(1, 50_000)
    _, low, high = distribution.cover(index).T
    for part in ((index > 8) & (index < 25), index > 60):
        assert np.mean(((low <= cover) & (cover <= high))[part]) == pytest.approx(0.9, abs=0.04)
    assert distribution.cover(np.array([-15.0]))[0, 0] < 0.1, "bare ground gets no cover"


def test_ranges_of_cover_give_the_probabilities_of_exact_values():
    index, cover = plots(0, 2000)
    edges, at = np.array([0, 5, 25, 50, 75, 95, 100]), np.array([10.0, 30, 60])
    top = np.searchsorted(edges, cover)
    ranged = fit_distribution(index, *RecordedCover(edges[(top - 1).clip(0)], edges[top]).bounds())
    true = 1 / (1 + np.exp((25 - at) / (1 + at / 10)))
    np.testing.assert_allclose(ranged.probabilities(at, np.array([25.0]))[:, 1], true, atol=0.05)


@given(st.integers(0, 999), st.integers(6, 80), st.lists(st.floats(0, 100), min_size=1, max_size=4, unique=True))
def test_class_probability_cover_and_interval_agree(seed, count, breaks):
    index, cover = plots(seed, count)
    breaks, at = np.unique(np.round(breaks)), np.linspace(-300, 300, 500)
    distribution = fitted(index, cover)
    probabilities = distribution.probabilities(at, breaks)
    classes = presence_first(probabilities)
    estimate, low, high = within_class(distribution.cover(at), classes, breaks).astype("f4").T
    assert probabilities.min() >= 0
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert np.array_equal(classes_at(estimate, breaks), classes)
    assert ((low >= 0) & (low <= estimate) & (estimate <= high) & (high <= 100)).all()
    assert (np.diff(classes) >= 0).all() or len(breaks) > 1


def test_mean_and_interval_are_those_of_a_logistic_variable_cut_off_at_both_ends():
    from scipy.stats import logistic

    distribution = CoverDistribution(np.array([-50.0, 150]), np.array([-50.0, 150]), np.array([4.0, 24]))
    for index in (-5.0, 40.0, 95.0):
        peer = logistic(index, 9 + index / 10)
        values = peer.ppf((np.arange(200_000) + 0.5) / 200_000).clip(0, 100)
        expected = [values.mean(), *np.quantile(values, [0.05, 0.95])]
        assert distribution.cover(np.array([index]))[0] == pytest.approx(expected, abs=0.01)
        found = distribution.probabilities(np.array([index]), np.array([10.0, 60]))[0]
        assert found == pytest.approx(np.diff([0, *peer.cdf([10, 60]), 1]))


def test_the_interval_still_holds_nine_in_ten_with_few_plots():
    random, held = np.random.default_rng(0), []
    for _ in range(150):
        index = random.uniform(30, 70, 412)
        cover = index + 4 * random.logistic(size=412)
        _, low, high = fitted(index[:12], cover[:12]).cover(index[12:]).T
        held.append(np.mean((low <= cover[12:]) & (cover[12:] <= high)))
    assert 0.88 < np.mean(held) < 0.95


def test_a_biased_index_is_corrected_unless_the_centre_is_to_stay_on_it():
    random = np.random.default_rng(0)
    index = random.uniform(10, 50, 1500)
    cover, at = 1.6 * index - 5 + 2 * random.logistic(size=1500), np.array([5.0, 15, 30, 45, 60])
    centre, spread = fitted(index, cover).at(at)
    # Beyond the plots, the slope is at most 1.
    assert centre == pytest.approx([6, 19, 43, 67, 85], abs=1)
    assert spread == pytest.approx(2, rel=0.2)
    assert fitted(index, cover, centred_on_index=True).at(at)[0] == pytest.approx(at, abs=1e-6)


def test_the_fit_is_the_most_probable_under_its_priors():
    """With the centre held, against a search without gradients over the formula of the docstrings."""
    from scipy.optimize import minimize
    from scipy.stats import logistic

    random = np.random.default_rng(2)
    index = random.uniform(30, 70, 25)
    cover = index + random.logistic(size=25) * (index - 28) / 8
    found = fit_distribution(index, cover - 0.5, cover + 0.5, centred_on_index=True)
    knots = 0.7 * np.quantile(index, np.linspace(0, 1, 5)) + 0.3 * np.linspace(index.min(), index.max(), 5)
    usual = 0.55 * np.sqrt(np.mean((cover - index) ** 2))

    def loss(logs):
        peer = logistic(index, np.interp(index, knots, usual * np.exp(logs)) + 0.15)
        prior = np.sum(np.diff(logs) ** 2) / 0.35**2 + logs.mean() ** 2
        return prior / 2 - np.log(peer.cdf(cover + 0.5) - peer.cdf(cover - 0.5)).sum()

    spreads = (usual * np.exp(minimize(loss, np.zeros(5)).x) + 0.15) * np.sqrt(1 + 10 / 25)
    assert found.at(knots)[1] == pytest.approx(spreads, rel=2e-3)
