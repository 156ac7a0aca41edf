import numpy as np
import pytest
from scipy import ndimage

from mtmf_qgis.methods.cover.windows import best_window, with_neighbours


def squares(image, count=300):
    rows, columns = np.random.default_rng(1).integers(3, len(image) - 3, (2, count))
    return np.array([image[r - 3 : r + 4, c - 3 : c + 4].ravel() for r, c in zip(rows, columns)]), rows, columns


@pytest.mark.parametrize("shift", [(0, 0), (1.5, -0.5), (-2, 1)])
def test_a_planted_shift_is_found(shift):
    random = np.random.default_rng(0)
    image = 50 + 60 * ndimage.gaussian_filter(random.normal(size=(99, 99)), 1)
    around, rows, columns = squares(image)
    cover = ndimage.map_coordinates(image, [rows + shift[1], columns + shift[0]], order=1) + random.normal(0, 3, 300)
    assert best_window(around, cover.clip(0), True) == (*shift, 0)


def test_neighbours_count_where_they_average_noise_away_and_the_map_gets_the_same_weights():
    random = np.random.default_rng(0)
    cover = 50 + 200 * ndimage.gaussian_filter(random.normal(size=(99, 99)), 4)
    image = cover + random.normal(0, 10, cover.shape)
    around, rows, columns = squares(image)
    window = best_window(around, cover[rows, columns].clip(0), True)
    assert window[:2] == (0, 0)
    assert window.neighbours > 0.5
    assert best_window(around, cover[rows, columns].clip(0), False) == (0, 0, 0)
    np.testing.assert_allclose(
        with_neighbours(image, window.neighbours)[rows - 1, columns - 1], around @ window.kernel(3)
    )
