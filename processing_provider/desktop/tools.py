"""The ways to the other jobs, which the menu and the panel both offer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer

from ..results.reruns import RUN_PROPERTY
from ..translation import tr
from .dialogs import open_algorithm

# What describes the image and the target, and so means the same to every search for that target.
_OF_THE_SEARCH = (
    "INPUT", "BAND_PRESET", "IMAGE_SCALE", "IMAGE_OFFSET", "MASK",
    "TARGET_SPECTRA", "TARGET_REGIONS", "TARGET_NAME", "LIBRARY_FIELD",
)  # fmt: skip


def other_jobs(
    inputs: Callable[[], dict[str, Any]], result: Callable[[], Any]
) -> list[tuple[str, str, Callable[[], None]]]:
    """Each job's icon, title and action. Dialogs start from the panel's ``inputs``, or from a layer of a ``result``."""

    def search(name: str) -> None:
        open_algorithm(f"mtmf:{name}", {key: value for key, value in inputs().items() if key in _OF_THE_SEARCH})

    return [
        ("detect", tr("Find Small Targets…"), lambda: search("findtargets")),
        ("assess", tr("Can It Be Detected?…"), lambda: search("detectability")),
        ("prepare", tr("Import a Sensor Product…"), lambda: open_algorithm("mtmf:importproduct")),
        ("prepare", tr("Design Field Plots for a Second Visit…"), lambda: _design_second_visit(result())),
    ]


def _design_second_visit(result: Any) -> None:
    """From the probability of this result or, if it has none, from the topmost."""
    layers = QgsProject.instance().layerTreeRoot().layerOrder()
    found = [each for each in layers if isinstance(each, QgsRasterLayer) and "Probability: " in each.bandName(1)]
    run = None if result is None else result.customProperty(RUN_PROPERTY)
    found.sort(key=lambda layer: layer.customProperty(RUN_PROPERTY) != run)
    open_algorithm("mtmf:designplots", {"INPUT": found[0].id()} if found else {})
