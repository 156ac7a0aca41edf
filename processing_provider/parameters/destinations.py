"""Parameters for outputs. Each reads as a path, which is empty for an optional output that is skipped."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
)

from ..results.styles import Style
from ..translation import tr
from .given import Given
from .kinds import Parameter


@dataclass(frozen=True)
class Destination(Parameter[str]):
    """``created`` says whether the dialog writes an optional output unasked."""

    created: bool = True

    def definition(self) -> Any:
        definition = super().definition()
        definition.setCreateByDefault(self.created)
        return definition

    def accepts(self, given: Given) -> bool:
        return True

    def read(self, given: Given) -> str:
        return str(given.through("parameterAsFileOutput", self.name)) if given.has(self) else ""


@dataclass(frozen=True)
class LayerOutput(Destination):
    """A layer that is not ``shown`` loads unticked, so that it does not hide the main result.

    One that is ``on_top`` lies above the other rasters.
    """

    style: Style | None = None
    shown: bool = True
    on_top: bool = False

    def read(self, given: Given) -> str:
        value = given.parameters.get(self.name)
        if str(given.raw(self.name)).startswith("memory:"):
            # Scripts ask for temporary layers this way, but workflows write files.
            project = value.destinationProject if isinstance(value, QgsProcessingOutputLayerDefinition) else None
            given.parameters[self.name] = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, project)
        return str(given.through("parameterAsOutputLayer", self.name)) if given.has(self) else ""


@dataclass(frozen=True)
class RasterOutput(LayerOutput):
    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterRasterDestination(name, label)


@dataclass(frozen=True)
class VectorOutput(LayerOutput):
    table: bool = False

    def _define(self, name: str, label: str) -> Any:
        types = QgsProcessing.SourceType
        return QgsProcessingParameterVectorDestination(
            name, label, types.TypeVector if self.table else types.TypeVectorAnyGeometry
        )


@dataclass(frozen=True)
class FileOutput(Destination):
    """An ``always`` output goes to a temporary file where it would be skipped."""

    kinds: str = "JSON files (*.json)"
    always: bool = False

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterFileDestination(name, label, tr(self.kinds))

    def read(self, given: Given) -> str:
        if self.always and not given.has(self):
            given.parameters[self.name] = QgsProcessing.TEMPORARY_OUTPUT
        return super().read(given)


@dataclass(frozen=True)
class FolderOutput(Destination):
    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterFolderDestination(name, label)
