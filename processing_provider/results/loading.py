"""Results that QGIS loads: their style, their group and their place in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsRasterLayer, QgsVectorLayer

from ..translation import tr
from .reruns import RUN_PROPERTY, new_group, read_again
from .styles import Style

_RANK = "mtmf/rank"
# Set on every layer of a run that wrote a model, so that the explorer can draw its boundary.
MODEL_PROPERTY = "mtmf/model"
# Likewise, so that a field map can say how far its map can be trusted.
SUMMARY_PROPERTY = "mtmf/summary"

# QGIS does not keep the Python half of a post-processor alive.
_waiting: set[Finisher] = set()


class Finisher(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer and moves it into the group of its run, below those of a lower ``rank``.

    ``files`` are the paths of the run's outputs, by name.
    """

    def __init__(
        self, style: Style | None, shown: bool, rank: int, group: str, run: str, files: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._style, self._shown, self._rank = style, shown, rank
        self._group, self._run, self._files = group, run, files
        _waiting.add(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.discard(self)
        if again := bool(layer.customProperty(RUN_PROPERTY)):
            # A model that runs again hands over the layer that is already in the project.
            read_again(layer)
        layer.setCustomProperty(RUN_PROPERTY, self._run)
        if self._style is not None:
            self._style(layer)
        for name, output in ((MODEL_PROPERTY, "MODEL"), (SUMMARY_PROPERTY, "SUMMARY")):
            layer.setCustomProperty(name, self._files.get(output, ""))
        root = context.project().layerTreeRoot() if context.project() else None
        node = root.findLayer(layer.id()) if root is not None else None
        if root is not None and node is not None:
            self._place(root, node, again)
        layer.triggerRepaint()

    def _place(self, root: Any, node: Any, again: bool) -> None:
        earlier = node.parent()
        if earlier.customProperty(RUN_PROPERTY) and earlier.name() == self._group and again:
            earlier.setCustomProperty(RUN_PROPERTY, self._run)
        group = next((g for g in root.findGroups() if g.customProperty(RUN_PROPERTY) == self._run), None)
        if group is None:
            group = new_group(root, self._group, self._run)
        moved = node.clone()
        moved.setCustomProperty(_RANK, self._rank)
        moved.setItemVisibilityChecked(self._shown)
        group.insertChildNode(sum(child.customProperty(_RANK, 0) < self._rank for child in group.children()), moved)
        moved.setExpanded(self._shown)
        node.parent().removeChildNode(node)


def save_styles(styles: Mapping[str, Style | None], warn: Callable[[str], None]) -> None:
    """Each beside its file, where QGIS finds it on opening. The layers are no project's, so any thread may do this."""
    # All stay open to the end. PyQt learns of a closed layer's provider on the main thread, by its address, and would
    # take the next one at that address for deleted.
    layers = []
    for path, style in styles.items():
        if style is None:
            continue
        style_file = Path(path).with_suffix(".qml")
        layers.append(_unstretched(path, style_file) if path.endswith(".tif") else QgsVectorLayer(path))
        if layers[-1].isValid():
            style(layers[-1])
            if not layers[-1].saveNamedStyle(str(style_file))[1]:
                warn(tr("The style of {} could not be saved.").format(path))


def _unstretched(path: str, style_file: Path) -> Any:
    """A raster that opens with no style gets a stretch, for which QGIS works out megabytes of histograms."""
    try:
        with style_file.open("x", encoding="utf-8") as file:
            file.write("<qgis/>")
    except OSError:
        return QgsRasterLayer(path)
    try:
        return QgsRasterLayer(path)
    finally:
        with suppress(OSError):
            style_file.unlink()
