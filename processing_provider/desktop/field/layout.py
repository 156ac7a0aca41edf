"""The field map as a print layout: an A4 sheet with the map on the left, and its words and legend on the right."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLayoutUtils,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsRenderContext,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ....mtmf_qgis.report.drawing import round_length
from ...parameters.layers import crs_text
from ...results.roles import Role, role_of
from ...translation import tr
from .subject import Subject
from .words import classes_not_found, literal, notes_on, places_table

# Left, top, width and height in millimetres, on A4 landscape. The grid's numbers need the room around the map.
_TITLE = 14, 8, 275, 10
_MAP = 14, 20, 193, 170
_SCALE = 14, 196, 80, 9
_CRS = 104, 197, 100, 9
_COLUMN_LEFT, _COLUMN_WIDTH, _COLUMN_TOP, _GAP = 213, 76, 20, 3
# Of the map's size, around the result. A lone place gets this many metres.
_MARGIN, _AROUND_A_POINT = 0.04, 100
_GRID_LINES = 4
_TITLE_SIZES = 16, 14, 12
# With more classes than this, the legend takes two columns.
_ONE_COLUMN = 16
_WGS84, _MERCATORS = "EPSG:4326", ("merc", "webmerc")


def make_field_map(subject: Subject) -> Any:
    """Adds a new layout to the project. An earlier one stays, since the user may have edited it."""
    project = QgsProject.instance()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    title = tr("Field map: {}").format(subject.title)
    names = (title if number == 1 else f"{title} ({number})" for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))

    _add_title(layout, subject.title)
    frame = _add_map(layout, subject)
    _add_grid(frame)
    if frame.crs().isValid():
        _add_scale(layout, frame)
        where = tr("Grid: {}. Grid north is up.").format(frame.crs().description() or tr("the image's own"))
    else:
        where = tr("The image has no CRS, so the map has no scale.")
    _place(_label(layout, "crs", where, 7.5), *_CRS)

    top = _add_to_column(_label(layout, "answer", notes_on(subject), 8.5), _COLUMN_TOP)
    top = _add_legend(layout, frame, subject, top)
    if table := places_table(subject):
        _add_to_column(_label(layout, "places", table, 7.5), top)
    project.layoutManager().addLayout(layout)
    return layout


def _font(size: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _place(item: Any, left: float, top: float, width: float, height: float) -> None:
    item.attemptMove(QgsLayoutPoint(left, top))
    item.attemptResize(QgsLayoutSize(width, height))


def _label(layout: Any, name: str, text: str, size: float, bold: bool = False) -> Any:
    label = QgsLayoutItemLabel(layout)
    label.setId(name)
    label.setText(literal(text))
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setFont(_font(size, bold))
    layout.addLayoutItem(label)
    return label


def _add_title(layout: Any, text: str) -> None:
    """On one line, since the map would cut through a second: in smaller letters and, if need be, shortened."""

    def fits(size: float) -> bool:
        return bool(QgsLayoutUtils.textWidthMM(_font(size, bold=True), text) < 0.95 * _TITLE[2])

    size = next(filter(fits, _TITLE_SIZES), _TITLE_SIZES[-1])
    while not fits(size):
        text = text[:-2] + "…"
    _place(_label(layout, "title", text, size, bold=True), *_TITLE)


def _add_to_column(label: Any, top: float) -> float:
    """Returns where the next item starts."""
    font, lines = label.font(), 0
    for paragraph in label.text().splitlines():
        # Words that wrap leave about a tenth of each line empty.
        width = QgsLayoutUtils.textWidthMM(font, paragraph)
        lines += 1 if width < _COLUMN_WIDTH else math.ceil(width / (0.9 * _COLUMN_WIDTH))
    height = lines * QgsLayoutUtils.fontHeightMM(font) + 1
    _place(label, _COLUMN_LEFT, top, _COLUMN_WIDTH, height)
    return float(top + height + _GAP)


def _crs_for(layer: Any) -> Any:
    """The layer's own, as in the report. Degrees and Mercator have no one scale, so they give way to UTM."""
    crs = layer.crs()
    if not crs_text(crs):
        return QgsCoordinateReferenceSystem()
    if not crs.isGeographic() and crs.projectionAcronym() not in _MERCATORS:
        return crs
    to_degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(_WGS84), QgsProject.instance())
    middle = to_degrees.transform(layer.extent().center())
    zone = int((middle.x() + 180) % 360 // 6) + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if middle.y() >= 0 else 32700) + zone}")


def _extent_of(subject: Subject, crs: Any) -> Any:
    """In the shape of the map's frame, which would otherwise change to fit it."""
    layer = subject.main
    extent = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance()).transformBoundingBox(layer.extent())
    side = max(extent.width(), extent.height())
    margin = _MARGIN * side if side else _AROUND_A_POINT
    shape, middle = _MAP[2] / _MAP[3], extent.center()
    across = max(extent.width() / 2 + margin, (extent.height() / 2 + margin) * shape)
    return QgsRectangle(
        middle.x() - across, middle.y() - across / shape, middle.x() + across, middle.y() + across / shape
    )


