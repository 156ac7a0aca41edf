"""scipy's BLAS, called through its function pointers.

Inside QGIS numpy's own product can be 70 times slower: on Debian it binds to the plain CBLAS that comes with GSL,
and OSGeo4W has shipped numpy with no BLAS. scipy calls the Fortran symbols, which are fast in both. Its Python
wrappers hold the interpreter's lock, and calls through ctypes do not.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np

_ARGUMENTS = {"gemm": 13, "syrk": 10, "gemv": 11}
_SCALARS: dict[str, Any] = {"s": ctypes.c_float, "d": ctypes.c_double}


def _stored(matrix: Any) -> tuple[Any, bool, int]:
    """A matrix that BLAS can read, whether it lies row after row, and the step between those rows or columns."""
    if matrix.flags.aligned:
        for by_rows, (outer, inner), length in (
            (True, matrix.strides, matrix.shape[1]),
            (False, matrix.strides[::-1], matrix.shape[0]),
        ):
            step, rest = divmod(outer, matrix.itemsize)
            if inner == matrix.itemsize and not rest and length <= step < 2**31:
                return matrix, by_rows, step
    return np.array(matrix, order="C"), True, matrix.shape[1]


class Blas:
    """Takes matrices that are not empty and are both float32 or both float64.

    BLAS reads column after column, so it sees a matrix that lies row after row as its transpose.
    """

    def __init__(self) -> None:
        from scipy.linalg import cython_blas

        name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
        address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        self.library: str = cython_blas.__file__
        self._routines = {}
        for name, count in _ARGUMENTS.items():
            for kind in _SCALARS:
                capsule = cython_blas.__pyx_capi__[kind + name]
                signature = name_of(capsule)
                if signature.count(b"*") != count or b" int *" not in signature:
                    raise ImportError(f"scipy's {kind}{name} has another signature")
                prototype = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)
                self._routines[kind + name] = prototype(address_of(capsule, signature))

    def _call(self, name: str, dtype: Any, *arguments: Any) -> None:
        kind = "s" if dtype == np.float32 else "d"
        scalars = {int: ctypes.c_int, float: _SCALARS[kind], bytes: ctypes.c_char}
        self._routines[kind + name](
            *(a.ctypes.data if isinstance(a, np.ndarray) else ctypes.byref(scalars[type(a)](a)) for a in arguments)
        )

    def product(self, left: Any, right: Any) -> Any:
        """left right, worked out as its transpose."""
        (rows, inner), columns = left.shape, right.shape[1]
        out = np.empty((rows, columns), left.dtype)
        (a, a_by_rows, a_step), (b, b_by_rows, b_step) = _stored(right), _stored(left)
        flags = (b"N" if by_rows else b"T" for by_rows in (a_by_rows, b_by_rows))
        self._call("gemm", out.dtype, *flags, columns, rows, inner, 1.0, a, a_step, b, b_step, 0.0, out, columns)
        return out

    def times_vector(self, matrix: Any, vector: Any) -> Any:
        a, by_rows, step = _stored(matrix)
        out, vector = np.zeros(len(a), a.dtype), np.require(vector, requirements=["C", "A"])
        flag, shape = (b"T", a.shape[::-1]) if by_rows else (b"N", a.shape)
        self._call("gemv", a.dtype, flag, *shape, 1.0, a, step, vector, 1, 0.0, out, 1)
        return out

    def upper_gram(self, matrix: Any) -> Any:
        """The upper triangle of matrixᵀ matrix, with zeros below it."""
        a, by_rows, step = _stored(matrix)
        count, width = a.shape
        out = np.zeros((width, width), a.dtype)
        self._call("syrk", a.dtype, b"L", b"N" if by_rows else b"T", width, count, 1.0, a, step, 0.0, out, width)
        return out


@cache
def find_blas() -> Blas | None:
    """None if scipy is missing, or offers its routines in a form that does not give numpy's results."""
    try:
        blas = Blas()
    except (ImportError, AttributeError, KeyError, ValueError, OSError):
        return None
    trial = np.arange(6.0).reshape(2, 3)
    return blas if blas.product(trial, trial.T).tolist() == [[5, 14], [14, 50]] else None
