"""The points that are being labelled. Each label goes straight into their file, so stopping loses nothing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingUtils, QgsVectorDataProvider

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.inputs.visits.labelled import COVER_FIELD, THRESHOLD_FIELD, visiting_order
from ...translation import tr
from ..versions import new_field


class Points:
    """``place`` counts through ``order``, and starts at the first point without a label.

    ``threshold`` is the cover from which the map says present. It is saved with each class, which means little alone.
    """

    def __init__(self, layer: Any, field: str, threshold: float | None = None) -> None:
        provider, can = layer.dataProvider(), QgsVectorDataProvider.Capability
        if layer.isEditable():
            raise MtmfError(tr("The points are being edited. Save the edits and stop editing first."))
        if not provider.capabilities() & can.ChangeAttributeValues:
            raise MtmfError(tr("These points cannot be changed. Export them as a GeoPackage, and choose that."))
        if provider.fieldNameIndex(field) < 0:
            provider.addAttributes([new_field(field, "double" if field == COVER_FIELD else "string")])
            layer.updateFields()
        self._beside_label: dict[int, float] = {}
        if field != COVER_FIELD and threshold is not None:
            if provider.fieldNameIndex(THRESHOLD_FIELD) < 0:
                provider.addAttributes([new_field(THRESHOLD_FIELD, "double")])
                layer.updateFields()
            if provider.fieldNameIndex(THRESHOLD_FIELD) >= 0:
                self._beside_label[provider.fieldNameIndex(THRESHOLD_FIELD)] = threshold
        self.layer, self.field, self._index = layer, field, provider.fieldNameIndex(field)
        if self._index < 0:
            raise MtmfError(tr("No field can be added to these points. Export them as a GeoPackage, and choose that."))
        features = [feature for feature in layer.getFeatures() if feature.hasGeometry()]
        self.labels = {f.id(): f[field] for f in features if isinstance(f[field], (str, int, float)) and f[field] != ""}
        self.order, self.place = visiting_order(feature.id() for feature in features), -1
        self.advance()

    @property
    def done(self) -> bool:
        return self.place >= len(self.order)

    @property
    def temporary(self) -> bool:
        return bool(self.layer.providerType() == "memory" or QgsProcessingUtils.tempFolder() in self.layer.source())

    def point(self) -> Any:
        request = QgsFeatureRequest(self.order[self.place])
        return next(self.layer.getFeatures(request)).geometry().centroid().asPoint()

    def label(self) -> Any:
        return self.labels.get(self.order[self.place])

    def advance(self) -> None:
        """To the next point without a label."""
        later = range(self.place + 1, len(self.order))
        self.place = next((place for place in later if self.order[place] not in self.labels), len(self.order))

    def back(self) -> None:
        self.place = max(self.place - 1, 0)

    def enter(self, label: str | float) -> None:
        number = self.order[self.place]
        if not self.layer.dataProvider().changeAttributeValues({number: {self._index: label, **self._beside_label}}):
            raise MtmfError(tr("The label could not be saved. Is the file open in another program, or read-only?"))
        self.labels[number] = label
        self.advance()
