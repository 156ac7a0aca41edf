"""Results that QGIS loads: their style, their group and their place in it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface

from .styles import Style

_RANK, _RUN = "mtmf/rank", "mtmf/run"
# Set on every layer of a run that wrote a model, so that the explorer can draw its boundary.
MODEL_PROPERTY = "mtmf/model"

# QGIS does not keep the Python half of a post-processor alive.
_waiting: set[Finisher] = set()


class Finisher(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer and moves it into the group of its run, below those of a lower ``rank``."""

    def __init__(self, style: Style | None, shown: bool, rank: int, group: str, run: str, model: str) -> None:
        super().__init__()
        self._style, self._shown, self._rank = style, shown, rank
        self._group, self._run, self._model = group, run, model
        _waiting.add(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.discard(self)
        if self._style is not None:
            self._style(layer)
        if self._model:
            layer.setCustomProperty(MODEL_PROPERTY, self._model)
        root = context.project().layerTreeRoot() if context.project() else None
        node = root.findLayer(layer.id()) if root is not None else None
        if root is not None and node is not None:
            self._place(root, node)
        layer.triggerRepaint()

    def _place(self, root: Any, node: Any) -> None:
        group = next((g for g in root.findGroups() if g.customProperty(_RUN) == self._run), None)
        if group is None:
            group = root.insertGroup(0, self._group)
            group.setCustomProperty(_RUN, self._run)
        moved = node.clone()
        moved.setCustomProperty(_RANK, self._rank)
        moved.setItemVisibilityChecked(self._shown)
        group.insertChildNode(sum(child.customProperty(_RANK, 0) < self._rank for child in group.children()), moved)
        moved.setExpanded(self._shown)
        node.parent().removeChildNode(node)
