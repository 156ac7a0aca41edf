"""The panel's state in the project file: one JSON text, whose paths are relative if the project's are."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer

State = dict[str, Any]

_SCOPE, _KEY = "mtmf", "panel"
# Milliseconds. One choice changes several steps in turn.
_SETTLING = 200


def stored_path(path: str) -> str:
    return str(QgsProject.instance().writePath(path)) if path else ""


def restored_path(stored: str) -> str:
    return str(QgsProject.instance().readPath(stored)) if stored else ""


def stored_state() -> State:
    """Empty if the project has none, or a damaged one."""
    try:
        state = json.loads(QgsProject.instance().readEntry(_SCOPE, _KEY)[0])
    except ValueError:
        return {}
    return state if isinstance(state, dict) else {}


class Memory(QObject):
    """Saves what ``state`` gives with the project, and has QGIS ask to save when that has changed."""

    def __init__(self, parent: QObject, state: Callable[[], State], is_open: Callable[[], bool]) -> None:
        super().__init__(parent)
        self._state, self._is_open = state, is_open
        self._saved: State = {}
        self._settling = QTimer(self, singleShot=True, interval=_SETTLING)
        self._settling.timeout.connect(self._compare)
        # Not at each change: a project that closes changes the panel too, and would pass that on to the next.
        QgsProject.instance().writeProject.connect(self._write)

    def mark_saved(self) -> None:
        self._saved = self._state()

    def notice_change(self) -> None:
        self._settling.start()

    def _compare(self) -> None:
        if self._state() != self._saved:
            QgsProject.instance().setDirty(True)

    def _write(self, document: Any) -> None:
        self.mark_saved()
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(self._saved | {"open": self._is_open()}))

    def release(self) -> None:
        self._settling.stop()
        QgsProject.instance().writeProject.disconnect(self._write)
