import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.kernel_approximation import Nystroem
from sklearn.kernel_ridge import KernelRidge as Peer
from sklearn.linear_model import Ridge

from mtmf_qgis.methods.learning.classifiers import Training, kernel_ridge
from mtmf_qgis.methods.learning.kernel_ridge import KERNEL_SETTINGS, MOST_CENTRES, RIDGE, fit_kernel_ridge

USUAL = KERNEL_SETTINGS[0]


def clouds(seed, count, n_classes=3, n_bands=6):
    random, labels = np.random.default_rng(seed), np.arange(count) % n_classes
    return random.normal(size=(n_classes, n_bands))[labels] + random.normal(size=(count, n_bands)), labels


def projected(rule, pixels):
    return (pixels - rule.mean) @ rule.projection


@given(st.integers(0, 1000), st.integers(2, 5), st.integers(2, 40), st.sampled_from(KERNEL_SETTINGS))
def test_the_outputs_are_scikit_learns_kernel_ridge(seed, n_classes, n_bands, setting):
    pixels, labels = clouds(seed, 60, n_classes, n_bands)
    rule = fit_kernel_ridge(pixels[:30], labels[:30], n_classes, setting, 0)
    peer = Peer(alpha=RIDGE, kernel="rbf", gamma=1).fit(projected(rule, pixels[:30]), np.eye(n_classes)[labels[:30]])
    expected, (found, strength) = peer.predict(projected(rule, pixels[30:])), rule(pixels[30:])
    assert np.array_equal(found, expected.argmax(axis=1))
    assert strength == pytest.approx(expected.max(axis=1).clip(0, 1), abs=1e-8)


def test_many_pixels_all_count_through_a_bounded_number_of_centres_as_in_scikit_learns_nystroem():
    pixels, labels = clouds(0, 2700)
    rule = fit_kernel_ridge(pixels[:2400], labels[:2400], 3, USUAL, 0)
    assert len(rule.centres) <= MOST_CENTRES
    features = Nystroem(gamma=1, n_components=len(rule.centres)).fit(rule.centres).transform(projected(rule, pixels))
    peer = Ridge(alpha=RIDGE, fit_intercept=False).fit(features[:2400], np.eye(3)[labels[:2400]])
    assert rule(pixels[2400:])[1] == pytest.approx(peer.predict(features[2400:]).max(axis=1).clip(0, 1), abs=2e-3)


@given(st.integers(0, 1000))
def test_the_gain_and_offset_of_a_band_and_a_constant_band_change_no_class(seed):
    pixels, labels = clouds(seed, 90)
    other = pixels * 10 ** np.random.default_rng(seed).uniform(-2, 2, 6) + 500
    first, second = (fit_kernel_ridge(x[:45], labels[:45], 3, USUAL, 0)(x[45:]) for x in (pixels, other))
    assert np.array_equal(first[0], second[0])
    assert first[1] == pytest.approx(second[1], abs=1e-6)
    flat = np.column_stack([pixels, np.full(90, 0.1)])
    assert np.mean(fit_kernel_ridge(flat[:45], labels[:45], 3, USUAL, 0)(flat[45:])[0] == first[0]) > 0.9


def tuned(pixels, labels):
    names = tuple(map(str, np.unique(labels)))
    return kernel_ridge(Training(pixels, labels, np.arange(len(labels)), names), 0)


def test_a_faint_difference_is_found_under_strong_shade():
    random, labels = np.random.default_rng(0), np.arange(400) % 2
    spectra = np.ones((2, 20))
    spectra[1, 5] = 1.03
    pixels = spectra[labels] * random.uniform(0.3, 1, (400, 1)) + random.normal(0, 0.002, (400, 20))
    assert np.mean(tuned(pixels[:100], labels[:100])(pixels[100:])[0] == labels[100:]) > 0.97


def test_classes_of_several_clusters_with_one_mean_are_parted():
    random = np.random.default_rng(0)
    corners = random.integers(0, 2, (400, 2))
    pixels, labels = corners + random.normal(0, 0.1, (400, 2)), corners[:, 0] ^ corners[:, 1]
    assert np.mean(tuned(pixels[:100], labels[:100])(pixels[100:])[0] == labels[100:]) > 0.97


def test_a_far_class_does_not_blur_a_rare_one_beside_a_common_one():
    random, labels = np.random.default_rng(0), np.tile(np.repeat([0, 1, 2], [100, 5, 100]), 2)
    pixels = np.array([[0, 0], [8, 0], [1000, 1000]])[labels] + random.normal(size=(410, 2))
    assert np.array_equal(fit_kernel_ridge(pixels[:205], labels[:205], 3, USUAL, 0)(pixels[205:])[0], labels[205:])


def test_one_pixel_of_each_class_is_enough_and_a_far_pixel_has_no_strength():
    rule = tuned(np.array([[0.0, 0], [1, 1]]), np.array([0, 1]))
    labels, strength = rule(np.array([[0.1, 0], [0.9, 1], [900, 900], [-900, -900]]))
    assert labels.tolist() == [0, 1, 1, 0]
    assert strength[2:].max() < 1e-9 < 0.5 < strength[:2].min()
