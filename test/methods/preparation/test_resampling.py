import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.preparation.resampling import resample
from strategies import randoms


@given(randoms, st.floats(2, 30))
def test_a_gaussian_band_sees_a_parabola_raised_by_its_variance(random, fwhm):
    fine, centres = np.arange(350.0, 1000), random.uniform(450, 900, 8)
    seen = resample(fine, (fine - 600) ** 2, np.append(centres, 1100), np.full(9, fwhm))
    np.testing.assert_allclose(seen[:-1], (centres - 600) ** 2 + (fwhm / 2.3548) ** 2, atol=0.4)
    assert np.isnan(seen[-1])
