"""Pieces of the window that a version of QGIS may not support. QGIS unloads a plugin that raises while it starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import Qgis, QgsMessageLog

from ..translation import tr


@contextmanager
def optional_piece(title: str) -> Iterator[None]:
    """If the piece fails, the log says why, and the rest of the plugin goes on."""
    try:
        yield
    except Exception as error:
        text = tr("{} is not available in QGIS {} ({}). All algorithms are in the Processing Toolbox.")
        QgsMessageLog.logMessage(text.format(title, Qgis.version(), repr(error)), "MTMF", Qgis.MessageLevel.Warning)
