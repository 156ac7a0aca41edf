"""Whether the results in a folder are of the image and the target that the panel is about to map."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ....mtmf_qgis.io.own_results import earlier_settings
from ...translation import tr


def _file(source: Any) -> str:
    """Of a path or the id of a layer."""
    layer = QgsProject.instance().mapLayer(str(source))
    path = str(source if layer is None else layer.source()).split("|")[0]
    return os.path.normcase(os.path.realpath(path))


def _agree(source: Any, name: Any, earlier_source: Any, earlier_name: Any) -> bool | None:
    """Whether two runs took the same name from the same file; None if one of them had no such file."""
    if not source or not earlier_source:
        return None
    # A run records a layer by its name, unless that is its file's.
    layer = QgsProject.instance().mapLayer(str(source))
    is_same = _file(source) == _file(earlier_source) or (layer is not None and layer.name() == earlier_source)
    return is_same and (name or "") == (earlier_name or "")


def of_something_else(folder: str, given: dict[str, Any]) -> str:
    """What the folder's map is of, in words, unless it is known to be of the same image and target as ``given``."""
    was = earlier_settings(Path(folder))
    if was is None:
        return tr("an earlier run") if Path(folder, "map.tif").exists() else ""
    if "Library" in was:
        # It is a mineral map, which the run refuses to replace.
        return ""
    spectra = given.get("TARGET_SPECTRA") or given.get("TARGET_REGIONS")
    earlier_spectra = was.get("Target spectra") or was.get("Target regions")
    same_spectra = _agree(spectra, given.get("TARGET_NAME"), earlier_spectra, was.get("Target name"))
    same_plots = _agree(given.get("PLOTS"), given.get("COVER_FIELD"), was.get("Plots"), was.get("Cover field"))
    if same_plots and given.get("SPECIES", "") != was.get("Species", ""):
        same_plots = False
    verdicts = {same_spectra, same_plots} - {None}
    if verdicts == {True} and _agree(given["INPUT"], "", was.get("Image"), ""):
        return ""
    target = (
        was.get("Target name") or was.get("Species") or was.get("Cover field") or os.path.basename(str(earlier_spectra))
    )
    return tr("'{}' on {}").format(target, os.path.basename(str(was.get("Image"))))


def of_other_minerals(folder: str, given: dict[str, Any]) -> str:
    """The same for a mineral map. Trying other minerals on one image is a rerun, and needs no question."""
    if not Path(folder, "minerals.tif").exists():
        return ""
    image = (earlier_settings(Path(folder)) or {}).get("Image")
    if not image:
        return tr("an earlier run")
    return "" if _agree(given["INPUT"], "", image, "") else tr("minerals on {}").format(os.path.basename(image))
