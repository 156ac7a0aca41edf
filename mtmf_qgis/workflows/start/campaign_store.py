"""What a campaign notes of its finished maps, so that a rerun skips the work that still holds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import MtmfError
from ...io import stored
from ...io.staging import Staging
from ...methods.arrays import Floats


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
