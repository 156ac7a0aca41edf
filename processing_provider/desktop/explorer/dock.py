"""The explorer's panel: it ties the scatter plot to the layers of the project."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayerProxyModel, QgsProcessingUtils, QgsProject, QgsRasterLayer
from qgis.gui import QgsDockWidget, QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from .... import mtmf_qgis as science
from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.methods.detection.boundaries import Polygon
from ....mtmf_qgis.options import Boundary
from ....mtmf_qgis.workflows.classify.explore import ScorePlane, explore
from ....mtmf_qgis.workflows.start.preview import named_cover_field
from ...parameters.layers import features_of, image_of
from ...results import styles
from ...results.loading import MODEL_PROPERTY
from ...results.roles import Role, role_of
from ...translation import tr
from ..background import Latest
from ..dialogs import open_algorithm
from ..widgets import scrolling
from .plane_view import PlaneView

# Every layer of the project may be looked at for a cover field, so only by this many rows.
_ROWS_JUDGED = 200


class ExplorerDock(QgsDockWidget):
    def __init__(self, parent: Any) -> None:
        super().__init__(tr("MF/Infeasibility Explorer"), parent)
        self.setObjectName("MtmfExplorer")
        # Before the boxes connect, so that this hears of a removal first.
        QgsProject.instance().layersWillBeRemoved.connect(self._layers_going)
        self.scores, self.plots, self.field = QgsMapLayerComboBox(), QgsMapLayerComboBox(), QgsFieldComboBox()
        self.model, self.view, self.status = QgsFileWidget(), PlaneView(), QLabel()
        self.selecting, self.drawing = QRadioButton(tr("Select plots")), QRadioButton(tr("Draw a region"))
        self.run, self.clear = QPushButton(tr("Run as Threshold…")), QPushButton(tr("Clear Region"))
        self._loading, self._previewing = Latest(self), Latest(self)
        self._preview_id, self._watched = "", None
        # Several boxes change at once when a layer is chosen; one load serves them all.
        self._timer = QTimer(self, singleShot=True, interval=50)
        # A run adds its layers one by one, and a project all at once.
        self._choosing = QTimer(self, singleShot=True, interval=200)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.scores.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.plots.setFilters(QgsMapLayerProxyModel.Filter.HasGeometry)
        self.scores.setAllowEmptyLayer(True)
        self.plots.setAllowEmptyLayer(True)
        self.scores.setLayer(None)
        self.model.setFilter(tr("JSON files (*.json)"))
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.selecting.setChecked(True)
        form, panel = QFormLayout(), QWidget()
        form.addRow(tr("MTMF scores"), self.scores)
        form.addRow(tr("Field plots"), self.plots)
        form.addRow(tr("Cover field"), self.field)
        form.addRow(tr("Model (boundary)"), self.model)
        column = QVBoxLayout(panel)
        column.addLayout(form)
        for widgets in ((self.selecting, self.drawing), (self.view,), (self.status,), (self.clear, self.run)):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget)
            column.addLayout(row)
        self.setWidget(scrolling(panel))

    def _connect(self) -> None:
        self.scores.layerChanged.connect(self._scores_changed)
        self.plots.layerChanged.connect(self._plots_changed)
        for signal in (self.field.fieldChanged, self.model.fileChanged, self.visibilityChanged):
            signal.connect(lambda _: self._timer.start())
        self._timer.timeout.connect(self._load)
        self._choosing.timeout.connect(self.choose_layers)
        QgsProject.instance().layersAdded.connect(self._layers_added)
        self._loading.succeeded.connect(self._show_plane)
        self._previewing.succeeded.connect(self._show_preview)
        self._loading.failed.connect(self.status.setText)
        self._previewing.failed.connect(self.status.setText)
        self.view.traced.connect(self._traced)
        self.run.clicked.connect(self._open_threshold)
        self.clear.clicked.connect(self._clear_region)

    def choose_layers(self) -> None:
        """Unless it has scores, start on the topmost ones, and on the topmost plots that have a field for cover."""
        if self.scores.currentLayer() is not None:
            return
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        rasters = [layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.bandCount() > 1]
        self.scores.setLayer(next((layer for layer in rasters if layer.bandName(2).endswith("infeasibility")), None))
        self.plots.setLayer(next((layer for layer in layers if _holds_plots(layer)), None))
        self._scores_changed(self.scores.currentLayer())
        self._plots_changed(self.plots.currentLayer())

    def _layers_added(self, layers: list[Any]) -> None:
        self._choosing.start()

    def _layers_going(self, ids: list[Any]) -> None:
        """A box would move on to whichever layer is next."""
        for box in (self.scores, self.plots):
            if box.currentLayer() is not None and (box.currentLayer().id() in ids or box.currentLayer() in ids):
                box.setLayer(None)

    def _scores_changed(self, layer: Any) -> None:
        model = "" if layer is None else layer.customProperty(MODEL_PROPERTY, "")
        self.model.setFilePath(model if os.path.isfile(model) else "")
        self._timer.start()

    def _plots_changed(self, layer: Any) -> None:
        self._watch(layer)
        self.field.setLayer(layer)
        self.field.setField("" if layer is None else _cover_field(layer))
        self._timer.start()

    def _watch(self, layer: Any) -> None:
        if (old := QgsProject.instance().mapLayer(self._watched or "")) is not None:
            old.selectionChanged.disconnect(self._show_selection)
        self._watched = None if layer is None else layer.id()
        if layer is not None:
            layer.selectionChanged.connect(self._show_selection)

    def _load(self) -> None:
        self._loading.cancel()
        self._clear_region()
        self.view.show_plane(None)
        scores, layer, model = self.scores.currentLayer(), self.plots.currentLayer(), self.model.filePath()
        if scores is None or not self.isVisible():
            self.status.setText(tr("Choose a layer of MF and infeasibility, from 'MTMF scores' or 'Map a target'."))
            return
        try:
            image, field = image_of(scores), self.field.currentField()
            plots = science.Plots(features_of(layer, layer), field) if layer is not None and field else None
        except MtmfError as error:
            self.status.setText(str(error))
            return
        self.status.setText(tr("Reading the scores…"))
        self._loading.start(lambda job: explore(image, plots, model, job))

    def _show_plane(self, plane: ScorePlane) -> None:
        self.view.show_plane(plane)
        self._show_selection()
        hint = tr("Grey is the scene, blue the learned boundary. Drag a line around points, or across a rectangle.")
        self.status.setText(" ".join([hint, *plane.warnings]))

    def _show_selection(self, *changes: Any) -> None:
        layer = self.plots.currentLayer()
        self.view.selected = set() if layer is None else set(layer.selectedFeatureIds())
        self.view.update()

    def _traced(self, corners: Any) -> None:
        plane, layer, scores = self.view.plane, self.plots.currentLayer(), self.scores.currentLayer()
        if self.drawing.isChecked() and scores is not None:
            self._clear_region()
            self.view.region = corners
            self.run.setEnabled(True)
            self.clear.setEnabled(True)
            image, path = image_of(scores), QgsProcessingUtils.generateTempFilename("region.tif")
            drawn = science.Drawn(Boundary.POLYGON, points=corners.ravel().tolist())
            self._previewing.start(lambda job: (path, science.threshold(image, drawn, path, job=job)))
        elif plane is not None and layer is not None:
            layer.selectByIds([fid for fid, inside in zip(plane.ids, Polygon(corners)(plane.scores)) if inside])

    def _show_preview(self, result: tuple[str, dict[str, Any]]) -> None:
        layer = QgsRasterLayer(result[0], tr("Explorer region"))
        styles.highlight(layer)
        project = QgsProject.instance()
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        self._preview_id = layer.id()
        self.status.setText(result[1]["answer"][0])

    def _clear_region(self) -> None:
        self._previewing.cancel()
        if QgsProject.instance().mapLayer(self._preview_id) is not None:
            QgsProject.instance().removeMapLayer(self._preview_id)
        self.view.region = None
        self.view.update()
        self.run.setEnabled(False)
        self.clear.setEnabled(False)

    def _open_threshold(self) -> None:
        points = ", ".join(f"{x:.6g} {y:.6g}" for x, y in self.view.region)
        parameters = {
            "INPUT": self.scores.currentLayer(),
            "BOUNDARY": list(Boundary).index(Boundary.POLYGON),
            "POINTS": points,
        }
        if self.plots.currentLayer() is not None and self.field.currentField():
            parameters |= {"PLOTS": self.plots.currentLayer(), "COVER_FIELD": self.field.currentField()}
        open_algorithm("mtmf:threshold", parameters)

    def release(self) -> None:
        """Stop all work and take the preview out of the project."""
        QgsProject.instance().layersAdded.disconnect(self._layers_added)
        QgsProject.instance().layersWillBeRemoved.disconnect(self._layers_going)
        self._choosing.stop()
        self._timer.timeout.disconnect()
        self._watch(None)
        self._clear_region()
        self._loading.close()
        self._previewing.close()


def _holds_plots(layer: Any) -> bool:
    return hasattr(layer, "fields") and role_of(layer) in (None, Role.FIELD_PLOTS) and bool(_cover_field(layer))


def _cover_field(layer: Any) -> str:
    first = layer.materialize(QgsFeatureRequest().setLimit(_ROWS_JUDGED))
    return named_cover_field(features_of(first, first))
