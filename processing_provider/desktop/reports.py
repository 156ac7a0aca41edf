"""Our reports in Processing's results viewer, which would call each of them "Report"."""

from __future__ import annotations

import html
import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDockWidget


def _viewer() -> Any:
    from processing.core.ProcessingResults import resultsList

    return resultsList


def _title(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            found = re.search(r'content="mtmf_qgis">\s*<title>(.*?)</title>', file.read(2000))
    except (OSError, TypeError):
        return ""
    return html.unescape(found[1]) if found else ""


def _add_with_time(add: Callable[..., None], *given: Any, **named: Any) -> None:
    """The time is the third argument. All else is passed on as it came, since every plugin's reports come this way."""
    if len(given) < 3:
        named.setdefault("timestamp", time.localtime())
    add(*given, **named)


class ReportNames:
    """Gives each new report its own title, with a number if that is taken."""

    def __init__(self) -> None:
        self._last = None
        # When QGIS quits it may unload Processing first, and another import would then make a new viewer.
        self._viewer = _viewer()
        self._viewer.resultAdded.connect(self._name_newest)
        # A batch lists each report without its time, in QGIS 3.22 and 3.44 alike. That fails, and the error keeps the
        # batch's task alive, so that QGIS cannot quit.
        self._viewer.addResult = partial(_add_with_time, self._viewer.addResult)

    def _name_newest(self) -> None:
        results = self._viewer.getResults()
        if not results or results[-1] is self._last or not (title := _title(results[-1].filename)):
            return
        self._last = newest = results[-1]
        # An earlier entry for this file would open the new report.
        results[:-1] = [result for result in results[:-1] if result.filename != newest.filename]
        taken = {result.name for result in results[:-1]}
        names = (title, *(f"{title} ({number})" for number in range(2, len(taken) + 2)))
        newest.name = next(name for name in names if name not in taken)
        self._viewer.resultAdded.emit()

    def release(self) -> None:
        vars(self._viewer).pop("addResult", None)
        self._viewer.resultAdded.disconnect(self._name_newest)


def list_report(algorithm: Any, path: str, window: Any) -> None:
    """A viewer that is closed stays so: on a small screen it would take half of the panel's room."""
    closed = [
        dock for dock in window.findChildren(QDockWidget) if type(dock).__name__ == "ResultsDock" and dock.isHidden()
    ]
    _viewer().addResult(algorithm.icon(), algorithm.displayName(), time.localtime(), path)
    for dock in closed:
        dock.hide()


def open_file(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
