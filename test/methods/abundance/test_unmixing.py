import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from mtmf_qgis.methods.abundance.unmixing import ActiveSetSolver
from strategies import randoms


@given(randoms, st.integers(1, 20))
def test_nnls_is_scipys(random, count):
    endmembers = random.uniform(size=(count, 40))
    pixels = random.normal(0.1, 0.4, (30, count)) @ endmembers + random.normal(0, 0.1, (30, 40))
    np.testing.assert_allclose(
        ActiveSetSolver(endmembers)(pixels), [optimize.nnls(endmembers.T, pixel)[0] for pixel in pixels], atol=1e-6
    )


@given(randoms, st.integers(2, 15))
def test_fully_constrained_unmixing_is_nnls_with_a_heavy_row_of_ones(random, count):
    endmembers, pixels = random.uniform(size=(count, 40)), random.uniform(size=(20, 40))
    expected = [
        optimize.nnls(np.vstack([endmembers.T, np.full(count, 1e4)]), np.append(pixel, 1e4))[0] for pixel in pixels
    ]
    np.testing.assert_allclose(ActiveSetSolver(endmembers, True)(pixels), expected, atol=1e-5)
