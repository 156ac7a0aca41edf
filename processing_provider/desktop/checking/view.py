"""The map window while points are labelled: a frame on the point, and nothing that gives the answer away."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsProject, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor

from ....mtmf_qgis.methods.legend import PLACE_COLOUR
from ..cubes import is_result

_PIXELS_AROUND = 4


class BlindView:
    def __init__(self, canvas: Any, classes: Any, points: Any) -> None:
        self._canvas, self._classes, self._points, self._zoomed = canvas, classes, points, False
        self._hidden = [
            node.layerId()
            for node in _nodes()
            if node.itemVisibilityChecked() and _tells(node.layer(), (classes, points))
        ]
        self._tick(False)
        self._frame = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._frame.setStrokeColor(QColor(PLACE_COLOUR))
        self._frame.setSecondaryStrokeColor(QColor("black"))
        self._frame.setFillColor(QColor(0, 0, 0, 0))
        self._frame.setWidth(2)

    def _tick(self, ticked: bool) -> None:
        for node in _nodes():
            if node.layerId() in self._hidden:
                node.setItemVisibilityChecked(ticked)

    def go_to(self, point: Any) -> None:
        """Frames the map's pixel. After the first point, the zoom stays as the user set it."""
        settings, layer = self._canvas.mapSettings(), self._classes
        centre = settings.layerToMapCoordinates(self._points, point)
        at, extent = settings.mapToLayerCoordinates(layer, centre), layer.extent()
        across, down = layer.rasterUnitsPerPixelX(), layer.rasterUnitsPerPixelY()
        left, bottom = at.x() - (at.x() - extent.xMinimum()) % across, at.y() - (at.y() - extent.yMinimum()) % down
        pixel = QgsRectangle(left, bottom, left + across, bottom + down)
        self._frame.setToGeometry(QgsGeometry.fromRect(pixel), layer.crs())
        if not self._zoomed:
            self._canvas.setExtent(settings.layerExtentToOutputExtent(layer, pixel.buffered(_PIXELS_AROUND * across)))
        self._zoomed = True
        self._canvas.setCenter(centre)
        self._canvas.refresh()

    def close(self) -> None:
        self._canvas.scene().removeItem(self._frame)
        self._tick(True)


def _nodes() -> list[Any]:
    return [node for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer() is not None]


def _tells(layer: Any, chosen: Sequence[Any]) -> bool:
    return is_result(layer) or any(layer.source() == each.source() for each in chosen)