def _add_map(layout: Any, subject: Subject) -> Any:
    frame, crs = QgsLayoutItemMap(layout), _crs_for(subject.main)
    frame.setId("map")
    layout.addLayoutItem(frame)
    _place(frame, *_MAP)
    frame.setCrs(crs)
    frame.setLayers(subject.layers)
    frame.setKeepLayerSet(True)
    frame.setExtent(_extent_of(subject, crs))
    frame.setFrameEnabled(True)
    layout.setReferenceMap(frame)
    return frame


def _add_grid(frame: Any) -> None:
    grid, kinds = frame.grid(), QgsLayoutItemMapGrid
    interval = round_length(frame.extent().width() / _GRID_LINES)[0]
    grid.setEnabled(True)
    grid.setIntervalX(interval)
    grid.setIntervalY(interval)
    grid.setGridLineColor(QColor(0, 0, 0, 110))
    grid.setGridLineWidth(0.12)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(interval)), 0))
    grid.setAnnotationTextFormat(_text_format(7))
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, kinds.BorderSide.Left)
    for side in (kinds.BorderSide.Top, kinds.BorderSide.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)


def _text_format(size: float) -> Any:
    form = QgsTextFormat()
    form.setSize(size)
    return form


def _add_scale(layout: Any, frame: Any) -> None:
    bar, units = QgsLayoutItemScaleBar(layout), QgsUnitTypes.DistanceUnit
    bar.setId("scale")
    layout.addLayoutItem(bar)
    bar.setLinkedMap(frame)
    metres = frame.extent().width() * QgsUnitTypes.fromUnitToUnitFactor(frame.crs().mapUnits(), units.DistanceMeters)
    # Two segments of at most a sixth of the map each leave room for the words beside the bar.
    segment = round_length(metres / 6)[0]
    in_kilometres = segment >= 1000
    bar.setUnits(units.DistanceKilometers if in_kilometres else units.DistanceMeters)
    bar.setUnitLabel("km" if in_kilometres else "m")
    bar.setUnitsPerSegment(segment / 1000 if in_kilometres else segment)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(_text_format(7.5))
    _place(bar, *_SCALE)


def _add_legend(layout: Any, frame: Any, subject: Subject, top: float) -> float:
    """Of the result and the user's own shapes. The bands of the imagery would mean nothing to a crew."""
    legend, styles = QgsLayoutItemLegend(layout), QgsLegendStyle.Style
    legend.setId("legend")
    layout.addLayoutItem(legend)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in subject.layers:
        is_vector = hasattr(layer, "fields")
        if layer.featureCount() != 0 if is_vector else layer in subject.own:
            node = root.addLayer(layer)
            node.setCustomProperty("legend/title-label", literal(layer.name()))
            if role_of(layer) in (Role.PATCHES, Role.FINDS):
                QgsLegendRenderer.setNodeLegendStyle(node, styles.Hidden)
            if role_of(layer) is Role.CLASSES:
                _list_only_classes(legend, node, classes_not_found(layer))
    for style, bold in ((styles.Subgroup, True), (styles.SymbolLabel, False)):
        legend.setStyleFont(style, _font(8, bold))
    legend.setSymbolHeight(3)
    legend.setSymbolWidth(6)
    legend.setBoxSpace(0)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 1.2)
    if sum(len(legend.model().layerLegendNodes(node)) for node in root.findLayers()) > _ONE_COLUMN:
        legend.setColumnCount(2)
        legend.setSplitLayer(True)
    context = QgsRenderContext.fromMapSettings(frame.mapSettings(frame.extent(), frame.rect().size(), 25.4, False))
    size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize(context)
    _place(legend, _COLUMN_LEFT, top, size.width(), size.height())
    return float(top + size.height() + _GAP)


def _list_only_classes(legend: Any, node: Any, left_out: set[int]) -> None:
    """QGIS opens a raster's legend with the name of its band."""
    entries, renderer = len(legend.model().layerLegendNodes(node)), node.layer().renderer()
    if renderer.type() == "paletted":
        classes = enumerate(renderer.classes(), max(entries - len(renderer.classes()), 0))
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, [row for row, each in classes if each.value not in left_out])
        legend.model().refreshLayerLegend(node)
