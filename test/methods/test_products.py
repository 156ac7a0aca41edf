"""Each route must give numpy's results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods import products
from mtmf_qgis.methods.blas import find_blas

LAYOUTS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "part of wider rows": lambda a: np.concatenate([a, a], axis=-1)[..., : a.shape[-1]],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "broadcast": lambda a: np.broadcast_to(a[:1], a.shape),
    "big-endian": lambda a: a.astype(a.dtype.newbyteorder(">")),
}
sizes, layouts = st.sampled_from([0, 1, 2, 7, 33]), st.sampled_from(list(LAYOUTS))
types = st.sampled_from([np.float32, np.float64, np.int16])


@pytest.fixture(params=["scipy's BLAS", "numpy"])
def route(request, monkeypatch):
    monkeypatch.setattr(products, "_SMALL", 1)
    if request.param == "numpy":
        monkeypatch.setattr(products, "find_blas", lambda: None)
    assert products.route() == request.param


def drawn(shape, dtype, layout, seed):
    return LAYOUTS[layout]((10 * np.random.default_rng(seed).standard_normal(shape)).astype(dtype))


@pytest.mark.parametrize("shapes", ["mk kn", "mk k", "k kn", "smk kn", "mk skn", "smk skn", "smk k", "k skn"])
@given(m=sizes, k=sizes, n=sizes, s=sizes, kinds=st.tuples(types, types), orders=st.tuples(layouts, layouts))
def test_dot_is_numpys_product(route, shapes, m, k, n, s, kinds, orders):
    size = {"m": m, "k": k, "n": n, "s": s}
    left, right = (drawn([size[c] for c in shapes.split()[i]], kinds[i], orders[i], i) for i in (0, 1))
    found, expected = products.dot(left, right), left @ right
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(found, expected, atol=1e-2 if found.dtype == np.float32 else 1e-9)


@given(m=sizes, n=sizes, kind=types, order=layouts)
def test_gram_is_the_product_with_the_transpose(route, m, n, kind, order):
    matrix = drawn((m, n), kind, order, 0)
    np.testing.assert_allclose(products.gram(matrix), matrix.T @ matrix, atol=1e-2 if kind is np.float32 else 1e-9)


def test_shapes_that_do_not_fit_are_refused(route):
    with pytest.raises(ValueError, match="mismatch"):
        products.dot(np.ones((3, 4)), np.ones((5, 3)))


def test_an_unknown_scipy_falls_back_to_numpy(monkeypatch):
    from scipy.linalg import cython_blas

    monkeypatch.setitem(cython_blas.__pyx_capi__, "dgemm", cython_blas.__pyx_capi__["ddot"])
    assert find_blas.__wrapped__() is None
