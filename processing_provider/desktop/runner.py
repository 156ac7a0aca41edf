"""Running an algorithm from a panel as its dialog would: in the background, in the history, with its layers loaded."""

from __future__ import annotations

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..translation import tr
from .optional import optional_piece
from .reports import list_report
from .versions import add_to_history


def algorithm_of(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"mtmf:{name}")


def loaded(title: str) -> Any:
    """A temporary output that is loaded under this name."""
    output = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, QgsProject.instance())
    output.destinationName = title
    return output


def new_context(feedback: Any = None) -> Any:
    from processing.tools.dataobjects import createContext

    return createContext(feedback)


# An error ends by saying which label each parameter's name has. The panel shows the labels in their place.
_HINTS = re.compile(r" \([A-Z_]+ is '.*\.\)\s*$")


class _Feedback(QgsProcessingFeedback):
    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.error = self.error or error
        super().reportError(error, fatalError)


class Runner(QObject):
    """One run at a time. ``succeeded`` has the results and the summary; ``failed`` has the reason."""

    progressed = pyqtSignal(float)
    loading = pyqtSignal()
    succeeded = pyqtSignal(object, object)
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._feedback: _Feedback | None = None
        self.layer_ids: list[str] = []

    @property
    def busy(self) -> bool:
        return self._feedback is not None

    def start(self, name: str, parameters: dict[str, Any]) -> None:
        self.cancel()
        algorithm, feedback = algorithm_of(name), _Feedback()
        context = new_context(feedback)
        accepted, problem = algorithm.checkParameterValues(parameters, context)
        if not accepted:
            self.failed.emit(problem)
            return
        with optional_piece(tr("The history of the panels' runs")):
            add_to_history(algorithm, parameters, context)
        self._feedback, task = feedback, QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        feedback.progressChanged.connect(self.progressed)
        # The task owns this slot, and so keeps the context and the feedback alive for as long as it needs them.
        task.executed.connect(lambda done, results: self._ended(name, context, feedback, done, results))
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        """Nothing more is heard of the run."""
        if self._feedback is not None:
            self._feedback.cancel()
        self._feedback = None

    def _ended(self, name: str, context: Any, feedback: _Feedback, done: bool, results: dict[str, Any]) -> None:
        if feedback is not self._feedback:
            return
        if not done or feedback.isCanceled():
            self._feedback = None
            self.failed.emit(tr("Cancelled.") if feedback.isCanceled() else _HINTS.sub("", feedback.error))
            return
        self.loading.emit()
        self.layer_ids = []
        self._load(list(context.layersToLoadOnCompletion()), name, context, feedback, results)

    def _load(self, paths: list[str], name: str, context: Any, feedback: _Feedback, results: dict[str, Any]) -> None:
        """One layer at a time, so that the window can draw in between."""
        if feedback is not self._feedback:
            return
        if not paths:
            self._feedback = None
            with optional_piece(tr("The listing of reports in the results viewer")):
                list_report(algorithm_of(name), results["REPORT"], qgis.utils.iface.mainWindow())
            self.succeeded.emit(results, json.loads(Path(results["SUMMARY"]).read_text(encoding="utf-8")))
            return
        details = context.layerToLoadOnCompletionDetails(paths[0])
        layer = QgsProcessingUtils.mapLayerFromString(paths[0], context, typeHint=details.layerTypeHint)
        if layer is not None:
            layer.setName(details.name)
            QgsProject.instance().addMapLayer(context.temporaryLayerStore().takeMapLayer(layer) or layer)
            details.postProcessor().postProcessLayer(layer, context, feedback)
            self.layer_ids.append(layer.id())
        QTimer.singleShot(1, partial(self._load, paths[1:], name, context, feedback, results))
