"""How points and polygons look on the map. Their colours and numbers are those of the reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLinePatternFillSymbolLayer,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...mtmf_qgis.methods import legend
from ..translation import tr
from . import labels
from .roles import Role, set_role
from .styles import PINKS, Style

# Sizes are in millimetres.
_HATCH_SPACING, _HATCH_WIDTH = 1.8, 0.4
# A lesser patch gets its outline and number once it is as large as a square of this side, on screen or on paper.
_NUMBERED_FROM = 7
_PATCH_IS_NUMBERED = (
    f'"patch" <= {legend.PATCHES_NUMBERED} OR sqrt("area_ha" * 10000) * 1000 / @map_scale >= {_NUMBERED_FROM}'
)
_ZONE_COLOUR = "#1d2329"


def is_polygons(layer: Any) -> bool:
    """An output that was saved as a table is not."""
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry)


def _symbol(layer: Any, colour: str) -> Any:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    if hasattr(symbol, "setSize"):
        symbol.setSize(2.4)
    return symbol


def _categories(layer: Any, expression: str, entries: Sequence[tuple[Any, str, str]]) -> None:
    if layer.isSpatial():
        found = [QgsRendererCategory(value, _symbol(layer, colour), label) for value, label, colour in entries]
        layer.setRenderer(QgsCategorizedSymbolRenderer(expression, found))


def _rules(layer: Any, entries: Sequence[tuple[str, str, Any]]) -> None:
    """Each entry is a label, a condition and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in entries:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _fill(parts: Sequence[Any]) -> Any:
    """Given to the constructor, the parts would stay Python's too, and QGIS would crash on deleting them twice."""
    symbol = QgsFillSymbol()
    for part in parts:
        symbol.appendSymbolLayer(part)
    symbol.deleteSymbolLayer(0)
    return symbol


def _cased_outline(colour: str, casing: str, width: float) -> Any:
    """A line on a wider one, so that it shows on any ground."""
    lines = [QgsSimpleLineSymbolLayer(QColor(casing), width + 0.3), QgsSimpleLineSymbolLayer(QColor(colour), width)]
    return _fill(lines)


def _dot() -> Any:
    return QgsMarkerSymbol.createSimple({"color": legend.PLACE_COLOUR, "outline_color": "black", "size": "1.5"})


def _ring() -> Any:
    """Open, so that the place itself can be seen."""

    def circle(colour: str, width: float) -> Any:
        shape = {"color": "transparent", "outline_color": colour, "outline_width": str(width), "size": "3.2"}
        return QgsMarkerSymbol.createSimple(shape)

    ring, inner = circle("black", 0.9), circle(legend.PLACE_COLOUR, 0.5)
    ring.appendSymbolLayer(inner.symbolLayer(0).clone())
    return ring


def tested_plots(layer: Any) -> None:
    entries = [
        (1, tr("Predicted right"), legend.RIGHT_COLOUR),
        (0, tr("Predicted wrong"), legend.WRONG_COLOUR),
        (-1, tr("Left out"), "#ffffff"),
    ]
    _categories(layer, "coalesce(to_int(nullif(\"correct\" || '', '')), -1)", entries)
    set_role(layer, Role.FIELD_PLOTS)


def opened_plots(layer: Any) -> None:
    """The field ``kind`` is 1 for present, 0 for absent, and -1 for a plot that a run would leave out."""
    entries = [
        (1, tr("Present"), legend.PRESENT_COLOUR),
        (0, tr("Absent"), legend.ABSENT_COLOUR),
        (-1, tr("Left out"), "transparent"),
    ]
    _categories(layer, "kind", entries)
    set_role(layer, Role.FIELD_PLOTS)


def by_field(field: str) -> Style:
    def style(layer: Any) -> None:
        values = list(dict.fromkeys(feature[field] for feature in layer.getFeatures()))
        entries = list(zip(values, map(str, values), legend.distinct_colours(len(values))))
        _categories(layer, QgsExpression.quotedColumnRef(field), entries)

    return style


