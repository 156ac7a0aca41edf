"""A layer that shows the plots of a file where a run would take them to be. QGIS itself misreads many sheets."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer

from ...results import vector_styles
from ...translation import tr

_PROPERTY = "mtmf/drawn_plots"


def drawn_plots() -> list[Any]:
    """Also the one that a reopened project has, which is empty until it is drawn again."""
    return [layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(_PROPERTY)]


def remove_drawn_plots() -> None:
    if layers := drawn_plots():
        QgsProject.instance().removeMapLayers([layer.id() for layer in layers])


def draw_plots(places: list[tuple[float, float, int]], crs: Any, may_add: bool) -> None:
    """``places`` are those of `PlotsPreview.places`. Unless it ``may_add`` a layer, one that was removed stays so."""
    layer = next(iter(drawn_plots()), None)
    if layer is None and not may_add:
        return
    if layer is None:
        layer = QgsVectorLayer("Point?field=kind:integer", tr("Field plots"), "memory")
        layer.setCustomProperty(_PROPERTY, True)
        # It holds nothing that closing the project would lose.
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        layer.setReadOnly(True)
        layer.setCrs(crs, False)
        vector_styles.opened_plots(layer)
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    features = [QgsFeature(layer.fields()) for _ in places]
    for feature, (x, y, kind) in zip(features, places):
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes([kind])
    if layer.crs() != crs:
        layer.setCrs(crs)
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.triggerRepaint()
