"""The plugin's part of the QGIS window: its menu, its toolbar button and its panels."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QMenu, QTextBrowser, QVBoxLayout

from ..icons import icon
from ..manual import help_url
from ..translation import tr
from .dialogs import open_algorithm
from .memory import stored_state
from .optional import optional_piece
from .ready_models import OpenCopy, open_copy, ready_models
from .reports import ReportNames
from .tools import other_jobs
from .versions import toolbox_actions


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface, self._docks = iface, dict[str, Any]()
        self.menu = QMenu(tr("MTMF"), iface.mainWindow())
        self.menu.setIcon(icon("mtmf"))
        self._button = _add(self.menu, "mtmf", tr("Map a Target"), self.show_panel)
        _add(self.menu, "detect", tr("Map Minerals"), partial(self.show_panel, of_minerals=True))
        for picture, text, slot in other_jobs(self._panel_inputs, iface.activeLayer):
            _add(self.menu, picture, text, slot)
        self.menu.addSeparator()
        _add(self.menu, "mtmf", tr("Field Map"), lambda: self.field_map(iface.activeLayer()))
        _add(self.menu, "mtmf", tr("Places for a Phone…"), lambda: self.places_for_phone(iface.activeLayer()))
        _add(self.menu, "assess", tr("Check the Map"), self.show_check)
        _add(self.menu, "explorer", tr("MF/Infeasibility Explorer"), self.show_explorer)
        self.menu.addSeparator()
        _add(self.menu, "start", tr("Make Sample Data…"), partial(open_algorithm, "mtmf:sampledata"))
        models = self.menu.addMenu(tr("Open a Ready Model"))
        for model in ready_models():
            _add(models, "start", model.displayName(), partial(open_copy, model.id()))
        _add(self.menu, "assess", tr("Check the Setup…"), self.show_setup)
        _add(self.menu, "mtmf", tr("Help"), lambda: QDesktopServices.openUrl(QUrl(help_url("index"))))
        iface.rasterMenu().addMenu(self.menu)
        iface.addToolBarIcon(self._button)
        iface.projectRead.connect(self._reopen_panel)
        self._open_copy = OpenCopy()
        toolbox_actions().append(self._open_copy)
        self._names: ReportNames | None = None
        with optional_piece(tr("The naming of reports in the results viewer")):
            self._names = ReportNames()

    def _show(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self._docks:
            self._docks[name] = make()
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._docks[name], [], True)
        self._docks[name].setUserVisible(True)
        return self._docks[name]

    def _panel(self) -> Any:
        from .panel.dock import PanelDock

        return self._show(
            "panel", lambda: PanelDock(self._iface, self.show_check, self.field_map, self.places_for_phone)
        )

    def show_panel(self, of_minerals: bool = False) -> None:
        self._panel().choose_job(of_minerals)

    def _reopen_panel(self) -> None:
        if stored_state().get("open"):
            self._panel()

    def _panel_inputs(self) -> dict[str, Any]:
        return dict(self._docks["panel"].inputs()) if "panel" in self._docks else {}

    def field_map(self, layer: Any) -> None:
        from .field.actions import open_field_map

        open_field_map(self._iface, layer)

    def places_for_phone(self, layer: Any) -> None:
        from .field.actions import save_for_phone

        save_for_phone(self._iface, layer)

    def show_check(self) -> None:
        from .checking.dock import CheckDock

        self._show("check", lambda: CheckDock(self._iface, self._report_changed)).choose_layers()

    def _report_changed(self) -> None:
        if "panel" in self._docks:
            self._docks["panel"].status.read_again()

    def show_explorer(self) -> None:
        from .explorer.dock import ExplorerDock

        self._show("explorer", lambda: ExplorerDock(self._iface.mainWindow())).choose_layers()

    def show_setup(self) -> None:
        from ...mtmf_qgis.workflows.start.checksetup import check_setup, setup_page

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
        self._iface.projectRead.disconnect(self._reopen_panel)
        if self._open_copy in toolbox_actions():
            toolbox_actions().remove(self._open_copy)
        if self._names is not None:
            self._names.release()
        self._iface.removeToolBarIcon(self._button)
        self._iface.rasterMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
        for dock in self._docks.values():
            dock.release()
            self._iface.removeDockWidget(dock)
            dock.deleteLater()


def _add(menu: QMenu, picture: str, text: str, slot: Callable[[], object]) -> Any:
    action = menu.addAction(icon(picture), text)
    action.triggered.connect(lambda: slot())
    return action