def plot_cover(layer: Any) -> None:
    edges = (0, 5, 25, 50, 100)
    ranges = [
        QgsRendererRange(a, b, _symbol(layer, colour), f"{a}-{b}%") for a, b, colour in zip(edges, edges[1:], PINKS)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("cover", ranges))
    set_role(layer, Role.FIELD_PLOTS)


def chosen_region(layer: Any) -> None:
    if is_polygons(layer):
        layer.setRenderer(QgsSingleSymbolRenderer(_cased_outline(legend.CHOSEN_COLOUR, "black", 0.5)))


def zones_named_by(field: str) -> Style:
    """With no field, they go by one called name, as in the report."""

    def style(layer: Any) -> None:
        if is_polygons(layer):
            layer.setRenderer(QgsSingleSymbolRenderer(_cased_outline(_ZONE_COLOUR, "white", 0.4)))
            if layer.fields().lookupField(field or "name") >= 0:
                labels.name_areas(layer, field or "name", _ZONE_COLOUR)
            set_role(layer, Role.ZONES)

    return style


zones = zones_named_by("")


def unfamiliar(layer: Any) -> None:
    """Lines that leave the colours between them as they are. Each is black on white, to show on any ground."""
    if not is_polygons(layer):
        return
    patterns = []
    for colour, width in (("white", _HATCH_WIDTH + 0.35), ("black", _HATCH_WIDTH)):
        pattern = QgsLinePatternFillSymbolLayer()
        pattern.setLineAngle(45)
        pattern.setDistance(_HATCH_SPACING)
        pattern.setColor(QColor(colour))
        pattern.setLineWidth(width)
        patterns.append(pattern)
    layer.setRenderer(QgsSingleSymbolRenderer(_fill(patterns)))
    set_role(layer, Role.UNFAMILIAR)


def patches(layer: Any) -> None:
    """The outline of a patch that looks small would hide it. A number stands at its patch's point to walk to."""
    if is_polygons(layer):
        outline = _cased_outline(legend.PLACE_COLOUR, "black", 0.3)
        _rules(layer, [(tr("The largest patches"), _PATCH_IS_NUMBERED, outline)])
        labels.number_places(layer, "patch", _PATCH_IS_NUMBERED, 'make_point("x", "y")')
        set_role(layer, Role.PATCHES)


def numbered_finds(layer: Any) -> tuple[str, str]:
    """The legend's words for the finds that get their ranks on a map, and the condition that they meet."""
    if "strong" in layer.uniqueValues(layer.fields().lookupField("strength")):
        condition = f'"strength" = \'strong\' AND "rank" <= {legend.STRONG_FINDS_NUMBERED}'
        return tr("The best strong finds, by rank"), condition
    return tr("The best weak finds, by rank"), f'"rank" <= {legend.WEAK_FINDS_NUMBERED}'


def finds(layer: Any) -> None:
    fields = layer.fields()
    # A GPX file has these fields under other names.
    if not layer.isSpatial() or min(map(fields.lookupField, ("rank", "target", "strength"))) < 0:
        return
    title, numbered = numbered_finds(layer)
    _rules(layer, [(title, numbered, _ring()), (tr("Other finds"), f"NOT ({numbered})", _dot())])
    labels.number_places(layer, "rank", numbered)
    layer.setDisplayExpression('"target"')
    set_role(layer, Role.FINDS)


def plots_to_visit(layer: Any) -> None:
    """All alike, since a crew that could see a plot's stratum would know what the map expects there."""
    if layer.isSpatial() and layer.fields().lookupField("plot") >= 0:
        layer.setRenderer(QgsSingleSymbolRenderer(_ring()))
        labels.number_places(layer, "plot")
        set_role(layer, Role.PLOTS_TO_VISIT)
