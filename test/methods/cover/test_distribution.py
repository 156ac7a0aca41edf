import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.cover.cover_classes import classes_at
from mtmf_qgis.methods.cover.distribution import fit_distribution, within_class


def plots(seed, count):
    """Cover that is surer at its low end, with many plots of none."""
    random = np.random.default_rng(seed)
    index = random.uniform(-20, 90, count)
    return index, (index + random.logistic(size=count) * (1 + index.clip(0) / 10)).clip(0, 100)


def test_the_interval_holds_nine_in_ten_at_low_and_at_high_cover():
    index, cover = plots(0, 600)
    distribution = fit_distribution(index, cover, cover)
    index, cover = plots(1, 50_000)
    _, low, high = distribution.cover(index).T
    for part in ((index > 8) & (index < 25), index > 60):
        assert np.mean(((low <= cover) & (cover <= high))[part]) == pytest.approx(0.9, abs=0.04)
    assert distribution.cover(np.array([-15.0]))[0, 0] < 0.1, "bare ground gets no cover"


def test_ranges_of_cover_give_the_probabilities_of_exact_values():
    index, cover = plots(0, 2000)
    edges, at = np.array([0, 5, 25, 50, 75, 95, 100]), np.array([10.0, 30, 60])
    top = np.searchsorted(edges, cover)
    ranged = fit_distribution(index, edges[(top - 1).clip(0)], edges[top])
    true = 1 / (1 + np.exp((25 - at) / (1 + at / 10)))
    np.testing.assert_allclose(ranged.probabilities(at, np.array([25.0]))[:, 1], true, atol=0.05)


@given(st.integers(0, 999), st.integers(6, 80), st.lists(st.floats(0, 100), min_size=1, max_size=4, unique=True))
def test_class_probability_cover_and_interval_agree(seed, count, breaks):
    index, cover = plots(seed, count)
    breaks, at = np.unique(np.round(breaks)), np.linspace(-300, 300, 500)
    distribution = fit_distribution(index, cover, cover)
    probabilities = distribution.probabilities(at, breaks)
    classes = probabilities.argmax(axis=1)
    estimate, low, high = within_class(distribution.cover(at), classes, breaks).astype("f4").T
    assert probabilities.min() >= 0
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert np.array_equal(classes_at(estimate, breaks), classes)
    assert ((low >= 0) & (low <= estimate) & (estimate <= high) & (high <= 100)).all()
    assert (np.diff(classes) >= 0).all() or len(breaks) > 1
