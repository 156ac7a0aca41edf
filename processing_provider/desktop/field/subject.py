"""Which of the project's results goes to the field, and the layers that belong on its map."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.io.own_results import summary_beside
from ...results.reruns import RUN_PROPERTY
from ...results.roles import PLACES, Role, role_of
from ...translation import tr
from ..cubes import is_result

_SUBJECTS = (*PLACES, Role.CLASSES)


@dataclass(frozen=True)
class Subject:
    """``own`` are the result's layers to draw, and ``layers`` those with the user's ticked ones. Both run top down."""

    title: str
    own: list[Any]
    layers: list[Any]

    def layer(self, *roles: Role) -> Any:
        return next((layer for layer in self.own if role_of(layer) in roles), None)

    @property
    def places(self) -> Any:
        return self.layer(*PLACES)

    @property
    def main(self) -> Any:
        """The layer that gives the map its extent and its CRS."""
        classes = self.layer(Role.CLASSES)
        return self.places if classes is None else classes


def _result_of(node: Any) -> Any:
    """What the layers of one result share: the group that a run made, or else the folder that they were opened from."""
    return node.parent().customProperty(RUN_PROPERTY) or node.layer().source().replace("\\", "/").rpartition("/")[0]


def _is_ticked_map(node: Any) -> bool:
    """Whether it is the main map of a results folder, whatever its style says."""
    return bool(node.isVisible() and is_result(node.layer()) and summary_beside(Path(node.layer().source())))


def find_subject(wanted: Any = None) -> Subject:
    """The result that the layer ``wanted`` belongs to or, if it belongs to none, the topmost that is ticked."""
    root = QgsProject.instance().layerTreeRoot()
    nodes = [root.findLayer(layer.id()) for layer in root.layerOrder() if layer.isValid()]
    mappable = [node for node in nodes if role_of(node.layer()) in _SUBJECTS]
    results = [_result_of(node) for node in nodes if node.layer() is wanted and is_result(wanted)]
    results += [_result_of(node) for node in mappable if node.isVisible()]
    first = next((node for result in results for node in mappable if _result_of(node) == result), None)
    if first is None and any(_is_ticked_map(node) for node in nodes):
        raise MtmfError(tr("This map was made by an earlier version, or was opened without its style. Map again."))
    if first is None:
        raise MtmfError(tr("No result is ticked in the Layers panel. Make a map first, or tick one."))
    members = [node for node in nodes if _result_of(node) == _result_of(first) and is_result(node.layer())]
    own = [node.layer() for node in members if _is_drawn(node, first)]
    layers = [n.layer() for n in nodes if n.layer() in own or (n.isVisible() and not is_result(n.layer()))]
    # Imagery that was added later may lie above the result, and would hide it.
    layers.sort(key=lambda layer: layer not in own and not hasattr(layer, "fields"))
    return Subject(_title(first, own), own, layers)


def _title(first: Any, own: list[Any]) -> str:
    if role_of(first.layer()) is Role.PLOTS_TO_VISIT:
        return str(first.name())
    if first.parent().customProperty(RUN_PROPERTY):
        return str(first.parent().name())
    # Layers that were opened from a results folder go by their files' plain names.
    summaries = (summary_beside(Path(layer.source())) for layer in own if role_of(layer) is Role.CLASSES)
    return str(next(summaries, {}).get("title") or first.name())


def _is_drawn(node: Any, first: Any) -> bool:
    role = role_of(node.layer())
    if Role.PLOTS_TO_VISIT in (role, role_of(first.layer())):
        # A crew that is to test a map must not see it.
        return node is first
    # A map without its unfamiliar ground would look surer than it is.
    always = node is first or role in (*PLACES, Role.UNFAMILIAR)
    return always or (node.itemVisibilityChecked() and role is not Role.FIELD_PLOTS)
