"""Small parts that the panels share."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from qgis.core import QgsProject, QgsSettings
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from ...mtmf_qgis.errors import with_labels
from ..translation import tr
from .memory import State, restored_path, stored_path
from .runner import algorithm_of

PLOT_FILES = "Plots (*.gpkg *.shp *.geojson *.kml *.gpx *.csv *.txt *.xlsx);;All files (*)"
_FOLDER_SETTING = "mtmf/last_folder"


def row(*widgets: Any) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def narrow(box: Any) -> Any:
    """A list that does not widen the panel to its longest entry."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


def scrolling(panel: QWidget) -> QScrollArea:
    """A run opens the results viewer beside the docks. All at their least heights would not fit a small screen."""
    scroll = QScrollArea()
    scroll.setWidget(panel)
    scroll.setWidgetResizable(True)
    scroll.setFrameShape(QFrame.Shape.NoFrame)
    scroll.setMinimumWidth(panel.minimumSizeHint().width() + scroll.verticalScrollBar().sizeHint().width())
    return scroll


def option_index(box: Any, stored: Any, default: int = 0) -> int:
    """A project from a later release may name an option that this one lacks."""
    return stored if isinstance(stored, int) and 0 <= stored < box.count() else default


def button(text: str, slot: Any) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: slot())
    return made


def explain(widget: QWidget, text: str) -> None:
    """As HTML a tooltip wraps, but would end at a "<"."""
    widget.setToolTip(f"<p>{escape(text, quote=False)}</p>")


def ask_for_file(parent: QWidget, title: str, kinds: str) -> str:
    path = QFileDialog.getOpenFileName(parent, title, QgsSettings().value(_FOLDER_SETTING, ""), kinds)[0]
    if path:
        QgsSettings().setValue(_FOLDER_SETTING, os.path.dirname(path))
    return str(path)


def ask_for_new_file(parent: QWidget, title: str, kinds: Mapping[str, str]) -> str:
    """``kinds`` has a title for each ending. The dialog adds the ending itself, and so asks before it replaces."""
    filters = {f"{name} (*{ending})": ending for ending, name in kinds.items()}
    dialog = QFileDialog(parent, title, QgsSettings().value(_FOLDER_SETTING, ""), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    path = str(dialog.selectedFiles()[0]) if dialog.exec() else ""
    dialog.deleteLater()
    if path:
        QgsSettings().setValue(_FOLDER_SETTING, os.path.dirname(path))
    return path


def ask_for_folder(parent: QWidget, title: str) -> str:
    path = QFileDialog.getExistingDirectory(parent, title, QgsSettings().value(_FOLDER_SETTING, ""))
    if path:
        QgsSettings().setValue(_FOLDER_SETTING, os.path.dirname(path))
    return str(path)


class Status(QLabel):
    """What a step understood. ``problem`` is true while that is an error."""

    def __init__(self) -> None:
        super().__init__()
        self.problem = False
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path in a message must not widen the panel.
        self.setMinimumWidth(100)

    def tell(self, text: str, warnings: Sequence[str] = (), next_step: str = "") -> None:
        dark, labels = self.palette().windowText().color().lightness() > 128, algorithm_of("maptarget").labels()
        colour = "#ffb454" if dark else "#a84300"
        lines = [f'<span style="color:{colour}">⚠ {escape(with_labels(line, labels))}</span>' for line in warnings]
        if next_step:
            lines.insert(0, f"<b>{tr('Next:')}</b> {escape(next_step)}")
        self.problem = False
        self.setText("<br>".join([escape(text)] * bool(text) + lines))
        self.setVisible(bool(self.text()))

    def refuse(self, text: str) -> None:
        self.tell("", [text])
        self.problem = True


class Source(QWidget):
    """A layer of the project, or a file. It never moves on to another layer by itself."""

    changed = pyqtSignal()

    def __init__(self, layers: Any, title: str, kinds: str = "") -> None:
        super().__init__()
        # Before the box connects, so that this hears of a removal while the box still has the layer.
        QgsProject.instance().layersWillBeRemoved.connect(self._removing)
        self.box, self.path = narrow(QgsMapLayerComboBox()), ""
        self.lost = False
        self.box.setFilters(layers)
        self.box.setAllowEmptyLayer(True)
        self.box.setCurrentIndex(0)
        self.browse = button(tr("Open…"), lambda: self.choose_file(ask_for_file(self, title, kinds)))
        self.setLayout(row(self.box, self.browse))
        self.browse.setVisible(bool(kinds))
        self.box.activated.connect(self.changed)

    def layer(self) -> Any:
        return self.box.currentLayer()

    def value(self) -> str:
        """As Processing takes it."""
        return str(self.layer().id()) if self.layer() else self.path if self.box.currentIndex() > 0 else ""

    def choose_file(self, path: str) -> None:
        if path:
            self._name_file(path)

    def _name_file(self, path: str) -> None:
        self.path = path
        self.box.setAdditionalItems([os.path.basename(path)])
        self.box.setCurrentIndex(self.box.count() - 1)
        self.changed.emit()

    def state(self) -> State:
        return {"file": stored_path(self.value())} if self.layer() is None else {"layer": self.value()}

    def restore(self, state: State) -> None:
        """``lost`` then says whether its layer has left the project since, or has lost its file."""
        layer = QgsProject.instance().mapLayer(state.get("layer", ""))
        if state.get("file"):
            self._name_file(restored_path(state["file"]))
        else:
            self.choose_layer(layer)
        self.lost = "layer" in state and (layer is None or not layer.isValid())

    def show_layer(self, layer: Any) -> None:
        self.box.setAdditionalItems([])
        self.box.setLayer(layer)

    def choose_layer(self, layer: Any) -> None:
        self.show_layer(layer)
        self.changed.emit()

    def _removing(self, ids: list[Any]) -> None:
        if self.layer() is not None and (self.layer().id() in ids or self.layer() in ids):
            self.choose_layer(None)

    def release(self) -> None:
        QgsProject.instance().layersWillBeRemoved.disconnect(self._removing)
