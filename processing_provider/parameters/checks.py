"""What can be seen to be wrong before a run starts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any

from qgis.core import QgsProcessingUtils, QgsRasterLayer

from ..translation import tr
from .given import Given
from .kinds import Choice, Parameter


def _called(parameter: Parameter[Any]) -> str:
    return f"'{tr(parameter.label)}' ({parameter.name})"


def problems(parameters: Sequence[Parameter[Any]], given: Given) -> Iterator[str]:
    for parameter in parameters:
        if given.has(parameter) and not parameter.accepts(given):
            yield tr("{} has a value that cannot be used.").format(_called(parameter)) + " " + parameter.expected()
        if not given.has(parameter) and not parameter.optional and parameter.default is None:
            yield tr("{} is needed.").format(_called(parameter))
    chosen = [given[parameter] for parameter in parameters if isinstance(parameter, Choice) and given.has(parameter)]
    for parameter in parameters:
        other, cause = parameter.instead_of, parameter.needed_if
        if other is not None and given.has(other) == given.has(parameter):
            advice = tr("Give either {} or {}, not both.") if given.has(other) else tr("Give either {} or {}.")
            yield advice.format(_called(other), _called(parameter))
        if parameter.not_with is not None and given.has(parameter.not_with) and given.has(parameter):
            yield tr("Give either {} or {}, not both.").format(_called(parameter.not_with), _called(parameter))
        if isinstance(cause, Enum) and cause in chosen and not given.has(parameter):
            yield tr("'{}' needs {}.").format(tr(cause.value), _called(parameter))
        if isinstance(cause, Parameter) and given.has(cause) and not given.has(parameter):
            yield tr("With {}, {} is needed too.").format(_called(cause), _called(parameter))


def single_band_problems(parameter: Parameter[Any], given: Given) -> Iterator[str]:
    """The dialog preselects whatever raster is on top, which is often a result."""
    layer = given.raw(parameter.name)
    if isinstance(layer, str):
        layer = QgsProcessingUtils.mapLayerFromString(layer, given.context, False)
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        return
    # The pages of a TIFF are its sublayers, and may be its bands.
    if layer.bandCount() == 1 and not layer.subLayers():
        yield tr("{} has only one band. Choose an image with many spectral bands.").format(_called(parameter))
