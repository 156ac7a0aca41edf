import numpy as np
import pytest
from sklearn.metrics.pairwise import rbf_kernel

from mtmf_qgis.methods.cover.bases import HALF_WHITENED, UNWHITENED, principal_basis, signal_basis, sized_basis
from mtmf_qgis.methods.cover.predictor_sets import DETECTORS, SCORE_KERNELS, SCORES, detector_bases
from mtmf_qgis.methods.transform.mnf import fit_mnf

RANDOM = np.random.default_rng(0)
PIXELS = 9 + RANDOM.normal(size=(400, 3)) @ RANDOM.normal(0, 3, (3, 6)) + RANDOM.normal(size=(400, 6))
MNF = fit_mnf(PIXELS.mean(axis=0), np.cov(PIXELS.T, bias=True), 0.5 * np.eye(6))


@pytest.mark.parametrize(("whitening", "power"), [(UNWHITENED, 1), (HALF_WHITENED, 0.5)])
def test_principal_components_share_a_variance_of_one_by_their_eigenvalues(whitening, power):
    shares = np.linalg.eigvalsh(np.corrcoef(PIXELS.T))[::-1] ** power
    columns = principal_basis(PIXELS, False, whitening)(PIXELS)
    np.testing.assert_allclose(np.cov(columns.T, bias=True), np.diag(shares / shares.sum()), atol=1e-9)
    np.testing.assert_allclose(columns.mean(axis=0), 0, atol=1e-9)


def test_a_normalised_basis_does_not_see_brightness():
    basis = principal_basis(PIXELS, True, UNWHITENED)
    np.testing.assert_allclose(basis(3 * PIXELS), basis(PIXELS), atol=1e-9)
    assert basis(PIXELS).var(axis=0).sum() == pytest.approx(1)


def test_mnf_components_share_a_variance_of_one_by_their_signal():
    signal = MNF.eigenvalues - 1
    np.testing.assert_allclose(signal_basis(MNF, False)(PIXELS).var(axis=0), signal / signal.sum())


def test_a_components_size_is_never_under_its_noise():
    components, sizes = np.split(6 * sized_basis(MNF)(PIXELS), 2, axis=1)
    np.testing.assert_allclose(components.var(axis=0), 1)
    np.testing.assert_allclose(sizes**2 - components**2, np.tile(1 / MNF.eigenvalues, (400, 1)))


def test_products_of_kernel_columns_are_the_rbf_kernel():
    linear = principal_basis(PIXELS, False, HALF_WHITENED)
    kernels = linear.with_kernels(PIXELS[:15])
    expected = rbf_kernel(linear(PIXELS), linear(PIXELS[:15]), gamma=0.4)
    np.testing.assert_allclose(kernels(PIXELS) @ kernels(PIXELS[:15]).T, expected, atol=1e-4)
    weights = RANDOM.normal(size=(kernels.width, 1))
    np.testing.assert_allclose(kernels.times(weights, 2)(PIXELS), kernels(PIXELS) @ weights + 2)


def test_detector_columns_are_standardised_on_the_plots():
    bases = detector_bases(PIXELS[:, :5])
    assert bases[DETECTORS](PIXELS[:, :5]).std(axis=0) == pytest.approx([0.3] * 5)
    assert bases[SCORES](PIXELS[:, :5]).std(axis=0) == pytest.approx([0.3] * 2)
    assert bases[SCORE_KERNELS].components(PIXELS[:, :5]).var(axis=0).sum() == pytest.approx(1, abs=0.03)
