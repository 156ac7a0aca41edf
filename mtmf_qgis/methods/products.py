"""Every matrix product goes through here, because numpy's can be slow inside QGIS. `make lint` refuses any other."""

from __future__ import annotations

import math
import timeit
from functools import partial
from typing import Any

import numpy as np

from .blas import Blas, find_blas

# Under this many multiplications, the call through ctypes costs more than the slowest product.
_SMALL = 30_000


def _fast(multiplications: int, *operands: Any) -> tuple[Blas | None, Any]:
    """The BLAS to use, if any, and the type of the result."""
    if multiplications < _SMALL:
        return None, None
    dtype = np.result_type(*operands)
    return find_blas() if dtype.char in "fd" else None, dtype


def _pair(left: Any, right: Any) -> Any:
    if not isinstance(left, np.ndarray) or not isinstance(right, np.ndarray) or left.ndim == right.ndim == 1:
        return left @ right
    if right.ndim == 1:
        each = math.prod(left.shape)
    else:
        each = math.prod(left.shape[-2:] if right.ndim > 2 else left.shape) * right.shape[-1]
    blas, dtype = _fast(each, left, right)
    if blas is None or left.shape[-1] != right.shape[-min(right.ndim, 2)]:
        return left @ right
    if right.ndim > 2:
        stacks = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
        if not math.prod(stacks):
            return left @ right
        lefts, rights = (np.broadcast_to(side, stacks + side.shape[-2:]) for side in (left, right))
        parts = np.array([_pair(lefts[index], rights[index]) for index in np.ndindex(stacks)])
        return parts.reshape(stacks + parts.shape[1:])
    rows, right = left.astype(dtype, copy=False).reshape(-1, left.shape[-1]), right.astype(dtype, copy=False)
    if right.ndim == 1:
        return blas.times_vector(rows, right).reshape(left.shape[:-1])
    if left.ndim == 1:
        return blas.times_vector(right.T, rows[0])
    return blas.product(rows, right).reshape(*left.shape[:-1], right.shape[1])


def dot(first: Any, *others: Any) -> Any:
    """first @ second @ ..., with numpy's rules. Sparse matrices and small arrays are left to their own product."""
    for other in others:
        first = _pair(first, other)
    return first


def upper_gram(matrix: Any) -> Any:
    """The upper triangle of `gram`, for adding up many before `mirrored` completes the sum."""
    blas, dtype = _fast(matrix.size * matrix.shape[1], matrix)
    return np.triu(matrix.T @ matrix) if blas is None else blas.upper_gram(matrix.astype(dtype, copy=False))


def mirrored(upper: Any) -> Any:
    return upper + np.triu(upper, 1).T


def gram(matrix: Any) -> Any:
    """matrixᵀ matrix, in half the time of a general product."""
    return mirrored(upper_gram(matrix))


def route() -> str:
    return "numpy" if find_blas() is None else "scipy's BLAS"


def measured_speeds() -> tuple[float, float]:
    """Billions of operations a second in float32: by our route, and by numpy's own product."""
    matrix, speeds = np.ones((256, 256), np.float32), []
    for multiply in (dot, np.matmul):
        seconds = min(timeit.repeat(partial(multiply, matrix, matrix), number=1, repeat=4))
        speeds.append(2 * 256**3 / max(seconds, 1e-9) / 1e9)
    return speeds[0], speeds[1]
