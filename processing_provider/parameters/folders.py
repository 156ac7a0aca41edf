"""A folder that gets all results of a run, with their styles."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition

from ..results.loading import save_styles
from ..translation import tr
from .destinations import FolderOutput, LayerOutput
from .given import Given
from .kinds import Parameters

RESULTS_FOLDER = FolderOutput(
    "RESULTS_FOLDER",
    "Results folder",
    "Gets every output under a plain name, and the layers' styles: all that is needed to hand the work in. It replaces "
    "the results of an earlier run there, and never another file.",
    optional=True,
    created=False,
)


def redirect_to_folder(given: Given, folder: str, names: Mapping[str, str]) -> None:
    """Temporary and skipped outputs go to the folder under these names. Those that were to be loaded still are."""
    for name, file in names.items():
        value, raw = given.parameters.get(name), given.raw(name)
        if raw is None or raw == QgsProcessing.TEMPORARY_OUTPUT or str(raw).startswith("memory:"):
            project = value.destinationProject if isinstance(value, QgsProcessingOutputLayerDefinition) else None
            path = os.path.join(folder, file)
            given.parameters[name] = QgsProcessingOutputLayerDefinition(path, project) if project else path


def style_folder(
    given: Given, parameters: Parameters, folder: str, names: Mapping[str, str], summary: Mapping[str, Any]
) -> None:
    """Saves each layer's style beside it, and has it load under its label instead of its file's plain name."""
    home = summary.get("renamed", {}).get(os.path.abspath(folder), folder)
    styles = {}
    for output in parameters:
        if isinstance(output, LayerOutput) and output.name in names:
            if os.path.exists(path := os.path.join(home, names[output.name])):
                styles[path] = given.algorithm.styles(given).get(output.name, output.style)
            if given.context.willLoadLayerOnCompletion(given[output]):
                details = given.context.layerToLoadOnCompletionDetails(given[output])
                details.name, details.forceName = tr(output.label), True
    save_styles(styles, given.job().warn)
