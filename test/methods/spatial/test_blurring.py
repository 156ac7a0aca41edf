import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from mtmf_qgis.methods.spatial.blurring import Blurs


@given(st.integers(0, 1000), st.integers(1, 20), st.integers(1, 20), st.sampled_from([0.5, 1, 1.5, 3]))
def test_a_blur_is_scipys_gaussian_of_the_valid_pixels(seed, rows, columns, sigma):
    random, blurs = np.random.default_rng(seed), Blurs((sigma, 3.0))
    image = random.normal(size=(rows + 12, columns + 12, 3))
    valid = random.random(image.shape[:2]) < 0.7
    found = blurs(np.where(valid[..., None], image, np.nan))
    for blurred, width in zip(found, blurs.sigmas):
        weights = ndimage.gaussian_filter(valid * 1.0, width, truncate=2).clip(1e-30)
        for band in range(3):
            expected = ndimage.gaussian_filter(valid * image[..., band], width, truncate=2) / weights
            own = valid[6:-6, 6:-6]
            np.testing.assert_allclose(blurred[band][own], expected[6:-6, 6:-6][own], atol=1e-5)


def test_blurs_keep_their_size_on_the_ground_within_bounds():
    blurs = Blurs((1.5, 3.0))
    assert blurs.scaled(2).sigmas == (3, 6)
    assert blurs.scaled(1.003) == blurs
    assert blurs.scaled(100).reach == 48
    with pytest.raises(ValueError, match="out of range"):
        Blurs((1e9,))
