"""The panel: the steps of a target's map or of a mineral map, and the run."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProject
from qgis.gui import QgsDockWidget, QgsFileWidget
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QFrame,
    QLabel,
    QMenu,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ....mtmf_qgis.options import MINERAL_RESULT_NAMES, RESULT_NAMES, ZONES_NAME
from ...algorithm import Algorithm
from ...algorithms.start.mapminerals import MapMinerals
from ...algorithms.start.maptarget import MapTarget
from ...manual import help_url
from ...parameters.destinations import LayerOutput
from ...results.reruns import make_room, remove_layers
from ...results.roles import role_of
from ...translation import tr
from ..dialogs import open_algorithm
from ..memory import Memory, State, restored_path, stored_path, stored_state
from ..reports import open_file
from ..runner import Runner, algorithm_of, loaded, new_context
from ..tools import other_jobs
from ..widgets import button, explain, narrow, row
from .drawn_plots import drawn_plots
from .extras_step import ExtrasStep
from .image_step import ImageStep
from .minerals_step import MineralsStep
from .outcome import Outcome
from .plots_step import PlotsStep
from .target_step import TargetStep


class PanelDock(QgsDockWidget):
    """The three functions are the menu's. The last two take a layer of the result that is meant."""

    def __init__(
        self, iface: Any, check_map: Callable[[], None], field_map: Callable[[Any], None], phone: Callable[[Any], None]
    ) -> None:
        super().__init__(tr("Map a Target"), iface.mainWindow())
        self.setObjectName("MtmfPanel")
        self._folder_wanted = ""
        # The ids of the last run's layers, and whether their files are temporary.
        self._layers: list[str] = []
        self._temporary = False
        self.image, self.extras = ImageStep(iface.mapCanvas()), ExtrasStep()
        self.target, self.plots = TargetStep(self.image, iface.mapCanvas()), PlotsStep(self.image, self.extras.boundary)
        self.minerals, self.job, self._folder_title = MineralsStep(self.image), narrow(QComboBox()), QLabel()
        self.job.addItems([tr("Map one target, from plots or a spectrum"), tr("Map minerals, from a library")])
        self.folder, self.status, self.progress, self.runner = QgsFileWidget(), Outcome(), QProgressBar(), Runner(self)
        self.run = button(tr("Run"), self._run)
        self.report = button(tr("Open Report"), lambda: open_file(self.status.report))
        self.field_map = button(tr("Field Map"), lambda: field_map(self._result()))
        self.more, self._scroll = QPushButton(tr("More")), QScrollArea()
        # The image comes first, since a change of it clears what depends on it.
        self._steps: dict[str, Any] = {
            name: getattr(self, name) for name in ("image", "extras", "target", "plots", "minerals")
        }
        self._memory = Memory(self, self.state, self.toggleViewAction().isChecked)
        self._fill_menu(check_map, phone)
        self._lay_out()
        self._connect()
        remembered = stored_state()
        self._restore(remembered)
        if not remembered:
            self.image.start()
            self._memory.mark_saved()

    def _fill_menu(self, check_map: Callable[[], None], phone: Callable[[Any], None]) -> None:
        menu = QMenu(self.more)
        for entries in (
            [(tr("Check the Map…"), check_map), (tr("Places for a Phone…"), lambda: phone(self._result()))],
            [(text, slot) for _, text, slot in other_jobs(self.inputs, self._result)],
            [
                (tr("All Settings…"), lambda: open_algorithm(f"mtmf:{self._algorithm.ID}", self.inputs())),
                (tr("Copy as Script"), lambda: QApplication.clipboard().setText(self.script())),
                (tr("Help"), lambda: QDesktopServices.openUrl(QUrl(help_url(self._tutorial)))),
            ],
        ):
            menu.addSeparator()
            for text, slot in entries:
                menu.addAction(text).triggered.connect(lambda _, slot=slot: slot())
        self.more.setMenu(menu)

    def _lay_out(self) -> None:
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("None: lost when QGIS closes"))
        explain(
            self.field_map, tr("Makes a print layout of the map, with its legend, scale, grid and numbered patches.")
        )
        page, panel = QWidget(), QWidget()
        steps, column = QVBoxLayout(page), QVBoxLayout(panel)
        steps.setContentsMargins(0, 0, 2, 0)
        steps.setSpacing(4)
        for widget in (self.job, self.image, self.target, self.plots, self.minerals, self.extras, self.status):
            steps.addWidget(widget)
        steps.addStretch()
        self._scroll.setWidget(page)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setMinimumWidth(23 * self.fontMetrics().height())
        column.setContentsMargins(6, 2, 4, 4)
        column.setSpacing(4)
        column.addWidget(self._scroll)
        column.addLayout(row(self._folder_title, self.folder))
        column.addWidget(self.progress)
        column.addLayout(row(self.run, self.report, self.field_map, self.more))
        self.setWidget(panel)

    def _connect(self) -> None:
        for step in self._steps.values():
            step.changed.connect(self._refresh)
        self.job.currentIndexChanged.connect(lambda _: self._refresh())
        self.folder.fileChanged.connect(lambda _: self._memory.notice_change())
        self.runner.progressed.connect(lambda percent: self.progress.setValue(int(percent)))
        self.runner.succeeded.connect(self._succeeded)
        self.runner.failed.connect(self._failed)
        self.runner.loading.connect(self._remove_temporary)
        QgsProject.instance().cleared.connect(self._start_afresh)
        QgsProject.instance().readProject.connect(self._project_read)

    @property
    def of_minerals(self) -> bool:
        return bool(self.job.currentIndex())

    def choose_job(self, of_minerals: bool) -> None:
        if not self.runner.busy:
            self.job.setCurrentIndex(int(of_minerals))

    @property
    def _algorithm(self) -> type[Algorithm]:
        return MapMinerals if self.of_minerals else MapTarget

    @property
    def _result_names(self) -> dict[str, str]:
        return MINERAL_RESULT_NAMES if self.of_minerals else RESULT_NAMES

    @property
    def _tutorial(self) -> str:
        return "minerals" if self.of_minerals else "tutorial"

    def inputs(self) -> dict[str, Any]:
        given = self.minerals.parameters() if self.of_minerals else self.target.parameters() | self.plots.parameters()
        given = {"INPUT": self.image.source.value(), **self.image.options.parameters(), **given}
        given |= self.extras.parameters()
        given["RESULTS_FOLDER"] = self.folder.filePath()
        return {name: value for name, value in given.items() if value != ""}

    def _parameters(self) -> dict[str, Any]:
        outputs = (each for each in self._algorithm.PARAMETERS if isinstance(each, LayerOutput))
        # The layers that the dialog leaves out are saved, and not loaded.
        layers = {each.name: loaded(tr(each.label)) for each in outputs if each.created or not self.of_minerals}
        if "ZONES" not in self.inputs():
            layers.pop("ZONES_OUT", None)
        return self.inputs() | dict.fromkeys(self._result_names, QgsProcessing.TEMPORARY_OUTPUT) | layers

    def script(self) -> str:
        command = algorithm_of(self._algorithm.ID).asPythonCommand(self._parameters(), new_context())
        return f"import processing\n\n{command}\n"

    def _refresh(self) -> None:
        self.extras.offer_for(not self.of_minerals)
        given, running = self.inputs(), self.runner.busy
        self.job.setEnabled(not running)
        self.minerals.setVisible(self.of_minerals)
        for step in (self.target, self.plots):
            step.setVisible(not self.of_minerals)
        self._folder_title.setText(f"<b>{3 if self.of_minerals else 4}. {tr('Results folder')}</b>")
        known = self.of_minerals or bool({"TARGET_SPECTRA", "TARGET_REGIONS", "PLOTS", "CHECK_PLOTS"} & set(given))
        # Until a step has been read, a run would go without it.
        settled = self.of_minerals or (self.plots.complete and not self.target.busy)
        self.run.setEnabled(running or (known and settled and self.image.preview is not None))
        self.run.setText(tr("Cancel") if running else tr("Run"))
        self.progress.setVisible(running)
        self.report.setEnabled(bool(self.status.report))
        self.field_map.setEnabled(bool(self._layers) and not running)
        self._memory.notice_change()

    def _run(self) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self._failed(tr("Cancelled."))
            return
        project, folder = QgsProject.instance(), self.folder.filePath()
        if folder and not self._may_replace(folder):
            return
        # Before any layer goes, since a step would forget one that it has.
        parameters = self._parameters()
        if folder and sys.platform == "win32":
            from ....mtmf_qgis.io.own_results import is_own_result

            # There a file cannot be replaced while it is loaded. The user may have zones of that name.
            zones = [ZONES_NAME] if is_own_result(Path(folder, ZONES_NAME)) else []
            make_room(project, (), [os.path.join(folder, name) for name in (*self._result_names.values(), *zones)])
        self.status.tell("")
        self.progress.setValue(0)
        self._folder_wanted = folder
        self.runner.start(self._algorithm.ID, parameters)
        self._refresh()

    def _may_replace(self, folder: str) -> bool:
        """Asks, if the folder holds the map of another image or target."""
        from .earlier import of_other_minerals, of_something_else

        earlier = (of_other_minerals if self.of_minerals else of_something_else)(folder, self.inputs())
        if not earlier:
            return True
        buttons = QMessageBox.StandardButton
        question = tr("The results folder holds the map of {}. Replace it?").format(earlier)
        box = QMessageBox(QMessageBox.Icon.Question, tr("Map a Target"), question, buttons.Yes | buttons.No, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(buttons.No)
        return bool(box.exec() == buttons.Yes)

    def _last_layers(self) -> list[Any]:
        return [layer for each in self._layers if (layer := QgsProject.instance().mapLayer(each)) is not None]

    def _result(self) -> Any:
        return next(iter(self._last_layers()), None)

    def _remove_temporary(self) -> None:
        """The last run's layers, unless they were saved in a folder."""
        remove_layers(QgsProject.instance(), self._last_layers() if self._temporary else [])

    def _succeeded(self, results: dict[str, Any], summary: dict[str, Any]) -> None:
        saved_in, warnings = results.get("RESULTS_FOLDER"), []
        self._layers, self._temporary = self.runner.layer_ids, not saved_in
        if saved_in and os.path.abspath(saved_in) != os.path.abspath(self._folder_wanted):
            text = tr("A file in the results folder is open in another program. The new results were saved in {}.")
            warnings.append(text.format(saved_in))
        # The result has the same plots and zones, with their figures.
        inputs = [] if self.of_minerals else [*drawn_plots(), self.extras.zones.layer()]
        for layer in (layer for layer in inputs if layer is not None and role_of(layer) is not None):
            QgsProject.instance().layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(False)
        self.status.show_run(results, warnings)
        self._show_status()

    def _failed(self, reason: str) -> None:
        self.status.refuse(reason)
        self._show_status()

    def _show_status(self) -> None:
        self._refresh()
        QTimer.singleShot(50, self._scroll_to_status)

    def _scroll_to_status(self) -> None:
        self._scroll.verticalScrollBar().setValue(self.status.y())

    def state(self) -> State:
        state = {name: step.state() for name, step in self._steps.items()}
        state |= {"of_minerals": self.of_minerals, "folder": stored_path(self.folder.filePath())}
        return state | {"outcome": self.status.state(), "layers": self._layers, "temporary": self._temporary}

    def _restore(self, state: State) -> None:
        self.runner.cancel()
        self._layers, self._temporary = state.get("layers", []), state.get("temporary", False)
        self.folder.setFilePath(restored_path(state.get("folder", "")))
        for name, step in self._steps.items():
            step.restore(state.get(name, {}))
        if state:
            self.choose_job(bool(state.get("of_minerals")))
        self.status.restore(state.get("outcome", {}))
        if any(source.lost for source in (self.image.source, self.plots.source, *self.extras.sources.values())):
            self.status.refuse(tr("A layer that this panel used is gone, or its file is. Check each step."))
        self._refresh()
        self._memory.mark_saved()

    def _start_afresh(self) -> None:
        self._restore({})

    def _project_read(self, document: Any) -> None:
        self._restore(stored_state())

    def release(self) -> None:
        QgsProject.instance().cleared.disconnect(self._start_afresh)
        QgsProject.instance().readProject.disconnect(self._project_read)
        self.runner.cancel()
        for step in self._steps.values():
            step.release()
        self._memory.release()
