"""Opening an algorithm's own dialog from the menu or the explorer."""

from __future__ import annotations

from typing import Any


def open_algorithm(algorithm_id: str, parameters: dict[str, Any] | None = None) -> Any:
    from processing.tools.general import createAlgorithmDialog

    dialog = createAlgorithmDialog(algorithm_id, parameters or {})
    dialog.show()
    return dialog
