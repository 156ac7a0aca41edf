"""Making room in the project for the results of a second run."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsProcessingUtils, QgsProviderRegistry

# On each layer and group that a run added, with an id of that run.
RUN_PROPERTY = "mtmf/run"


def _key(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


def _file_of(layer: Any) -> tuple[str, bool]:
    """The layer's file, and whether the layer is the one that a run would write there."""
    if layer.providerType() not in ("gdal", "ogr"):
        return "", False
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = str(parts.get("path") or "")
    return _key(path), (parts.get("layerName") or "") in ("", os.path.splitext(os.path.basename(path))[0])


@contextmanager
def _sidecars_kept(paths: Collection[str]) -> Iterator[None]:
    """A raster that closes writes its statistics to the .aux.xml of its name, even if another file has that by now."""
    sidecars = [Path(f"{path}.aux.xml") for path in paths]
    contents = {sidecar: sidecar.read_bytes() if sidecar.is_file() else None for sidecar in sidecars}
    yield
    for sidecar, content in contents.items():
        with suppress(OSError):
            if content is None:
                sidecar.unlink(missing_ok=True)
            elif not sidecar.exists() or sidecar.read_bytes() != content:
                sidecar.write_bytes(content)


def read_again(layer: Any) -> None:
    """For a layer whose file was replaced. Reloading alone would keep the statistics that a raster has in memory."""
    with _sidecars_kept([_file_of(layer)[0]]):
        if layer.providerType() == "gdal":
            layer.setDataSource(layer.source(), layer.name(), "gdal", QgsDataProvider.ProviderOptions())
        else:
            layer.reload()
    layer.triggerRepaint()


def remove_layers(project: Any, layers: Collection[Any]) -> None:
    """With the groups that they leave empty."""
    project.removeMapLayers([layer.id() for layer in layers])
    root = project.layerTreeRoot()
    for group in root.findGroups():
        if group.customProperty(RUN_PROPERTY) and not group.children():
            root.removeChildNode(group)


def make_room(project: Any, written: Collection[str], loading: Collection[str]) -> None:
    """Layers of files that are ``loading`` anew go, with their run's temporary and removed results.

    Those of other ``written`` files are read again.
    """
    written, loading, temporary = (
        set(map(_key, written)),
        set(map(_key, loading)),
        _key(QgsProcessingUtils.tempFolder()),
    )
    files = {layer: _file_of(layer) for layer in project.mapLayers().values()}
    old = {layer for layer, (path, ours) in files.items() if ours and path in loading}
    runs = {layer.customProperty(RUN_PROPERTY) for layer in old} - {None}
    old |= {
        layer
        for layer, (path, _) in files.items()
        if layer.customProperty(RUN_PROPERTY) in runs
        and path
        and (path.startswith(temporary) or not os.path.exists(path))
    }
    kept = [layer for layer, (path, _) in files.items() if layer not in old and path in written]
    with _sidecars_kept({files[layer][0] for layer in old} & written):
        remove_layers(project, old)
    for layer in kept:
        read_again(layer)


def add_outside_results(project: Any, layer: Any) -> Any:
    """QGIS adds a layer beside the selected one. In a run's group, the next run would untick it."""
    node = project.layerTreeRoot().findLayer(project.addMapLayer(layer).id())
    group = node.parent()
    if group.customProperty(RUN_PROPERTY):
        group.parent().insertChildNode(group.parent().children().index(group), node.clone())
        group.removeChildNode(node)
    return layer


def new_group(root: Any, title: str, run: str) -> Any:
    """On top. An earlier result of that title is kept, unticked, and the new one gets a number."""
    groups = {group.name(): group for group in root.findGroups()}
    name, number = title, 1
    while name in groups:
        if groups[name].customProperty(RUN_PROPERTY):
            groups[name].setItemVisibilityChecked(False)
            groups[name].setExpanded(False)
        number += 1
        name = f"{title} ({number})"
    group = root.insertGroup(0, name)
    group.setCustomProperty(RUN_PROPERTY, run)
    return group
