"""Frozen dataclasses to and from plain JSON values.

Decoding is led by the declared field types alone. A file can therefore name no class and run no code, and
anything of the wrong shape is a ValueError. Fields are stored under their names: renaming one changes the format.
"""

from __future__ import annotations

import base64
import dataclasses
import math
import typing
from collections.abc import Callable
from enum import Enum
from typing import Any, Union

import numpy as np

_DTYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}


def _encode_array(value: Any) -> Any:
    dtype = "<f4" if value.dtype == np.float32 else _DTYPES[value.dtype.kind]
    data = base64.b64encode(value.astype(dtype).tobytes()).decode("ascii")
    return {"dtype": dtype, "shape": list(value.shape), "base64": data}


def _decode_array(value: Any) -> Any:
    given = _expect(value, dict)
    shape = [_expect(size, int) for size in _expect(given.get("shape"), list)]
    if given.get("dtype") not in ("<f4", *_DTYPES.values()) or not shape or min(shape) < 0:
        raise ValueError("an array has an unknown type or shape")
    array = np.frombuffer(base64.b64decode(_expect(given.get("base64"), str), validate=True), given["dtype"])
    if array.size != math.prod(shape) or not np.isfinite(array).all():
        raise ValueError("an array is incomplete")
    return array.reshape(shape).copy()


def encode(value: Any, array: Callable[[Any], Any] = _encode_array) -> Any:
    """``array`` gives what stands for an array."""
    if dataclasses.is_dataclass(value):
        fields = {field.name: encode(getattr(value, field.name), array) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    if isinstance(value, np.ndarray):
        return array(value)
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, (tuple, list)):
        return [encode(item, array) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any, kind: Any, array: Callable[[Any], Any] = _decode_array) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Union:
        return _decode_union(value, arguments, array)
    if kind is np.ndarray:
        return array(value)
    if origin is tuple:
        return tuple(decode(item, arguments[0], array) for item in _expect(value, list))
    if isinstance(kind, type) and issubclass(kind, Enum):
        if _expect(value, str) not in kind.__members__:
            raise ValueError(f"it uses the unknown option {value[:40]}")
        return kind[value]
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        types, given = typing.get_type_hints(kind), _expect(value, dict)
        if given.get("type") != kind.__name__ or set(given) != {"type", *types}:
            raise ValueError(f"its {kind.__name__} has parts missing or unknown")
        return kind(**{name: decode(given[name], types[name], array) for name in types})
    if kind is float and type(value) in (int, float):
        if not abs(value) < 1e300:
            raise ValueError("a number is not finite")
        return float(value)
    return _expect(value, kind)


def _expect(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"it has {type(value).__name__} where {kind.__name__} belongs")
    return value


def _decode_union(value: Any, options: tuple[Any, ...], array: Callable[[Any], Any]) -> Any:
    if value is None and type(None) in options:
        return None
    others = [option for option in options if option is not type(None)]
    if len(others) > 1:
        others = [option for option in others if option.__name__ == _expect(value, dict).get("type")]
    if not others:
        raise ValueError("it has a part of an unknown type")
    return decode(value, others[0], array)
