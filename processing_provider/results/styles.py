"""How results look on the map. Styles run on the main thread, once a layer is loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsExpression,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterShader,
    QgsRectangle,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..translation import tr

Style = Callable[[Any], None]

VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
PINKS = ("#fbf7f0", "#f2a7c0", "#c2255c", "#5c0a28")
_BLUE_TO_RED = ("#2166ac", "#f7f7f7", "#b2182b")
_SAMPLE = 100_000


def colour_ramp(colours: Sequence[str]) -> Any:
    stops = [QgsGradientStop(index / (len(colours) - 1), QColor(colour)) for index, colour in enumerate(colours)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops[1:-1])


def _span(layer: Any, band: int, tail: float = 0.02) -> tuple[float, float]:
    low, high = layer.dataProvider().cumulativeCut(band, tail, 1 - tail, QgsRectangle(), _SAMPLE)
    return (low, high if high > low else low + 1) if math.isfinite(low + high) else (0, 1)


def _ramp(layer: Any, colours: Sequence[str], low: float, high: float) -> None:
    function = QgsColorRampShader(low, high, colour_ramp(colours))
    values = (low + (high - low) * index / (len(colours) - 1) for index in range(len(colours)))
    function.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, QColor(c), f"{v:.3g}") for v, c in zip(values, colours)]
    )
    function.setLabelPrecision(0 if high - low >= 20 else 2)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def _composite(layer: Any, bands: Sequence[int], span: tuple[float, float] | None = None) -> None:
    provider = layer.dataProvider()
    renderer = QgsMultiBandColorRenderer(provider, *bands)
    setters = (
        renderer.setRedContrastEnhancement,
        renderer.setGreenContrastEnhancement,
        renderer.setBlueContrastEnhancement,
    )
    for band, setter in zip(bands, setters):
        stretch, (low, high) = QgsContrastEnhancement(provider.dataType(band)), span or _span(layer, band)
        stretch.setContrastEnhancementAlgorithm(
            QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(high)
        setter(stretch)
    layer.setRenderer(renderer)


def classes(layer: Any) -> None:
    """The map's own legend. On a map of presence or cover, the image shows through where the target is absent."""
    from ...mtmf_qgis.io.rasters.reading.legend import MEANING_KEY, read_legend
    from ...mtmf_qgis.io.rasters.reading.opening import own_metadata
    from ...mtmf_qgis.methods.legend import ABSENT_COLOUR

    legend = read_legend(layer.source())
    legend = legend and legend.explained(own_metadata(layer.source()).get(MEANING_KEY, ""))
    entries = [
        QgsPalettedRasterRenderer.Class(value, QColor("#50" + colour[1:] if colour == ABSENT_COLOUR else colour), name)
        for value, name, colour in (legend.entries() if legend else [])
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def applicability(layer: Any) -> None:
    """A grey veil over the ground that is unlike the plots."""
    entries = [QgsPalettedRasterRenderer.Class(0, QColor("#aa555555"), tr("Unlike the plots: do not trust the map"))]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def highlight(layer: Any, colour: str) -> None:
    """Only the pixels of class 1."""
    entries = [QgsPalettedRasterRenderer.Class(1, QColor(colour), tr("Inside the region"))]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def stretched(layer: Any) -> None:
    _ramp(layer, VIRIDIS, *_span(layer, 1, 0.002))


def fraction(layer: Any) -> None:
    _ramp(layer, VIRIDIS, 0, 1)


def fit(layer: Any) -> None:
    """Under 0.5, a correlation of two absorptions means nothing."""
    _ramp(layer, VIRIDIS, 0.5, 1)


def percent(layer: Any) -> None:
    _ramp(layer, PINKS, 0, 100)


def difference(layer: Any) -> None:
    reach = max(map(abs, _span(layer, 1, 0.005)))
    _ramp(layer, _BLUE_TO_RED, -reach, reach)


def abundances(layer: Any) -> None:
    """The first three classes as red, green and blue."""
    if _span(layer, 1)[1] > 2:
        cube(layer)
    elif layer.bandCount() < 3:
        fraction(layer)
    else:
        _composite(layer, (1, 2, 3), (0, 1))


def components(layer: Any) -> None:
    if layer.bandCount() < 3:
        stretched(layer)
    else:
        _composite(layer, (1, 2, 3))


def cube(layer: Any) -> None:
    """True colour where the wavelengths allow it, else three bands spread over the first half."""
    from ...mtmf_qgis.io.rasters.reading.opening import open_cube
    from ...mtmf_qgis.methods.preparation.colours import colour_bands

    image = open_cube(layer.source())
    wavelengths, numbers = image.bands.wavelengths, (image.used + 1).tolist()
    if len(numbers) < 3:
        stretched(layer)
    else:
        _composite(layer, [numbers[band] for band in colour_bands(wavelengths, len(numbers))])


def _symbol(layer: Any, colour: Any) -> Any:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    if hasattr(symbol, "setSize"):
        symbol.setSize(2.4)
    return symbol


def _categories(layer: Any, expression: str, entries: Sequence[tuple[Any, str, str]]) -> None:
    if layer.isSpatial():
        found = [QgsRendererCategory(value, _symbol(layer, colour), label) for value, label, colour in entries]
        layer.setRenderer(QgsCategorizedSymbolRenderer(expression, found))


def tested_plots(layer: Any) -> None:
    entries = [
        (1, tr("Predicted right"), "#1c6e8c"),
        (0, tr("Predicted wrong"), "#f5a623"),
        (-1, tr("Left out"), "#ffffff"),
    ]
    _categories(layer, "coalesce(to_int(nullif(\"correct\" || '', '')), -1)", entries)


def by_field(field: str) -> Style:
    def style(layer: Any) -> None:
        from ...mtmf_qgis.methods.legend import distinct_colours

        values = list(dict.fromkeys(feature[field] for feature in layer.getFeatures()))
        entries = list(zip(values, map(str, values), distinct_colours(len(values))))
        _categories(layer, QgsExpression.quotedColumnRef(field), entries)

    return style


def plot_cover(layer: Any) -> None:
    edges = (0, 5, 25, 50, 100)
    ranges = [
        QgsRendererRange(a, b, _symbol(layer, colour), f"{a}-{b}%") for a, b, colour in zip(edges, edges[1:], PINKS)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("cover", ranges))


def outline(layer: Any) -> None:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        shape = layer.renderer().symbol().symbolLayer(0)
        shape.setBrushStyle(Qt.BrushStyle.NoBrush)
        shape.setStrokeColor(QColor("#f5a623"))
        shape.setStrokeWidth(0.7)


def zones(layer: Any) -> None:
    """Dark lines, since amber ones are patches."""
    outline(layer)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        layer.renderer().symbol().symbolLayer(0).setStrokeColor(QColor("#1d2329"))
