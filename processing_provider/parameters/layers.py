"""QGIS layers as the plain values that workflows take."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from ... import mtmf_qgis as science
from ...mtmf_qgis import limits
from ...mtmf_qgis.errors import Cancelled, MtmfError


def crs_text(crs: Any) -> str:
    # A GeoPackage cannot say that it has no CRS, but only that it has an undefined one, which QGIS takes for degrees.
    if not crs.isValid() or crs.toWkt().partition('"')[2].startswith("Undefined"):
        return ""
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())


def image_of(layer: Any) -> science.Image:
    """The layer's file, with the no-data values and the CRS that the user set in QGIS."""
    if layer.providerType() != "gdal":
        raise MtmfError(
            f"The layer '{layer.name()}' comes from a web service or is virtual, and gives no spectra. Download or "
            "export the image with all of its bands, and choose that file."
        )
    provider = layer.dataProvider()
    nodata = {
        band: [(_end(span.min(), -math.inf), _end(span.max(), math.inf)) for span in provider.userNoDataValues(band)]
        for band in range(1, layer.bandCount() + 1)
    }
    crs = "" if layer.crs() == provider.crs() else crs_text(layer.crs())
    return science.Image(layer.source(), nodata={band: spans for band, spans in nodata.items() if spans}, crs=crs)


def _end(value: float, open_end: float) -> float:
    return open_end if math.isnan(value) else value


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (str, int, float)):
        return value
    if hasattr(value, "isNull") and value.isNull():
        return None
    return value.toString(Qt.DateFormat.ISODate) if hasattr(value, "daysTo") or hasattr(value, "secsTo") else str(value)


def _location(layer: Any) -> tuple[str, str]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return _plain(parts.get("path")) or "", _plain(parts.get("layerName")) or ""


def is_sheet(path: str) -> bool:
    from ...mtmf_qgis.io.tables.sheets import TABLE_SUFFIXES

    return os.path.isfile(path) and path.lower().endswith(TABLE_SUFFIXES)


def has_several_layers(path: str) -> bool:
    from ...mtmf_qgis.io.tables.features import count_layers

    return os.path.isfile(path) and count_layers(path) > 1


def whole_sheet(layer: Any) -> science.Features | None:
    """A CSV or spreadsheet layer read again from its file, since QGIS stumbles over title rows and decimal commas.

    None for any other layer, and for one that the user has filtered, edited, joined or given a geometry.
    """
    return _sheet(*_location(layer), layer.fields().names()) if _is_whole_sheet(layer) else None


def _is_whole_sheet(layer: Any) -> bool:
    changed = (
        layer.subsetString() or layer.isModified() or layer.fields().count() != layer.dataProvider().fields().count()
    )
    return layer.providerType() == "ogr" and not layer.isSpatial() and not changed and is_sheet(_location(layer)[0])


def _sheet(path: str, sheet: str, shown: list[str]) -> science.Features:
    features = science.read_features(path, sheet)
    return replace(features, aliases=dict(zip(shown, features.columns)) if len(shown) >= len(features.columns) else {})


def later_features(layer: Any) -> Callable[[], science.Features]:
    """A function that reads the layer as it is now. Any thread may call it, even once the layer is gone."""
    if _is_whole_sheet(layer):
        return partial(_sheet, *_location(layer), layer.fields().names())
    source = QgsVectorLayerFeatureSource(layer)
    return partial(_reader(layer, layer, bool), source.getFeatures)


def features_of(source: Any, layer: Any, is_cancelled: Any = bool) -> science.Features:
    """The features of a Processing source, which honours selections and filters, or of any other source."""
    lenient = (
        [QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks]
        if isinstance(source, QgsProcessingFeatureSource)
        else []
    )
    return _reader(source, layer, is_cancelled)(lambda request: source.getFeatures(request, *lenient))


def _reader(source: Any, layer: Any, is_cancelled: Any) -> Callable[[Any], science.Features]:
    """Notes what the source is now. The function that it returns reads the rows through a ``getFeatures``."""
    name, count = source.sourceName() if layer is None else layer.name(), source.featureCount()
    path, fields = "" if layer is None else _location(layer)[0], source.fields().names()
    spatial, crs = source.wkbType() != QgsWkbTypes.Type.NoGeometry, crs_text(source.sourceCrs())

    def read(get_features: Any) -> science.Features:
        limits.enforce(count, limits.FEATURES, "features", name)
        ids, rows, shapes = [], [], []
        for feature in get_features(QgsFeatureRequest()):
            if is_cancelled():
                raise Cancelled
            ids.append(feature.id())
            rows.append([_plain(value) for value in feature.attributes()])
            shapes.append(bytes(feature.geometry().asWkb()) if feature.hasGeometry() else None)
        columns = {field: [row[index] for row in rows] for index, field in enumerate(fields)}
        return science.Features(
            name, ids, columns, shapes if spatial else None, crs, (path,) if os.path.isfile(path) else ()
        )

    return read
