import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.preparation.resampling import resample, resample_all
from strategies import randoms


@given(randoms, st.floats(2, 30))
def test_a_gaussian_band_sees_a_parabola_raised_by_its_variance(random, fwhm):
    fine, centres = np.arange(350.0, 1000), random.uniform(450, 900, 8)
    seen = resample(fine, (fine - 600) ** 2, np.append(centres, 1100), np.full(9, fwhm))
    np.testing.assert_allclose(seen[:-1], (centres - 600) ** 2 + (fwhm / 2.3548) ** 2, atol=0.4)
    assert np.isnan(seen[-1])


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_a_library_at_once_is_resampled_as_each_spectrum_alone(seed, with_widths):
    random = np.random.default_rng(seed)
    # With a gap, and with channels that two detectors share.
    wavelengths = np.concatenate([np.arange(400.0, 700, 4), np.arange(680.0, 900, 4), np.arange(1100.0, 1300, 6)])
    spectra = random.random((6, len(wavelengths)))
    spectra[1, 30:50] = spectra[2, 30:50] = spectra[3, :-1] = spectra[4, random.integers(100, size=5)] = np.nan
    centres, widths = np.sort(random.uniform(350, 1350, 40)), random.uniform(3, 40, 40) if with_widths else None
    alone = [resample(wavelengths, spectrum, centres, widths) for spectrum in spectra]
    np.testing.assert_allclose(resample_all(wavelengths, spectra, centres, widths), alone, atol=1e-12)
