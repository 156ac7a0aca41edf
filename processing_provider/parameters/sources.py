"""Parameters for layers and files.

A path is handed to our own readers without QGIS opening it first. They take more (an ENVI header, a CSV with
title rows), say better what is wrong, and leave no statistics files beside the user's data.
"""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Optional, TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ... import mtmf_qgis as science
from ...mtmf_qgis.errors import MtmfError
from ..translation import tr
from .given import Given
from .kinds import Parameter, Parameters
from .layers import features_of, has_several_layers, image_of, is_sheet, whole_sheet

if TYPE_CHECKING:
    from ...mtmf_qgis.run import MaskSource

Value = TypeVar("Value")

_QUICK_FEATURES = 3000
_TYPES = QgsProcessing.SourceType
POLYGONS = (_TYPES.TypeVectorPolygon,)
SHAPES = (_TYPES.TypeVectorPoint, _TYPES.TypeVectorPolygon)
SHAPES_OR_TABLES = (_TYPES.TypeVector,)


def _open_layer(value: Any, given: Given) -> Any:
    """The layer that a value stands for, if QGIS already has it open."""
    return (
        value
        if isinstance(value, QgsMapLayer)
        else QgsProcessingUtils.mapLayerFromString(str(value), given.context, False)
    )


def _image(value: Any, given: Given) -> science.Image:
    layer = _open_layer(value, given)
    if layer is None:
        return science.Image(str(value))
    if not isinstance(layer, QgsRasterLayer):
        raise MtmfError(f"The layer '{layer.name()}' is not a raster. Choose a raster layer.")
    return image_of(layer) if layer.isValid() else science.Image(layer.source())


def _features(value: Any, given: Given) -> science.Features:
    limited = isinstance(value, QgsProcessingFeatureSourceDefinition)
    named = value.source.valueAsString(given.context.expressionContext())[0] if limited else value
    layer = _open_layer(named, given)
    path, _, sheet = str(named).partition("|layername=")
    limited = limited and (
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )
    if layer is None and not limited and is_sheet(path):
        return science.read_features(path, sheet)
    if layer is None and not limited and has_several_layers(str(named)):
        # QGIS would take the first, and not say so.
        return science.read_features(str(named))
    if layer is None:
        layer = QgsProcessingUtils.mapLayerFromString(str(named), given.context)
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        if layer is None and not os.path.exists(path):
            raise MtmfError(f"The layer or file {named} does not exist. Check the path.")
        raise MtmfError(f"{named} cannot be read as points, polygons or a table. It may be damaged, or a raster.")
    if not limited and (features := whole_sheet(layer)) is not None:
        return features
    source = QgsProcessingUtils.variantToSource(value if limited else layer, given.context)
    return features_of(source, layer, given.is_cancelled)


def _several(value: Any) -> list[Any]:
    if isinstance(value, str) and not os.path.exists(value):
        return list(value.split(";"))
    return [] if value is None else value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class _Source(Parameter[Value]):
    def accepts(self, given: Given) -> bool:
        return True


@dataclass(frozen=True)
class Raster(_Source["science.Image"]):
    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterRasterLayer(name, label)

    def read(self, given: Given) -> science.Image:
        return _image(given.raw(self.name), given)


@dataclass(frozen=True)
class OptionalRaster(_Source[Optional["science.Image"]]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterRasterLayer(name, label)

    def read(self, given: Given) -> science.Image | None:
        return _image(given.raw(self.name), given) if given.has(self) else None


@dataclass(frozen=True)
class Rasters(_Source[list["science.Image"]]):
    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterMultipleLayers(name, label, _TYPES.TypeRaster)

    def read(self, given: Given) -> list[science.Image]:
        return [_image(value, given) for value in _several(given.raw(self.name))]


@dataclass(frozen=True)
class Vector(_Source["science.Features"]):
    types: tuple[Any, ...] = SHAPES

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterFeatureSource(name, label, list(self.types))

    def read(self, given: Given) -> science.Features:
        return _features(given.raw(self.name), given)


@dataclass(frozen=True)
class OptionalVector(_Source[Optional["science.Features"]]):
    optional: bool = True
    types: tuple[Any, ...] = SHAPES

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterFeatureSource(name, label, list(self.types))

    def read(self, given: Given) -> science.Features | None:
        return _features(given.raw(self.name), given) if given.has(self) else None


@dataclass(frozen=True)
class Tables(_Source[list["science.Features"]]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterMultipleLayers(name, label, _TYPES.TypeVector)

    def read(self, given: Given) -> list[science.Features]:
        return [_features(value, given) for value in _several(given.raw(self.name))]


@dataclass(frozen=True)
class Mask(_Source["MaskSource"]):
    """A raster or polygons."""

    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterMapLayer(name, label, types=[_TYPES.TypeRaster, *POLYGONS])

    def read(self, given: Given) -> MaskSource:
        from ...mtmf_qgis.io.tables.features import is_vector_path

        value = given.raw(self.name)
        if value is None:
            return None
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return _features(value, given)
        layer = _open_layer(value, given)
        is_vector = is_vector_path(str(value).split("|")[0]) if layer is None else isinstance(layer, QgsVectorLayer)
        return _features(value, given) if is_vector else _image(value, given)


@dataclass(frozen=True)
class File(_Source[str]):
    kinds: str = "All files (*)"

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterFile(name, label, fileFilter=tr(self.kinds))

    def read(self, given: Given) -> str:
        value = given.raw(self.name)
        return str(value.source() if isinstance(value, QgsMapLayer) else value or "")


@dataclass(frozen=True)
class Files(_Source[list[str]]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterMultipleLayers(name, label, _TYPES.TypeFile)

    def read(self, given: Given) -> list[str]:
        return [str(value) for value in _several(given.raw(self.name))]


def read_open_layers(parameters: Parameters, given: Given) -> None:
    """Read what is quick to read of the layers that QGIS has open, since the user may remove them during the run."""
    for parameter in parameters:
        if isinstance(parameter, (Raster, OptionalRaster, Vector, OptionalVector, Mask)) and given.has(parameter):
            value = given.raw(parameter.name)
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source.valueAsString(given.context.expressionContext())[0]
            layer = _open_layer(value, given)
            if isinstance(layer, QgsRasterLayer) or (
                isinstance(layer, QgsVectorLayer) and layer.featureCount() <= _QUICK_FEATURES
            ):
                # The run meets the same error, and reports it.
                with suppress(MtmfError, ImportError):
                    given[parameter]
