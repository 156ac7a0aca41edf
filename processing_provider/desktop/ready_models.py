"""Opening a copy of a ready model. The toolbox offers to edit only the user's own."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingUtils
from qgis.PyQt.QtGui import QIcon

from ..translation import tr
from .versions import open_in_model_builder


def ready_models() -> list[Any]:
    provider = QgsApplication.processingRegistry().providerById("mtmf")
    return [each for each in provider.algorithms() if isinstance(each, QgsProcessingModelAlgorithm)]


def open_copy(model_id: str) -> None:
    model = QgsApplication.processingRegistry().algorithmById(model_id)
    if not open_in_model_builder(model):
        path = QgsProcessingUtils.generateTempFilename(f"{model.name()}.model3")
        model.toFile(path)
        text = tr("This QGIS lets no plugin open its model builder. Start it from the Processing menu, and open {}.")
        qgis.utils.iface.messageBar().pushWarning(tr("MTMF"), text.format(path))


class OpenCopy:
    """An entry of the toolbox's context menu. It stands alone, since QGIS 4 deprecates the usual base class."""

    is_separator = False

    def __init__(self) -> None:
        self.name, self._item = tr("Open a Copy in the Model Builder…"), None

    def setData(self, item: Any, toolbox: Any) -> None:
        self._item = item.id() if isinstance(item, QgsProcessingModelAlgorithm) else None

    def icon(self) -> QIcon:
        return QIcon()

    def isEnabled(self) -> bool:
        return str(self._item).startswith("mtmf:")

    def execute(self) -> None:
        open_copy(str(self._item))
