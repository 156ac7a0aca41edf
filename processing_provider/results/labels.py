"""Numbers and names on the map. Users' text reaches a label only as a field's value, never as part of an expression."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsExpression,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSimpleLineCallout,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor

from ...mtmf_qgis.methods.legend import PLACE_COLOUR

_POINTS = 8
# Millimetres from a place to its number, which clears the place's ring.
_BESIDE = 2.2
# QGIS's priorities run from 0 to this.
_FIRST = 10


def _settings(text: str, colour: str) -> tuple[Any, Any]:
    settings, form = QgsPalLayerSettings(), QgsTextFormat()
    settings.fieldName = text
    settings.isExpression = True
    font = form.font()
    font.setBold(True)
    form.setFont(font)
    form.setSize(_POINTS)
    form.setColor(QColor(colour))
    return settings, form


def _apply(layer: Any, settings: Any, form: Any) -> None:
    settings.setFormat(form)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def number_places(layer: Any, field: str, condition: str = "", point: str = "") -> None:
    """Those that meet the ``condition`` get their numbers, and where two collide the lower stays. With none, all do.

    ``point`` is an expression too, for where in a polygon its number belongs.
    """
    number = QgsExpression.quotedColumnRef(field)
    # The spaces keep 17 and 14 from reading as 1714: QGIS lets the plates behind two labels overlap.
    settings, form = _settings(f"concat(' ', {number}, ' ')", "black")
    settings.displayAll = not condition
    plate = form.background()
    plate.setEnabled(True)
    plate.setFillColor(QColor(PLACE_COLOUR))
    plate.setStrokeColor(QColor("black"))
    plate.setStrokeWidth(0.15)
    plate.setSize(QSizeF(0, 0))
    form.setBackground(plate)
    settings.placement = QgsPalLayerSettings.Placement.AroundPoint
    settings.dist = _BESIDE
    settings.obstacleSettings().setIsObstacle(False)
    properties, keys = settings.dataDefinedProperties(), QgsPalLayerSettings.Property
    properties.setProperty(keys.Show, QgsProperty.fromExpression(f"coalesce({condition or 'TRUE'}, FALSE)"))
    properties.setProperty(keys.Priority, QgsProperty.fromExpression(f"max({_FIRST} - ln({number}), 0)"))
    if point:
        settings.geometryGeneratorEnabled = True
        settings.geometryGenerator = point
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    # In a cluster, a number alone would not say whose it is.
    callout = QgsSimpleLineCallout()
    callout.setEnabled(True)
    callout.lineSymbol().setColor(QColor(PLACE_COLOUR))
    settings.setCallout(callout)
    _apply(layer, settings, form)


def name_areas(layer: Any, field: str, colour: str) -> None:
    settings, form = _settings(QgsExpression.quotedColumnRef(field), colour)
    halo = form.buffer()
    halo.setEnabled(True)
    halo.setColor(QColor("white"))
    form.setBuffer(halo)
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    settings.priority = 0
    settings.obstacleSettings().setIsObstacle(False)
    _apply(layer, settings, form)
