import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.moments import Moments
from strategies import randoms


@given(randoms, st.integers(0, 60))
def test_merged_moments_are_those_of_all_pixels(random, cut):
    pixels = 1e6 + random.normal(size=(60, 4))
    merged = Moments.of(pixels[:cut]) + Moments.of(pixels[cut:])
    np.testing.assert_allclose(merged.covariance, np.cov(pixels.T), atol=1e-8)
