"""Step 1: the image. A sensor's product is imported on the way."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProcessing, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication, QTimer

from .... import mtmf_qgis as science
from ....mtmf_qgis.errors import MtmfError
from ...parameters.layers import image_of
from ...results import styles
from ...results.reruns import add_outside_results
from ...translation import tr
from ..cubes import is_cube
from ..memory import State
from ..runner import Runner, loaded
from ..widgets import Source
from .stack_options import StackOptions
from .step import Step, previews


def _look(image: Any, styled: bool, job: Any) -> tuple[Any, Any]:
    """The preview, which is None for a product, and a layer in natural colour if one is wanted."""
    if previews().needs_import(image):
        return None, None
    preview = previews().preview_image(image, job)
    if not styled:
        return preview, None
    cube = preview.cube
    layer = QgsRasterLayer(cube.path, cube.name)
    counts = (len(cube.all_bands), len(cube.all_bands) + (cube.alpha is not None))
    if cube.grid.gcps or cube.grid.affine[2] or cube.grid.affine[4]:
        # QGIS turns such an image north up, on a grid of its own, and may add a band of transparency.
        is_same = layer.bandCount() in (*counts, len(cube.all_bands) + 1)
    else:
        is_same = layer.width() == cube.grid.width and layer.bandCount() in counts
    if not layer.isValid() or not is_same:
        return preview, None
    if _is_unstyled(layer):
        styles.cube(layer)
    layer.moveToThread(QCoreApplication.instance().thread())
    return preview, layer


def _is_unstyled(layer: Any) -> bool:
    return layer.renderer() is not None and list(layer.renderer().usesBands()) in ([1], [1, 2, 3])


class ImageStep(Step):
    def __init__(self, canvas: Any) -> None:
        super().__init__(tr("1. Image"))
        self.preview: Any = None
        self._canvas, self._is_new = canvas, False
        self.source = Source(QgsMapLayerProxyModel.Filter.RasterLayer, tr("Image or product"), tr("All files (*)"))
        self._reader, self._importer = self.worker(self._show), Runner(self)
        self.heading.addWidget(self.source, 1)
        self.options = StackOptions()
        self.column.addWidget(self.options)
        self.column.addWidget(self.status)
        self.source.changed.connect(self._chosen)
        self.options.changed.connect(self._read)
        self._importer.progressed.connect(self._show_progress)
        self._importer.succeeded.connect(self._imported)
        self._importer.failed.connect(self.status.refuse)
        self._import_warnings: list[str] = []
        self._import_note = ""

    def start(self) -> None:
        """On the topmost cube of the project, if there is one."""
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        self.source.choose_layer(next(filter(is_cube, layers), None))
        self._is_new = False

    def state(self) -> State:
        return {"source": self.source.state(), "options": self.options.state()}

    def restore(self, state: State) -> None:
        """The view stays where the project has it."""
        self.source.restore(state.get("source", {}))
        self._is_new = False
        self.options.restore(state.get("options", {}))
        if self.options.parameters():
            self._read()

    def _chosen(self) -> None:
        self._is_new = True
        self.options.clear()
        self._read()

    def _go_to_image(self) -> None:
        layer = self.source.layer()
        node = None if layer is None else QgsProject.instance().layerTreeRoot().findLayer(layer.id())
        if node is not None:
            node.setItemVisibilityCheckedParentRecursive(True)
            self._canvas.setExtent(self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
            self._canvas.refresh()

    def _read(self) -> None:
        self._import_note = ""
        self.forget()
        self.preview, self._import_warnings, layer, path = None, [], self.source.layer(), self.source.path
        try:
            if self.source.value():
                image, styled = (science.Image(path), True) if layer is None else (image_of(layer), _is_unstyled(layer))
                image = self.options.applied_to(image)
                self.status.tell(tr("Reading…"))
                self._reader.start(lambda job: _look(image, styled, job))
            else:
                self.status.tell(tr("A cube, or any file of a sensor's product as you downloaded it."))
        except MtmfError as error:
            self.status.refuse(str(error))
        self.changed.emit()

    def _show(self, found: tuple[Any, Any]) -> None:
        (self.preview, styled), layer = found, self.source.layer()
        if self.preview is None:
            self._show_progress(0)
            outputs = {
                "OUTPUT": loaded(tr("Cube")),
                "QUALITY": loaded(tr("Quality")),
                "REPORT": QgsProcessing.TEMPORARY_OUTPUT,
            }
            self._importer.start(
                "importproduct", {"INPUT": self.source.path if layer is None else layer.source(), **outputs}
            )
            return
        self.options.offer_for(self.preview.cube)
        if styled is not None and layer is None:
            self.source.show_layer(add_outside_results(QgsProject.instance(), styled))
        elif styled is not None:
            layer.setRenderer(styled.renderer().clone())
            layer.triggerRepaint()
        if self._is_new:
            self._is_new = False
            # After QGIS has given an empty project the CRS of its first layer.
            QTimer.singleShot(0, self._go_to_image)
        text = f"{self.preview.text} {self._import_note}".strip()
        self.status.tell(text, list(dict.fromkeys([*self._import_warnings, *self.preview.warnings])))

    def _show_progress(self, percent: float) -> None:
        if not self.status.problem:
            self.status.tell(tr("Importing the product: {:.0f}%").format(percent))

    def _imported(self, results: dict[str, Any], summary: dict[str, Any]) -> None:
        layers = (QgsProject.instance().mapLayer(each) for each in self._importer.layer_ids)
        self.source.choose_layer(next((each for each in layers if each and each.source() == results["OUTPUT"]), None))
        self._import_warnings = summary["warnings"]
        if round(summary["cloud_share"] or 0, 2):
            self._import_note = tr("Cloud covers {:.0%} of it, and is left out.").format(summary["cloud_share"])

    def forget(self) -> None:
        super().forget()
        self._importer.cancel()

    def release(self) -> None:
        self.forget()
        self.source.release()
        super().release()
