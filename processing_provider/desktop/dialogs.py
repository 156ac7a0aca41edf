"""Opening an algorithm's own dialog from the menu or the explorer."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip

from .versions import show_algorithm

# Qt would delete a dialog that Python no longer refers to.
_open: list[Any] = []


def open_algorithm(algorithm_id: str, parameters: dict[str, Any] | None = None) -> None:
    dialog = show_algorithm(algorithm_id, parameters or {})
    _open[:] = [*(other for other in _open if not sip.isdeleted(other)), dialog]
