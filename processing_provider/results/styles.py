"""How rasters look on the map. Styles run on the main thread, once a layer is loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterShader,
    QgsRectangle,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...mtmf_qgis.methods.legend import ABSENT_COLOUR, CHOSEN_COLOUR, PRESENT_COLOUR, UNFAMILIAR_COLOUR
from ..translation import tr
from .roles import Role, set_role

Style = Callable[[Any], None]

VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
PINKS = ("#fbf7f0", "#f2a7c0", PRESENT_COLOUR, "#5c0a28")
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

    legend = read_legend(layer.source())
    legend = legend and legend.explained(own_metadata(layer.source()).get(MEANING_KEY, ""))
    entries = [
        QgsPalettedRasterRenderer.Class(value, QColor("#50" + colour[1:] if colour == ABSENT_COLOUR else colour), name)
        for value, name, colour in (legend.entries() if legend else [])
    ]
    set_role(layer, Role.CLASSES)
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def applicability(layer: Any) -> None:
    """Solid, since a veil would turn the target's colour into one that looks like more of it."""
    entries = [QgsPalettedRasterRenderer.Class(0, QColor(UNFAMILIAR_COLOUR), tr("Unfamiliar ground"))]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def highlight(layer: Any) -> None:
    """Only the pixels of class 1."""
    entries = [QgsPalettedRasterRenderer.Class(1, QColor(CHOSEN_COLOUR), tr("Inside the region"))]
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
