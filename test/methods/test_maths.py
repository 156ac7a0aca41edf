"""Properties of the maths. These need neither GDAL nor QGIS, so they also run against the newest libraries."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize

from mtmf_qgis.methods.abundance.aggregation import box_weights, gaussian_sums, polygon_cover
from mtmf_qgis.methods.abundance.unmixing import ActiveSetSolver
from mtmf_qgis.methods.assessment.agreement import Agreement, holm
from mtmf_qgis.methods.assessment.detection_limit import Bins
from mtmf_qgis.methods.detection.mtmf import Mtmf
from mtmf_qgis.methods.learning.calibration import error_margins
from mtmf_qgis.methods.learning.cover_classes import classes_at, jenks_breaks
from mtmf_qgis.methods.learning.som import train_som
from mtmf_qgis.methods.moments import Moments
from mtmf_qgis.methods.preparation.resampling import resample
from mtmf_qgis.methods.transform.mnf import fit_mnf
from mtmf_qgis.methods.transform.row_sums import RowSums

randoms = st.integers(0, 10**6).map(np.random.default_rng)


@given(randoms, st.integers(0, 60))
def test_merged_moments_are_those_of_all_pixels(random, cut):
    pixels = 1e6 + random.normal(size=(60, 4))
    merged = Moments.of(pixels[:cut]) + Moments.of(pixels[cut:])
    np.testing.assert_allclose(merged.covariance, np.cov(pixels.T), atol=1e-8)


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


@given(randoms, st.integers(2, 12))
def test_mnf_solves_the_generalised_eigenproblem(random, bands):
    covariance, noise = (np.cov(random.normal(size=(bands, 5 * bands))) for _ in range(2))
    mnf = fit_mnf(np.zeros(bands), covariance, noise)
    np.testing.assert_allclose(mnf.eigenvalues, linalg.eigh(covariance, noise)[0][::-1])
    np.testing.assert_allclose(mnf.forward.T @ noise @ mnf.forward, np.eye(bands), atol=1e-9)


@given(randoms, st.floats(-0.5, 1.5))
def test_a_mixture_of_background_and_target_scores_its_share_and_is_feasible(random, share):
    mean, target = random.uniform(size=(2, 6))
    mnf = fit_mnf(mean, np.cov(random.normal(size=(6, 40))), 0.01 * np.eye(6))
    assert Mtmf(mnf, target[None])((mean + share * (target - mean))[None])[0] == pytest.approx([share, 0], abs=1e-8)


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


@given(randoms, st.floats(2, 30))
def test_a_gaussian_band_sees_a_parabola_raised_by_its_variance(random, fwhm):
    fine, centres = np.arange(350.0, 1000), random.uniform(450, 900, 8)
    seen = resample(fine, (fine - 600) ** 2, np.append(centres, 1100), np.full(9, fwhm))
    np.testing.assert_allclose(seen[:-1], (centres - 600) ** 2 + (fwhm / 2.3548) ** 2, atol=0.4)
    assert np.isnan(seen[-1])


@given(st.lists(st.integers(1, 100), min_size=4, max_size=12, unique=True))
def test_jenks_breaks_are_the_best_of_all(values):
    cover = np.array(values, float)

    def scatter(breaks):
        labels = classes_at(cover, np.array(breaks))
        return sum(cover[labels == label].var() * (labels == label).sum() for label in np.unique(labels))

    assert scatter(jenks_breaks(cover, 3)) == pytest.approx(min(map(scatter, combinations(sorted(values)[1:], 2))))


@given(st.integers(1, 99), st.sampled_from([1, 5, 10, 20]))
def test_float32_fractions_fall_in_the_bin_of_their_percent(percent, width):
    stored = 100 * np.array([percent / 100], np.float32).astype(float)
    assert Bins.of(stored, np.ones(1, bool), width).lower[0] == percent // width * width


def test_holm_by_hand():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_equivalence_intervals_cover_a_planted_bias_nine_times_in_ten():
    random = np.random.default_rng(0)
    result = Agreement.of(
        random.uniform(0, 100, (20, 1, 3000)) + np.array([3, 0, 0, 0])[:, None] + random.normal(0, 5, (20, 4, 3000))
    )
    assert np.mean((result.low[0] <= 3) & (result.high[0] >= 3)) == pytest.approx(0.9, abs=0.02)


def test_prediction_intervals_cover_nine_new_plots_in_ten():
    errors = np.random.default_rng(0).exponential(size=(2000, 40))
    margins = np.array([error_margins(np.zeros(39), row[1:]) for row in errors])
    assert np.mean((margins[:, 0] <= errors[:, 0]) & (errors[:, 0] <= margins[:, 1])) == pytest.approx(0.9, abs=0.02)


def test_the_som_unfolds_over_a_square_and_uses_all_its_neurons():
    square = np.random.default_rng(0).uniform(size=(5000, 2))
    som = train_som(square, 8, 50_000, 0)
    neurons, distances = som.nearest(square)
    assert np.bincount(neurons[:, 0], minlength=64).min() > 5000 / 64 / 3
    assert distances[:, 0].mean() < 1.3 * 0.3826 / 8  # the mean distance to the centre of a square cell
    assert som.u_matrix().max() < 2 / 8
