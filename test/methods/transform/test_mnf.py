import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from mtmf_qgis.methods.transform.mnf import fit_mnf
from strategies import randoms


@given(randoms, st.integers(2, 12))
def test_mnf_solves_the_generalised_eigenproblem(random, bands):
    covariance, noise = (np.cov(random.normal(size=(bands, 5 * bands))) for _ in range(2))
    mnf = fit_mnf(np.zeros(bands), covariance, noise)
    np.testing.assert_allclose(mnf.eigenvalues, linalg.eigh(covariance, noise)[0][::-1])
    np.testing.assert_allclose(mnf.forward.T @ noise @ mnf.forward, np.eye(bands), atol=1e-9)
