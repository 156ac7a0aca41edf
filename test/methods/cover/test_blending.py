import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from mtmf_qgis.methods.cover.blending import blend
from mtmf_qgis.methods.cover.blurred import BLURRED
from mtmf_qgis.methods.cover.predictor_sets import COMPONENTS, DETECTORS, SIZES
from mtmf_qgis.methods.cover.ridge import Ridge

COVER = np.tile([20.0, 80], 100)


def ridges(*errors):
    """Regressions with these left-out errors, and the scores that go with them."""
    return [Ridge(None, 0, COVER + error, -100 * np.log(np.mean(error**2)), None) for error in errors]


@pytest.mark.parametrize("gaining", [1, 3, 9, 200])
def test_a_spectrums_share_follows_the_number_of_plots_that_gain_and_not_the_size_of_their_gain(gaining):
    small = np.full(200, 0.1)
    found = blend([(DETECTORS,), (COMPONENTS,)], ridges(small, np.where(np.arange(200) < gaining, 15, small)), COVER)
    assert found[0] == pytest.approx(norm.cdf(gaining**0.5 - 8**0.5), abs=1e-3)


def test_a_spectrum_that_does_worse_gets_no_share():
    assert blend([(DETECTORS,), (COMPONENTS,)], ridges(np.full(200, 9), np.full(200, 8)), COVER).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("sharp", "alone", "apart", "kept"),
    [(10, 5, 5, True), (2.9, 0.1, 0.1, False), (3.1, 0.1, 0.1, True), (10, 5, 11, False)],
)
def test_a_blur_must_explain_a_hundredth_more_without_the_help_of_touching_plots(sharp, alone, apart, kept):
    """Cover has a variance of 900."""
    fits = ridges(np.full(200, sharp), np.full(200, alone))
    found = blend([(COMPONENTS,), BLURRED[:1]], fits, COVER, lambda number: COVER + (sharp, apart)[number])
    assert found.tolist() == ([0, 1] if kept else [1, 0])


@given(st.integers(0, 1000))
def test_shares_sum_to_one_whatever_the_order_of_the_sets(seed):
    random = np.random.default_rng(seed)
    sets = [(DETECTORS,), (COMPONENTS,), (SIZES,), BLURRED[:1], BLURRED[1:]]
    fits, order = ridges(*random.normal(0, 10, (5, 200))), random.permutation(5)
    shares = blend(sets, fits, COVER, lambda number: fits[number].left_out)
    moved = blend([sets[n] for n in order], [fits[n] for n in order], COVER, lambda n: fits[order[n]].left_out)
    assert shares.sum() == pytest.approx(1)
    np.testing.assert_allclose(moved, shares[order], atol=1e-9)
