"""The scales of cover classes that field crews use, as ranges of percent."""

from __future__ import annotations

import re

import numpy as np

from ...methods.arrays import Floats
from ...options import CoverUnits

TRACE = (0.0, 1.0)
TRACE_MARKS = frozenset(["r", "+", "t", "tr", "tr.", "trace", "traces", "spur"])


def _classes(*edges: float) -> dict[str, tuple[float, float]]:
    return {
        "0": (0, 0),
        **dict.fromkeys(TRACE_MARKS, TRACE),
        **{str(i): pair for i, pair in enumerate(zip(edges, edges[1:]), 1)},
    }


SCALES = {
    CoverUnits.DAUBENMIRE: _classes(0, 5, 25, 50, 75, 95, 100),
    CoverUnits.BRAUN_BLANQUET: _classes(0, 5, 25, 50, 75, 100) | {"2m": (0, 5), "2a": (5, 15), "2b": (15, 25)},
    # The lowest three differ in the number of plants, and are all under 4%.
    CoverUnits.DOMIN: _classes(0, 1, 2, 4, 10, 25, 33, 50, 75, 90, 100),
}
_NAMED = {
    CoverUnits.DAUBENMIRE: r"daub",
    CoverUnits.BRAUN_BLANQUET: r"braun|blanq|(?<![a-z])(bb|br.?bl)(?![a-z])",
    CoverUnits.DOMIN: r"domin(?![a-z])",
}


def scale_named(field: str) -> CoverUnits | None:
    return next((units for units, pattern in _NAMED.items() if re.search(pattern, field.lower())), None)


def look_like_codes(values: Floats) -> bool:
    """Whether numbers are the small whole ones that every scale of classes has."""
    used = np.unique(values[values > 0])
    return bool(len(used) > 1 and used[-1] <= 10 and not (used % 1).any() and (used % 5).any())
