import numpy as np
import pytest
from scipy import ndimage

from mtmf_qgis.methods.spatial.windows import best_window


def squares(image, count=300):
    rows, columns = np.random.default_rng(1).integers(3, len(image) - 3, (2, count))
    return np.array([image[r - 3 : r + 4, c - 3 : c + 4].ravel() for r, c in zip(rows, columns)]), rows, columns


@pytest.mark.parametrize("shift", [(0, 0), (1.5, -0.5), (-2, 1)])
def test_a_planted_shift_is_found(shift):
    random = np.random.default_rng(0)
    image = 50 + 60 * ndimage.gaussian_filter(random.normal(size=(99, 99)), 1)
    around, rows, columns = squares(image)
    cover = ndimage.map_coordinates(image, [rows + shift[1], columns + shift[0]], order=1) + random.normal(0, 3, 300)
    assert best_window(lambda _: around, cover.clip(0), True) == (*shift, 0)


def test_neighbours_count_where_they_average_noise_away_and_the_map_gets_the_same_weights():
    random = np.random.default_rng(0)
    cover = 50 + 200 * ndimage.gaussian_filter(random.normal(size=(99, 99)), 4)
    image = cover + random.normal(0, 10, cover.shape)
    around, rows, columns = squares(image)
    window = best_window(lambda _: around, cover[rows, columns].clip(0), True)
    assert window[:2] == (0, 0)
    assert window.neighbours > 0.5
    assert best_window(lambda _: around, cover[rows, columns].clip(0), False) == (0, 0, 0)
    np.testing.assert_allclose(
        window.smoothing(1)(image[..., None])[rows - 1, columns - 1, 0], around @ window.kernel(3)
    )


def test_misplaced_plots_of_a_rare_target_seldom_give_a_shift_that_is_not_there():
    found = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        field = ndimage.gaussian_filter(random.normal(size=(99, 99)), 2)
        cover = (80 * (field / field.std() - 1.3)).clip(0, 100)
        around, rows, columns = squares(cover + random.normal(0, 1, cover.shape), 150)
        # Each plot is misplaced by itself, as a handheld receiver does.
        down, across = np.round(random.normal(0, 0.7, (2, 150))).astype(int)
        found.append(
            best_window(lambda _, fixed=around: fixed, cover[rows + down, columns + across], True).distance > 0
        )
    assert np.mean(found) <= 0.05
