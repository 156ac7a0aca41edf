"""The panel: the steps of a target's map or of a mineral map, and the run."""

from __future__ import annotations

import os
import sys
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

from ....mtmf_qgis.options import MINERAL_RESULT_NAMES, RESULT_NAMES
from ...algorithm import Algorithm
from ...algorithms.start.mapminerals import MapMinerals
from ...algorithms.start.maptarget import MapTarget
from ...manual import help_url
from ...parameters.destinations import LayerOutput
from ...results.reruns import make_room, remove_layers
from ...translation import tr
from ..dialogs import open_algorithm
from ..reports import open_file
from ..runner import Runner, algorithm_of, loaded, new_context
from ..widgets import Status, button, narrow, row
from .image_step import ImageStep
from .minerals_step import MineralsStep
from .plots_step import PlotsStep
from .target_step import TargetStep


class PanelDock(QgsDockWidget):
    def __init__(self, iface: Any, check_map: Any) -> None:
        super().__init__(tr("Map a Target"), iface.mainWindow())
        self.setObjectName("MtmfPanel")
        self._report = self._folder_wanted = ""
        self.image = ImageStep()
        self.target, self.plots = TargetStep(self.image, iface.mapCanvas()), PlotsStep(self.image)
        self.minerals, self.job, self._folder_title = MineralsStep(self.image), narrow(QComboBox()), QLabel()
        self.job.addItems([tr("Map one target, from plots or a spectrum"), tr("Map minerals, from a library")])
        self.folder, self.status, self.progress, self.runner = QgsFileWidget(), Status(), QProgressBar(), Runner(self)
        self.run, self.report = button(tr("Run"), self._run), button(tr("Open Report"), lambda: open_file(self._report))
        self.more, self._scroll = QPushButton(tr("More")), QScrollArea()
        self._steps = (self.image, self.target, self.plots, self.minerals)
        self._temporary: list[str] = []
        menu = QMenu(self.more)
        for text, slot in (
            (tr("Check the Map…"), check_map),
            (tr("All Settings…"), lambda: open_algorithm(f"mtmf:{self._algorithm.ID}", self.inputs())),
            (tr("Copy as Script"), lambda: QApplication.clipboard().setText(self.script())),
            (tr("Help"), lambda: QDesktopServices.openUrl(QUrl(help_url(self._tutorial)))),
        ):
            menu.addAction(text).triggered.connect(lambda _, slot=slot: slot())
        self.more.setMenu(menu)
        self._lay_out()
        for step in self._steps:
            step.changed.connect(self._refresh)
        self.job.currentIndexChanged.connect(lambda _: self._refresh())
        self.runner.progressed.connect(lambda percent: self.progress.setValue(int(percent)))
        self.runner.succeeded.connect(self._succeeded)
        self.runner.failed.connect(self._failed)
        self.runner.loading.connect(self._remove_temporary)
        QgsProject.instance().cleared.connect(self._start_afresh)
        self._start_afresh()
        self.image.start()

    def _lay_out(self) -> None:
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("None: results are lost when QGIS closes"))
        page, panel = QWidget(), QWidget()
        steps, column = QVBoxLayout(page), QVBoxLayout(panel)
        steps.setContentsMargins(0, 0, 2, 0)
        steps.setSpacing(4)
        for widget in (self.job, *self._steps, self._folder_title, self.folder, self.status):
            steps.addWidget(widget)
        steps.addStretch()
        self._scroll.setWidget(page)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setMinimumWidth(22 * self.fontMetrics().height())
        column.setContentsMargins(6, 2, 4, 4)
        column.addWidget(self._scroll)
        column.addWidget(self.progress)
        column.addLayout(row(self.run, self.report, self.more))
        self.setWidget(panel)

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
        given["RESULTS_FOLDER"] = self.folder.filePath()
        return {name: value for name, value in given.items() if value != ""}

    def _parameters(self) -> dict[str, Any]:
        outputs = (each for each in self._algorithm.PARAMETERS if isinstance(each, LayerOutput))
        # The layers that the dialog leaves out are saved, and not loaded.
        layers = {each.name: loaded(tr(each.label)) for each in outputs if each.created or not self.of_minerals}
        return self.inputs() | dict.fromkeys(self._result_names, QgsProcessing.TEMPORARY_OUTPUT) | layers

    def script(self) -> str:
        command = algorithm_of(self._algorithm.ID).asPythonCommand(self._parameters(), new_context())
        return f"import processing\n\n{command}\n"

    def _refresh(self) -> None:
        given, running = self.inputs(), self.runner.busy
        self.job.setEnabled(not running)
        self.minerals.setVisible(self.of_minerals)
        for step in (self.target, self.plots):
            step.setVisible(not self.of_minerals)
        self._folder_title.setText(f"<b>{3 if self.of_minerals else 4}. {tr('Results folder')}</b>")
        known = self.of_minerals or bool({"TARGET_SPECTRA", "TARGET_REGIONS", "PLOTS"} & set(given))
        self.run.setEnabled(running or (known and self.image.preview is not None))
        self.run.setText(tr("Cancel") if running else tr("Run"))
        self.progress.setVisible(running)
        self.report.setEnabled(bool(self._report))

    def _run(self) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self._failed(tr("Cancelled."))
            return
        project, folder = QgsProject.instance(), self.folder.filePath()
        if folder and not self._may_replace(folder):
            return
        if folder and sys.platform == "win32":
            # There a file cannot be replaced while it is loaded.
            make_room(project, (), [os.path.join(folder, name) for name in self._result_names.values()])
        self.status.tell("")
        self.progress.setValue(0)
        self._folder_wanted = folder
        self.runner.start(self._algorithm.ID, self._parameters())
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

    def _remove_temporary(self) -> None:
        """The last run's layers, unless they were saved in a folder."""
        project = QgsProject.instance()
        remove_layers(project, [layer for each in self._temporary if (layer := project.mapLayer(each))])

    def _succeeded(self, results: dict[str, Any], summary: dict[str, Any]) -> None:
        self._report = results["REPORT"]
        self._temporary = [] if results.get("RESULTS_FOLDER") else self.runner.layer_ids
        warnings, saved_in, wanted = summary["warnings"], results.get("RESULTS_FOLDER"), self._folder_wanted
        if saved_in and os.path.abspath(saved_in) != os.path.abspath(wanted):
            text = tr("A file in the results folder is open in another program. The new results were saved in {}.")
            warnings = [text.format(saved_in), *warnings]
        answer = summary["answer"]
        # A mineral map's last sentence says that it is untested.
        self.status.tell(" ".join([answer[0], answer[-1]] if self.of_minerals else answer[:2]), warnings)
        self._show_status()

    def _failed(self, reason: str) -> None:
        self.status.refuse(reason)
        self._show_status()

    def _show_status(self) -> None:
        self._refresh()
        QTimer.singleShot(50, self._scroll_to_status)

    def _scroll_to_status(self) -> None:
        self._scroll.verticalScrollBar().setValue(self.status.y())

    def _start_afresh(self) -> None:
        self.runner.cancel()
        self._report, self._temporary = "", []
        self.status.tell("")
        self.folder.setFilePath("")
        self.image.source.choose_layer(None)
        self.plots.source.choose_layer(None)
        self.target.clear()
        self.minerals.clear()

    def release(self) -> None:
        QgsProject.instance().cleared.disconnect(self._start_afresh)
        self.runner.cancel()
        for step in self._steps:
            step.release()
