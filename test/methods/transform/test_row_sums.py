import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.transform.row_sums import RowSums
from strategies import randoms


@given(randoms, st.integers(2, 17), st.integers(1, 5), st.sampled_from(["f4", "f8"]), st.booleans(), st.booleans())
def test_row_sums_are_the_moments_of_the_valid_pixels_and_their_differences(random, bands, step, dtype, planar, unit):
    image, valid = random.normal(1000, 30, (11, 9, bands)).round(), random.random((11, 9)) > 0.15
    image[~valid], above = np.nan, np.vstack([np.zeros(9, bool), valid])
    sums = RowSums(step, 9, bands, np.dtype(dtype), planar, unit)
    for row in range(0, 11, step):
        sums.space(len(image[row : row + step]))[...] = image[row : row + step]
        sums.add(valid[row : row + step], above[row])
    image /= np.linalg.norm(image, axis=2, keepdims=True) if unit else 1
    for found, values in zip(sums.moments(), (image, image[1:, 1:] - (image[1:, :-1] + image[:-1, 1:]) / 2)):
        values = values[np.isfinite(values[..., 0])]
        assert found.count == len(values)
        np.testing.assert_allclose(found.mean, values.mean(axis=0), atol=1e-4 * values.std())
        np.testing.assert_allclose(found.covariance, np.cov(values.T), atol=1e-4 * values.var())
