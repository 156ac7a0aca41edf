import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.abundance.aggregation import box_weights, gaussian_sums, polygon_cover


def lattice(ratio, offset, angle, side=17):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return (np.dstack(np.meshgrid(np.arange(side + 1), np.arange(side + 1))) - side / 2) @ turn / ratio + 15 + offset


@given(st.floats(1, 7), st.floats(0, 1), st.sampled_from([0, 0.3, np.pi / 2, 2]))
def test_area_is_conserved_for_any_ratio_offset_and_rotation(ratio, offset, angle):
    corners = lattice(ratio, offset, angle)
    weights = box_weights(corners, 31, 31).toarray()
    np.testing.assert_allclose(weights.sum(axis=0), ratio**-2, rtol=1e-7)
    np.testing.assert_allclose(
        weights.sum(axis=1), polygon_cover(corners[[0, 0, -1, -1], [0, -1, -1, 0]], 31, 31).ravel(), atol=1e-7
    )


@given(st.floats(1.5, 5), st.floats(0, 1), st.floats(0.3, 0.8))
def test_a_gaussian_cell_inside_the_image_has_weights_that_sum_to_one(ratio, offset, sigma):
    sums = gaussian_sums(lattice(ratio, offset, 0, 41), np.ones((41 * 41, 1)), 31, 31, np.full(2, sigma))
    assert sums[15 * 31 + 15, 0] == pytest.approx(1, abs=1e-6)
