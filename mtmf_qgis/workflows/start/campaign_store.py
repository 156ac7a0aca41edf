"""What a campaign keeps between runs, so that a rerun skips the work that still holds."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MtmfError
from ...io import stored
from ...io.staging import Staging
from ...methods.arrays import Floats, Ints
from ...passes.statistics import SceneStatistics
from ...version import __version__


def fingerprint(*parts: Any) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value.tolist()
        if is_dataclass(value) and not isinstance(value, type):
            return asdict(value)
        return value.hex() if isinstance(value, bytes) else str(value)

    return hashlib.sha256(json.dumps([__version__, *parts], default=plain, sort_keys=True).encode()).hexdigest()


def file_states(paths: Iterable[str]) -> list[tuple[str, int, int]]:
    """Size and time of change. QGIS rewrites .aux.xml files just by showing a layer, so those do not count."""
    states = (
        (path, os.stat(path)) for path in paths if os.path.exists(path) and not path.endswith((".aux.xml", ".ovr"))
    )
    return [(os.path.basename(path), state.st_size, state.st_mtime_ns) for path, state in states]


@dataclass(frozen=True)
class StoredStatistics:
    key: str
    statistics: SceneStatistics
    noises: tuple[Floats, ...]
    sample_keys: Ints


@dataclass(frozen=True)
class StoredValues:
    """Says only that a scene's raster of values is the one for this key."""

    key: str


@dataclass(frozen=True)
class StoredMap:
    """The pixels and square metres of each class, and a small sample of the scores for the report."""

    key: str
    pixels: tuple[int, ...]
    areas: tuple[float, ...]
    scores: Floats


def recall(path: Path, kind: Any, key: str) -> Any:
    """What was stored under this key; None if it is missing, stale or unreadable."""
    with suppress(MtmfError):
        found = stored.load(str(path), "scene", kind)
        if found.key == key:
            return found
    return None


def remember(path: Path, content: Any) -> None:
    with Staging() as staging:
        stored.save(staging.path(path), "scene", content)
