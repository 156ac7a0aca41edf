import numpy as np
import pytest
from scipy.stats import binomtest

from mtmf_qgis.methods.assessment.accuracy import Accuracy, kappa_variance, wilson_interval


def test_the_variance_of_kappa_is_that_of_repeated_samples():
    shares = np.array([[0.3, 0.05, 0.02], [0.1, 0.2, 0.03], [0.01, 0.09, 0.2]])
    draws = np.random.default_rng(0).multinomial(500, shares.ravel(), 4000).reshape(-1, 3, 3)
    assert kappa_variance(500 * shares) == pytest.approx(np.var([Accuracy(matrix).kappa for matrix in draws]), rel=0.06)


def test_intervals_of_a_proportion_are_scipys():
    assert wilson_interval(17, 20) == pytest.approx(binomtest(17, 20).proportion_ci(method="wilson"), abs=1e-6)
