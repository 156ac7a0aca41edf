"""The points that are being labelled. Each label goes straight into their file, so stopping loses nothing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingUtils, QgsVectorDataProvider

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.inputs.visits.labelled import COVER_FIELD, TARGET_FIELD, THRESHOLD_FIELD, visiting_order
from ....mtmf_qgis.workflows.assess.labelling import Labels, require_same_question
from ...parameters.layers import features_of
from ...translation import tr
from ..versions import new_field


class Points:
    """``place`` counts through ``order``, and starts at the first point without a label.

    A label means little alone, so the map's target is saved beside it and, with a class, the map's threshold.
    """

    def __init__(self, layer: Any, field: str, asked: Labels) -> None:
        provider, can = layer.dataProvider(), QgsVectorDataProvider.Capability
        if layer.isEditable():
            raise MtmfError(tr("The points are being edited. Save the edits and stop editing first."))
        if not provider.capabilities() & can.ChangeAttributeValues:
            raise MtmfError(tr("These points cannot be changed. Export them as a GeoPackage, and choose that."))
        require_same_question(features_of(layer, layer), field, asked)
        if provider.fieldNameIndex(field) < 0:
            provider.addAttributes([new_field(field, "double" if field == COVER_FIELD else "string")])
            layer.updateFields()
        beside: dict[str, str | float] = {TARGET_FIELD: asked.target} if asked.target else {}
        if field != COVER_FIELD and asked.threshold is not None:
            beside[THRESHOLD_FIELD] = asked.threshold
        for name, value in beside.items():
            if provider.fieldNameIndex(name) < 0:
                provider.addAttributes([new_field(name, "string" if isinstance(value, str) else "double")])
                layer.updateFields()
        indices = {name: provider.fieldNameIndex(name) for name in beside}
        self._beside_label = {index: beside[name] for name, index in indices.items() if index >= 0}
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
