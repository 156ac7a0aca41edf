"""What the buttons for the field do. Each takes a layer of the result that is meant, or None."""

from __future__ import annotations

import html
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsFeatureRequest

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.workflows.prepare.phone import send_to_phone
from ...parameters.layers import features_of
from ...translation import tr
from ..widgets import ask_for_new_file
from .layout import make_field_map
from .subject import find_subject
from .words import must_not_be_used


@contextmanager
def _told(iface: Any, title: str) -> Iterator[None]:
    try:
        yield
    except MtmfError as error:
        iface.messageBar().pushWarning(title, html.escape(str(error), quote=False))


def open_field_map(iface: Any, layer: Any) -> None:
    with _told(iface, tr("Field Map")):
        iface.openLayoutDesigner(make_field_map(find_subject(layer)))


def save_for_phone(iface: Any, layer: Any) -> None:
    """The selected places or, if none is, all."""
    title = tr("Places for a Phone")
    with _told(iface, title):
        subject = find_subject(layer)
        places = subject.places
        if places is None:
            raise MtmfError(tr("'{}' has no layer of patches, finds or plots to visit.").format(subject.title))
        path = ask_for_new_file(iface.mainWindow(), title, {".gpx": tr("GPX files"), ".kml": tr("KML files")})
        if not path:
            return
        source = places
        if places.selectedFeatureCount():
            source = places.materialize(QgsFeatureRequest().setFilterFids(places.selectedFeatureIds()))
        text = send_to_phone(features_of(source, places), path)
        if source is not places:
            text += " " + tr("Only the selected ones were taken.")
        tell = iface.messageBar().pushSuccess
        if must_not_be_used(subject):
            text = tr("The report says not to use this map, so its places may be chance.") + " " + text
            tell = iface.messageBar().pushWarning
        tell(title, html.escape(text, quote=False))
