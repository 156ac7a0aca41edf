"""What only some maps have: a boundary, zones, and check plots from a second visit. It starts folded."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from ...parameters import image, plots, zones
from ...parameters.layers import has_several_layers
from ...results import vector_styles
from ...results.styles import Style
from ...translation import tr
from ..memory import State
from ..widgets import PLOT_FILES, Source, explain, narrow

_POLYGON_FILES = "Polygons (*.gpkg *.shp *.geojson *.kml);;All files (*)"


def _name_field(layer: Any) -> str:
    """The field called name or, failing that, the first of text; "" if there is none."""
    named = [field.name() for field in layer.fields() if field.name().casefold() == "name"]
    return str(next(iter(named or [field.name() for field in layer.fields() if not field.isNumeric()]), ""))


class _Polygons(Source):
    """A file is added to the project, to be seen. Of one with several layers, only a run knows which is meant."""

    def __init__(self, title: str, style: Style) -> None:
        super().__init__(QgsMapLayerProxyModel.Filter.PolygonLayer, title, _POLYGON_FILES)
        self._style = style

    def choose_file(self, path: str) -> None:
        layer = QgsVectorLayer(path, Path(path).stem) if path and not has_several_layers(path) else None
        if layer is None or not layer.isValid() or not vector_styles.is_polygons(layer):
            super().choose_file(path)
            return
        self._style(layer)
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
        self.choose_layer(layer)


class ExtrasStep(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._of_target = True
        self.boundary = _Polygons(tr("Boundary"), vector_styles.chosen_region)
        self.zones = _Polygons(tr(zones.ZONES.label), vector_styles.zones)
        self.zone_field = narrow(QComboBox())
        self.check_plots = Source(QgsMapLayerProxyModel.Filter.VectorLayer, tr(plots.CHECK_PLOTS.label), PLOT_FILES)
        self.sources = {"boundary": self.boundary, "zones": self.zones, "check_plots": self.check_plots}
        self.fold, self._body = QToolButton(), QWidget()
        self._labels: dict[QWidget, QLabel] = {}
        self._lay_out()
        self.zones.changed.connect(self._list_fields)
        self.zone_field.activated.connect(self.changed)
        for source in self.sources.values():
            source.changed.connect(self._refresh)
            source.changed.connect(self.changed)
        self.fold.toggled.connect(lambda _: self._refresh())
        self._refresh()

    def _lay_out(self) -> None:
        self.fold.setCheckable(True)
        self.fold.setAutoRaise(True)
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        grid, column = QGridLayout(self._body), QVBoxLayout(self)
        for number, (widget, title, text) in enumerate(
            (
                (self.boundary, tr("Boundary (mask)"), tr("Only the ground inside these polygons is mapped.")),
                (self.zones, tr(zones.ZONES.label), tr(zones.ZONES.help)),
                (self.zone_field, tr("Name field"), tr("The field that names each zone in the report.")),
                (self.check_plots, tr(plots.CHECK_PLOTS.label), tr(plots.CHECK_PLOTS.help)),
            )
        ):
            self._labels[widget] = QLabel(title)
            explain(widget, text)
            grid.addWidget(self._labels[widget], number, 0)
            grid.addWidget(widget, number, 1)
        for layout in (grid, column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(3)
        column.addWidget(self.fold)
        column.addWidget(self._body)

    def offer_for(self, of_target: bool) -> None:
        """A mineral map takes only a boundary."""
        self._of_target = of_target
        self._refresh()

    def parameters(self) -> dict[str, Any]:
        given = {image.MASK.name: self.boundary.value()}
        if self._of_target:
            given |= {zones.ZONES.name: self.zones.value(), plots.CHECK_PLOTS.name: self.check_plots.value()}
            given[zones.ZONE_FIELD.name] = self.zone_field.currentText()
        return given

    def _list_fields(self) -> None:
        layer = self.zones.layer()
        self.zone_field.clear()
        if layer is not None:
            self.zone_field.addItems(layer.fields().names())
            self.zone_field.setCurrentIndex(self.zone_field.findText(_name_field(layer)))

    def _refresh(self) -> None:
        """Folded, it still says what is in use, since each of them changes the figures."""
        unfolded, of_target = self.fold.isChecked(), self._of_target
        shown = {
            self.boundary: True,
            self.zones: of_target,
            self.zone_field: of_target and self.zone_field.count() > 0,
            self.check_plots: of_target,
        }
        for widget, visible in shown.items():
            widget.setVisible(visible)
            self._labels[widget].setVisible(visible)
        used = [self._labels[each].text() for each in self.sources.values() if shown[each] and each.value()]
        title = tr("Boundary, zones and check plots") if of_target else tr("Boundary")
        self.fold.setText(tr("In use: {}").format(", ".join(used)) if used and not unfolded else title)
        self.fold.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self._body.setVisible(unfolded)

    def state(self) -> State:
        state: State = {name: source.state() for name, source in self.sources.items()}
        return state | {"zone_field": self.zone_field.currentText()}

    def restore(self, state: State) -> None:
        for name, source in self.sources.items():
            source.restore(state.get(name, {}))
        self.zone_field.setCurrentIndex(self.zone_field.findText(state.get("zone_field", "")))

    def release(self) -> None:
        for source in self.sources.values():
            source.release()
