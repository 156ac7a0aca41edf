"""What the steps of the panel share."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..background import Latest
from ..widgets import Status, row


def previews() -> Any:
    """Call this in the background first: importing the science takes a moment."""
    from ....mtmf_qgis.workflows.start import preview

    return preview


class Step(QWidget):
    """A step reads in the background, and says what it found in its ``status``."""

    changed = pyqtSignal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.status, self.column = Status(), QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 2)
        self.column.setSpacing(3)
        self.heading = row(QLabel(f"<b>{title}</b>"))
        self.column.addLayout(self.heading)
        self._workers: list[Latest] = []

    def worker(self, slot: Any) -> Latest:
        worker = Latest(self)
        worker.succeeded.connect(slot)
        worker.failed.connect(self.status.refuse)
        for signal in (worker.succeeded, worker.failed):
            signal.connect(self.changed)
        self._workers.append(worker)
        return worker

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def forget(self) -> None:
        for worker in self._workers:
            worker.cancel()

    def release(self) -> None:
        for worker in self._workers:
            worker.close()
