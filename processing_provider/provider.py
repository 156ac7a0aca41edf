"""The Processing provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider

from ..mtmf_qgis.version import __version__
from .algorithms import ALGORITHMS
from .icons import icon, icon_path
from .manual import help_url
from .translation import tr


class MtmfProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "mtmf"

    def name(self) -> str:
        return tr("MTMF hyperspectral mapping")

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> Any:
        return icon("mtmf")

    def svgIconPath(self) -> str:
        return icon_path("mtmf")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.load_models()

    def load_models(self) -> None:
        """A model looks its steps up in the registry, so this must wait until the provider is there."""
        for path in sorted(Path(__file__).with_name("models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                # With no path, the model builder asks where to save instead of overwriting the plugin's file.
                model.setSourceFilePath("")
                model.setHelpContent({**model.helpContent(), "HELP_URL": help_url("tutorial")})
                self.addAlgorithm(model)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [ending for _, ending in self.supportedOutputRasterLayerFormatAndExtensions()]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks instead."""
        return [("GTiff", "tif"), ("GTiff", "tiff"), *(("ENVI", e) for e in ("bsq", "bil", "bip", "dat", "img"))]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "csv", "xlsx", "gpx", "kml"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False
