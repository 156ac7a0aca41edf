"""Short names for what a result depends on, so that a kept one is never used after any of that has changed."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from ..version import __version__
from .rasters.cube import Cube

# QGIS rewrites these just by showing a layer. What an .aux.xml says of the pixels is in the fields of a `Cube`.
_OF_THE_VIEWER = (".aux.xml", ".ovr")
# This much of each file is read, in even steps. It catches a copy that kept the size and times of another file.
_PROBES, _PROBE_BYTES = 32, 4096


def fingerprint(*parts: Any) -> str:
    """Of plain values, arrays and dataclasses. A `Cube` among them stands for its files as they now are."""
    text = json.dumps([__version__, np.__version__, *parts], default=_plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def file_states(paths: Iterable[str]) -> list[tuple[str, int, int]]:
    """The name, size and time of change of those that exist. It is enough for files that we wrote ourselves."""
    states = ((path, os.stat(path)) for path in paths if os.path.exists(path))
    return [(os.path.basename(path), state.st_size, state.st_mtime_ns) for path, state in states]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return value.tolist()
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, Cube):
        return _of_cube(value)
    if is_dataclass(value):
        return _by_field(value)
    return value.hex() if isinstance(value, bytes) else str(value)


def _by_field(value: Any) -> dict[str, Any]:
    return {"": type(value).__name__} | {field.name: getattr(value, field.name) for field in fields(value)}


def _of_cube(cube: Cube) -> list[Any]:
    """Every field counts, also one that is added later, but for where the files lie and what was said of them."""
    packed = cube.packed and replace(cube.packed, spool="")
    unplaced = replace(cube, path=os.path.basename(cube.path), files=(), notes=(), doubts=(), packed=packed)
    return [_by_field(unplaced), _of_files(cube.files)]


def _of_files(names: tuple[str, ...]) -> Any:
    """Files that cannot be looked at, as inside an archive, match nothing."""
    # GDAL does not list the masks of a virtual raster's sources.
    paths = [path for name in names for path in (name, f"{name}.msk") if os.path.isfile(path)]
    if not paths or any(name.startswith("/vsi") for name in names):
        return uuid.uuid4().hex
    try:
        return [_of_file(path) for path in dict.fromkeys(paths) if not path.endswith(_OF_THE_VIEWER)]
    except OSError:
        return uuid.uuid4().hex


def _of_file(path: str) -> list[Any]:
    """Outside Windows, st_ctime moves with every write, and no program can set it back."""
    state, probes = os.stat(path), hashlib.sha256()
    with open(path, "rb", buffering=0) as file:
        for start in range(0, state.st_size, max(state.st_size // _PROBES, _PROBE_BYTES)):
            file.seek(start)
            probes.update(file.read(_PROBE_BYTES))
    return [os.path.basename(path), state.st_size, state.st_mtime_ns, state.st_ctime_ns, probes.hexdigest()]
