"""Short names for what a result depends on, so that a kept one is never used after any of that has changed."""

from __future__ import annotations

import hashlib
import html
import json
import os
import re
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..version import __version__
from .gdal_calls import open_raster
from .rasters.cube import Cube
from .rasters.grid import Grid

# QGIS writes these to show a layer. What an .aux.xml says of the pixels is in the fields of a `Cube`.
_OF_THE_VIEWER = (".aux.xml", ".ovr")
# GDAL does not list these for the sources of a virtual raster. A coarser one reads their pyramids, and one that reads
# their masks obeys a no-data value in an .aux.xml.
_OF_A_SOURCE = (".msk", *_OF_THE_VIEWER)
# Of a Meta Raster Format, GDAL lists only this description, and not the files that hold the pixels.
_ONLY_A_DESCRIPTION = ".mrf"
_SOURCE = re.compile(r"<Source(?:Filename|Dataset)[^>]*>([^<]*)<")
# This much of each file is read. It catches a copy that kept the size and times of another file.
_PROBES, _PROBE_BYTES = 32, 4096
# Multiples of it spread evenly and keep step with nothing. Equal steps could meet the empty border of band after band.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def fingerprint(*parts: Any) -> str:
    """Of plain values, arrays and dataclasses. A `Cube` among them stands for its files as they now are."""
    text = json.dumps([__version__, *parts], default=_plain, sort_keys=True)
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
    # On another grid, no field says where the file's own pixels lie, and an .aux.xml may have moved them.
    own_grid = Grid.of(open_raster(cube.path)) if cube.warped else None
    return [_by_field(unplaced), own_grid, _of_files(cube.files), np.__version__, gdal.__version__]


def _of_files(names: tuple[str, ...]) -> Any:
    """Files that cannot be looked at, as inside an archive, match nothing."""
    if any(name.startswith("/vsi") or name.lower().endswith(_ONLY_A_DESCRIPTION) for name in names):
        return uuid.uuid4().hex
    virtual = [name for name in names if name.lower().endswith(".vrt")]
    paths = [name for name in names if not name.endswith(_OF_THE_VIEWER)]
    if virtual:
        beside = [name + ending for name in paths for ending in _OF_A_SOURCE]
        paths += beside + [f"{os.path.splitext(name)[0]}.aux" for name in paths]
    paths = [path for path in dict.fromkeys(paths) if os.path.isfile(path)]
    with suppress(OSError):
        if paths and all(map(_reads_only_files, virtual)):
            return [_of_file(path) for path in paths]
    return uuid.uuid4().hex


def _reads_only_files(virtual: str) -> bool:
    """GDAL lists no file for any other source, such as an array within a NetCDF file, nor a swath's coordinates."""
    text = Path(virtual).read_text("utf-8", "replace")
    if "<GeoLocTransformer>" in text:
        return False
    sources = set(_SOURCE.findall(text))
    return all(os.path.isfile(os.path.join(os.path.dirname(virtual), html.unescape(name))) for name in sources)


def _of_file(path: str) -> list[Any]:
    """Outside Windows, st_ctime moves with every write, and no program can set it back."""
    state, probes = os.stat(path), hashlib.sha256()
    with open(path, "rb", buffering=0) as file:
        for number in range(_PROBES):
            file.seek(int(number * _GOLDEN_RATIO % 1 * state.st_size))
            probes.update(file.read(_PROBE_BYTES))
    return [os.path.basename(path), state.st_size, state.st_mtime_ns, state.st_ctime_ns, probes.hexdigest()]
