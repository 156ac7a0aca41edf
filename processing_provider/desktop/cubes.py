"""Telling the project's images of spectra from its pictures and results."""

from __future__ import annotations

from typing import Any

from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...mtmf_qgis.errors import MtmfError
from ...mtmf_qgis.io.gdal_calls import open_raster
from ...mtmf_qgis.options import FEWEST_BANDS, MOST_BROAD_BANDS
from ..results.reruns import RUN_PROPERTY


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
