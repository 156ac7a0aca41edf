"""Work for a panel that must not freeze the window."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ... import mtmf_qgis as science
from ...mtmf_qgis.errors import Cancelled, MtmfError


class Latest(QObject):
    """Runs one function of a job at a time. A new one cancels the old, whose result is never delivered."""

    succeeded = pyqtSignal(object)
    failed = pyqtSignal(str)
    _ended = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool, self._stop = ThreadPoolExecutor(1), Event()
        self._current: Future[Any] | None = None
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self, work: Callable[[science.Job], Any]) -> None:
        self.cancel()
        self._stop = Event()
        self._current = self._pool.submit(work, science.Job(is_cancelled=self._stop.is_set))
        self._current.add_done_callback(self._ended.emit)

    @property
    def busy(self) -> bool:
        return self._current is not None

    def cancel(self) -> None:
        self._stop.set()
        self._current = None

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()

    def _deliver(self, future: Future[Any]) -> None:
        if future is not self._current or isinstance(future.exception(), Cancelled):
            return
        self._current = None
        if (error := future.exception()) is None:
            self.succeeded.emit(future.result())
            return
        self.failed.emit(str(error))
        if not isinstance(error, (MtmfError, ImportError, MemoryError)):
            raise error
