"""Points that were labelled on screen, in 'Check the Map'."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

from ...io.numbers import is_missing
from ...io.tables.features import Features

CLASS_FIELD = "seen_class"
COVER_FIELD = "seen_cover"
# Beside a class, the percent cover from which the labeller was told that the target is present.
THRESHOLD_FIELD = "seen_from"
# Beside any label, the name of the target that the labeller looked for, where the map has one.
TARGET_FIELD = "seen_of"


def visiting_order(ids: Iterable[int]) -> list[int]:
    """Shuffled, the same way each time. The order then betrays no stratum, and any first part is a random sample."""
    return sorted(ids, key=lambda number: hashlib.sha256(str(number).encode()).digest())


def filled_rows(features: Features, field: str) -> list[int]:
    """The ids of the rows with a value; none if there is no such field."""
    cells = features.column(field) if features.find(field) else []
    return [number for number, cell in zip(features.ids, cells) if not is_missing(cell)]


def stopped_early(features: Features, field: str) -> bool:
    """Whether the points were labelled in their shuffled order without skipping one."""
    labelled = filled_rows(features, field)
    on_screen = field in (CLASS_FIELD, COVER_FIELD)
    return on_screen and set(labelled) == set(visiting_order(features.ids)[: len(labelled)])


def labelled_for_another(features: Features, target: str) -> str:
    """The target that the labeller looked for, if it is not this one. A map or a point may have no name for it."""
    names = features.column(TARGET_FIELD) if target not in ("", "target") and features.find(TARGET_FIELD) else []
    return min((str(name) for name in names if name and str(name).casefold() != target.casefold()), default="")
