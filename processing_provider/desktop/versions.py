"""What differs between versions of QGIS, as far as the window meets it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.gui import QgsGui


def add_to_history(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    command = algorithm.asPythonCommand(parameters, context)
    if hasattr(QgsGui, "historyProviderRegistry"):
        entry = {"python_command": command, "algorithm_id": algorithm.id()}
        QgsGui.historyProviderRegistry().addEntry(
            "processing", entry | {"parameters": algorithm.asMap(parameters, context)}
        )
    else:  # before 3.24
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)


def show_algorithm(algorithm_id: str, parameters: dict[str, Any]) -> Any:
    """Opens an algorithm's dialog. From QGIS 4.2 that is a widget, which has its own way to show itself."""
    import processing

    dialog = processing.createAlgorithmDialog(algorithm_id, parameters)
    getattr(dialog, "showWidget", dialog.show)()
    return dialog


def open_in_model_builder(model: Any) -> bool:
    """False if a plugin cannot. QGIS 4.4 has the builder in C++, and documents no way to make one from Python."""
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ImportError:
        return False
    dialog = ModelerDialog.create(model)
    if hasattr(dialog, "update_model"):  # QGIS 4 refreshes the toolbox itself
        dialog.update_model.connect(QgsApplication.processingRegistry().providerById("model").refreshAlgorithms)
    dialog.show()
    return True


def toolbox_actions() -> Any:
    """The list of actions in the toolbox's context menu. QGIS 4.4 no longer reads it; the menu offers the same."""
    try:
        from processing.gui.ProviderActions import ProviderContextMenuActions
    except ImportError:
        return []
    return getattr(ProviderContextMenuActions, "actions", [])


def new_field(name: str, kind: str) -> Any:
    """Qt 5 and Qt 6 name a field's type differently, and a memory layer's address is the same in both."""
    return QgsVectorLayer(f"None?field={name}:{kind}", "", "memory").fields().at(0)
