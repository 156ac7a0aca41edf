"""The plugin's part of the QGIS window: its menu, the explorer, and opening the ready models."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import Qgis, QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QMenu, QTextBrowser, QVBoxLayout

from ...mtmf_qgis.workflows.start.checksetup import check_setup, setup_page
from ..icons import icon
from ..translation import tr
from .dialogs import open_algorithm


class OpenModel(ContextAction):
    """The toolbox offers to edit only the user's own models. This opens a copy of one of ours."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Model Builder…")

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, QgsProcessingModelAlgorithm) and self.itemData.provider().id() == "mtmf"

    def execute(self) -> None:
        from processing.modeler.ModelerDialog import ModelerDialog

        dialog = ModelerDialog.create(self.itemData)
        dialog.update_model.connect(self._refresh)
        dialog.show()

    def _refresh(self) -> None:
        QgsApplication.processingRegistry().providerById("model").refreshAlgorithms()


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.explorer: Any = None
        self.menu = QMenu(tr("MTMF"), iface.mainWindow())
        self.menu.setIcon(icon("mtmf"))
        self._add("start", tr("Map a Target…"), lambda: open_algorithm("mtmf:maptarget"))
        self._add("start", tr("Make Sample Data…"), lambda: open_algorithm("mtmf:sampledata"))
        self._add("explorer", tr("MF/Infeasibility Explorer"), self.show_explorer)
        self._add("assess", tr("Check the Setup…"), self.show_setup)
        iface.rasterMenu().addMenu(self.menu)
        self._open_model = OpenModel()
        ProviderContextMenuActions.registerProviderContextMenuActions([self._open_model])

    def _add(self, picture: str, text: str, slot: Callable[[], object]) -> None:
        self.menu.addAction(icon(picture), text).triggered.connect(lambda: slot())

    def show_explorer(self) -> None:
        if self.explorer is None:
            from .explorer.dock import ExplorerDock

            self.explorer = ExplorerDock(self._iface.mainWindow())
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.explorer, [], True)
        self.explorer.setUserVisible(True)

    def show_setup(self) -> None:
        dialog = QDialog(self.menu.parent())
        dialog.setWindowTitle(tr("Check the Setup"))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        page, buttons = QTextBrowser(), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        page.setHtml(setup_page(check_setup({"QGIS": Qgis.version()})))
        buttons.rejected.connect(dialog.reject)
        layout = QVBoxLayout(dialog)
        layout.addWidget(page)
        layout.addWidget(buttons)
        dialog.resize(620, 520)
        dialog.show()

    def remove(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self._open_model])
        self._iface.rasterMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
        if self.explorer is not None:
            self.explorer.release()
            self._iface.removeDockWidget(self.explorer)
            self.explorer.deleteLater()
