import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.assessment.detection_limit import Bins


@given(st.integers(1, 99), st.sampled_from([1, 5, 10, 20]))
def test_float32_fractions_fall_in_the_bin_of_their_percent(percent, width):
    stored = 100 * np.array([percent / 100], np.float32).astype(float)
    assert Bins.of(stored, np.ones(1, bool), width).lower[0] == percent // width * width
