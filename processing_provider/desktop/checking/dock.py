"""The panel of 'Check the map'."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProcessingUtils, QgsProject, QgsRasterLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAction,
    QCheckBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.inputs.visits.labelled import CLASS_FIELD, COVER_FIELD
from ....mtmf_qgis.io.numbers import parse_number
from ....mtmf_qgis.io.own_results import summary_beside
from ....mtmf_qgis.workflows.assess.checking import Checked, check_map, free_points_file
from ....mtmf_qgis.workflows.assess.labelling import Labels, labels_of
from ...parameters.layers import features_of, image_of
from ...translation import tr
from ..background import Latest
from ..dialogs import open_algorithm
from ..optional import optional_piece
from ..reports import list_report, open_file
from ..runner import algorithm_of
from ..widgets import Source, Status, button, row, scrolling
from .points import Points
from .view import BlindView

_KEYS = "1234567890"


class CheckDock(QgsDockWidget):
    """``filed`` is called when a check has changed the report in a results folder."""

    def __init__(self, iface: Any, filed: Callable[[], None]) -> None:
        super().__init__(tr("Check the Map"), iface.mainWindow())
        self.setObjectName("MtmfCheck")
        self._canvas, self._report, kinds = iface.mapCanvas(), "", QgsMapLayerProxyModel.Filter
        self._filed = filed
        self._labels: Labels | None = None
        self._session: tuple[Points, BlindView] | None = None
        self.classes, self.points = Source(kinds.RasterLayer, ""), Source(kinds.PointLayer, "")
        self.as_cover, self.entry, self.status = QCheckBox(tr("Enter cover, not classes")), QLineEdit(), Status()
        self.draw, self.start = button(tr("Draw Points…"), self._draw_points), button(tr("Start"), self._toggle)
        self.assess = button(tr("Work Out the Accuracy"), self._assess)
        self.report = button(tr("Open Report"), lambda: open_file(self._report))
        self._keys, self._reader, self.checker = QWidget(), Latest(self), Latest(self)
        self._lay_out()
        self.classes.changed.connect(self._read_map)
        self.points.changed.connect(self._stop)
        self.entry.returnPressed.connect(self._enter_cover)
        self._reader.succeeded.connect(self._map_read)
        self.checker.succeeded.connect(self._assessed)
        for signal in (self._reader.failed, self.checker.failed):
            signal.connect(self.status.refuse)
        self.closed.connect(self._stop)
        QgsProject.instance().cleared.connect(self.checker.cancel)
        QgsProject.instance().layersAdded.connect(self._offer_points)
        self._stop()

    def _lay_out(self) -> None:
        self.entry.setPlaceholderText(tr("Cover in percent, then Enter"))
        panel, form = QWidget(), QFormLayout()
        form.addRow(tr("Map"), self.classes)
        form.addRow(tr("Points"), row(self.points, self.draw))
        column = QVBoxLayout(panel)
        column.addLayout(form)
        column.addLayout(row(self.as_cover, self.start))
        QGridLayout(self._keys).setContentsMargins(0, 0, 0, 0)
        for widget in (self.status, self.entry, self._keys):
            column.addWidget(widget)
        column.addStretch()
        column.addLayout(row(self.assess, self.report))
        self.setWidget(scrolling(panel))

    def choose_layers(self) -> None:
        """The topmost class map and sample points, unless there is a choice already."""
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        maps = (each for each in layers if isinstance(each, QgsRasterLayer) and _shows_classes(each))
        if self.classes.layer() is None:
            self.classes.choose_layer(next(maps, None))
        self._offer_points(layers)

    def _offer_points(self, layers: list[Any]) -> None:
        drawn = [each for each in layers if hasattr(each, "fields") and "strat_area" in each.fields().names()]
        if drawn and self.points.layer() is None:
            self.points.choose_layer(drawn[0])

    def _draw_points(self) -> None:
        """Into the map's results folder, if it has one."""
        given, path = {"INPUT": self.classes.value()}, Path(self.classes.layer().source())
        if summary_beside(path):
            given["OUTPUT"] = str(free_points_file(path.parent))
        open_algorithm("mtmf:designplots", given)

    def _read_map(self) -> None:
        self._labels, self._report = None, ""
        self._reader.cancel()
        self.checker.cancel()
        self._stop()
        try:
            if self.classes.layer() is not None:
                self._reader.start(partial(labels_of, image_of(self.classes.layer())))
        except MtmfError as error:
            self.status.refuse(str(error))

    def _map_read(self, labels: Labels) -> None:
        self._labels = labels
        self._stop()

    def _toggle(self) -> None:
        if self._session is not None or self._labels is None:
            self._stop()
            return
        cover = self.as_cover.isChecked()
        try:
            points = Points(self.points.layer(), COVER_FIELD if cover else CLASS_FIELD, self._labels)
        except MtmfError as error:
            self.status.refuse(str(error))
            return
        self._session = points, BlindView(self._canvas, self.classes.layer(), self.points.layer())
        names = [] if cover else self._labels.names
        keys = [(name, _KEYS[index : index + 1], partial(self._enter, name)) for index, name in enumerate(names)]
        self._add_keys(
            [
                *keys,
                (tr("Back"), "PgUp", partial(self._move, points.back)),
                (tr("Cannot Tell"), "PgDown", partial(self._move, points.advance)),
            ]
        )
        self._refresh()
        self._show_point()

    def _add_keys(self, keys: list[tuple[str, str, Any]]) -> None:
        for index, (text, key, slot) in enumerate(keys):
            made = QToolButton(self._keys)
            action = QAction(f"{text} [{key}]".replace("&", "&&") if key else text.replace("&", "&&"), made)
            action.setIconText(action.text())
            action.setShortcut(key)
            action.setAutoRepeat(False)
            action.triggered.connect(lambda _, slot=slot: slot())
            made.setDefaultAction(action)
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._keys.layout().addWidget(made, index // 2, index % 2)

    def _show_point(self) -> None:
        if self._session is None or self._labels is None:
            return
        points, view = self._session
        tally = tr("{} of {} have a label.").format(len(points.labels), len(points.order))
        if points.done:
            self.status.tell(f"{tally} {tr('That was the last. Now work out the accuracy.')}")
            return
        view.go_to(points.point())
        text = tr("Point {}: what is inside the frame?").format(points.place + 1)
        if points.label() is not None:
            text += " " + tr("You said: {}.").format(points.label())
        if self._labels.meaning and points.field == CLASS_FIELD:
            text += " " + tr("Present means {}.").format(self._labels.meaning)
        lost = tr("These points are temporary. Export them, or the labels are lost when QGIS closes.")
        self.status.tell(f"{text} {tally}", [lost] * points.temporary)
        self.entry.clear()
        (self.entry if points.field == COVER_FIELD else self).setFocus()

    def _move(self, step: Any) -> None:
        step()
        self._show_point()

    def _enter(self, label: str | float) -> None:
        try:
            if self._session is not None and not self._session[0].done:
                self._move(partial(self._session[0].enter, label))
        except MtmfError as error:
            self.status.refuse(str(error))

    def _enter_cover(self) -> None:
        cover = parse_number(self.entry.text().replace("%", "").replace(",", "."), ".")
        if cover is not None and 0 <= cover <= 100:
            self._enter(cover)
        else:
            self.status.refuse(tr("Cover is a number from 0 to 100."))

    def _stop(self) -> None:
        if self._session is not None:
            self._session[1].close()
            self._session[0].layer.reload()
        self._session = None
        for made in self._keys.findChildren(QToolButton):
            made.hide()
            made.deleteLater()
        self.status.tell(
            tr(
                "Show a base map sharper than the image, such as an aerial photo, and start. The prediction is hidden "
                "until you stop. Each label is saved in the points' file at once."
            )
        )
        self._refresh()

    def _refresh(self) -> None:
        ready, labelling = self._labels is not None and self.points.layer() is not None, self._session is not None
        can_cover = self._labels is not None and self._labels.threshold is not None
        fields = self.points.layer().fields().names() if self.points.layer() is not None else []
        if not labelling and (not can_cover or (COVER_FIELD in fields) != (CLASS_FIELD in fields)):
            self.as_cover.setChecked(can_cover and COVER_FIELD in fields)
        self.as_cover.setEnabled(can_cover and not labelling)
        self.start.setText(tr("Stop") if labelling else tr("Start"))
        self.entry.setVisible(labelling and self.as_cover.isChecked())
        self.draw.setEnabled(self.classes.layer() is not None and not labelling)
        self.start.setEnabled(ready)
        self.assess.setEnabled(ready and bool({COVER_FIELD, CLASS_FIELD} & set(fields)))
        self.report.setEnabled(bool(self._report))

    def _assess(self) -> None:
        field, layer = COVER_FIELD if self.as_cover.isChecked() else CLASS_FIELD, self.points.layer()
        self._stop()
        classes, points = image_of(self.classes.layer()), features_of(layer, layer)
        report = QgsProcessingUtils.generateTempFilename("accuracy.html")
        self.status.tell(tr("Working…"))
        self.checker.start(partial(check_map, classes, points, field, report))

    def _assessed(self, checked: Checked) -> None:
        self._report, figures = checked.report, checked.figures
        with optional_piece(tr("The listing of reports in the results viewer")):
            list_report(algorithm_of("accuracy"), checked.report, self.parent())
        basis = tr("This rests on {} points.").format(figures["samples"])
        self.status.tell(" ".join([*figures["answer"][:2], basis, checked.note]), checked.warnings)
        self._refresh()
        if checked.in_folder:
            self._filed()

    def release(self) -> None:
        QgsProject.instance().cleared.disconnect(self.checker.cancel)
        QgsProject.instance().layersAdded.disconnect(self._offer_points)
        self._stop()
        self.checker.close()
        self._reader.close()
        self.classes.release()
        self.points.release()


def _shows_classes(layer: Any) -> bool:
    """Applicability is paletted too, but shows one value."""
    return (
        layer.renderer() is not None and layer.renderer().type() == "paletted" and len(layer.renderer().classes()) > 1
    )
