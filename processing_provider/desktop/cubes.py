"""Telling the project's images of spectra from its pictures and results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...mtmf_qgis.errors import MtmfError
from ...mtmf_qgis.io.gdal_calls import open_raster
from ...mtmf_qgis.io.own_results import shows_a_prediction
from ...mtmf_qgis.options import FEWEST_BANDS, MOST_BROAD_BANDS
from ..results.reruns import RUN_PROPERTY
from ..results.roles import Role, role_of


def is_cube(layer: Any) -> bool:
    """Scores and abundances may have as many bands as a multispectral image. Of our outputs, cubes have wavelengths."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal" or layer.bandCount() < FEWEST_BANDS:
        return False
    try:
        dataset = open_raster(layer.source())
    except MtmfError:
        return False
    first, last = dataset.GetRasterBand(1), dataset.GetRasterBand(dataset.RasterCount)
    if first.GetMetadataItem("wavelength"):
        return True
    if last.GetDescription().endswith("infeasibility") or first.GetDescription().startswith("MNF "):
        return False
    if layer.customProperty(RUN_PROPERTY):
        return bool(layer.bandCount() > MOST_BROAD_BANDS)
    return bool(layer.bandCount() > FEWEST_BANDS or last.GetColorInterpretation() != gdal.GCI_AlphaBand)


def is_result(layer: Any) -> bool:
    """As against the imagery, even if a run imported it, and the user's own tracks and fences."""
    if role_of(layer) not in (None, Role.ZONES):
        return True
    if layer.customProperty(RUN_PROPERTY):
        return not is_cube(layer)
    return shows_a_prediction(Path(layer.source().split("|")[0]))
