"""From a raw Sentinel-2 stack to a map in the panel, in the real QGIS window."""

from driving import FOLDER, choose, dock, iface, project, seen, shoot, start, wait
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest


def tour():
    choose("Map a Target")
    panel = dock("MtmfPanel")
    options = panel.image.options

    def settled():
        wait(seconds=0.05)
        wait(lambda: not (panel.image.busy or panel.target.busy))
        return panel.image.status.text()

    def enter(box, text):
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)
        return settled()

    panel.image.source.choose_file(str(FOLDER / "stack.tif"))
    seen["bare"] = settled()
    assert options.isVisible()
    QTest.keyClick(options.preset, Qt.Key.Key_Down)
    seen["with_preset"] = settled()
    shoot(iface.mainWindow(), "stack_warned")
    seen["mistyped"] = enter(options.scale, "1/10000")
    enter(options.scale, "0,0001")
    seen["with_scale"] = enter(options.offset, "-0.1")
    panel.target.choose_file(str(FOLDER / "weed.csv"))
    settled()
    shoot(iface.mainWindow(), "stack_filled")
    QTest.mouseClick(panel.run, Qt.MouseButton.LeftButton)
    wait(lambda: not panel.runner.busy)
    (layer,) = project.mapLayersByName("Target map")
    seen["map"] = list(bytes(layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height()).data()))
    seen["script"] = panel.script()

    from mtmf.processing_provider.desktop.cubes import is_cube
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    # A dialog's box must hold Landsat's scale, and leave an offset that is not set alone.
    dialog = AlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById("mtmf:mnf"))
    dialog.setParameters({"INPUT": panel.image.source.value(), "BAND_PRESET": 1, "IMAGE_SCALE": 2.75e-5})
    shown = dialog.createProcessingParameters()
    seen["dialog"] = {name: shown[name] for name in ("BAND_PRESET", "IMAGE_SCALE", "IMAGE_OFFSET")}

    panel.image.source.choose_file(str(FOLDER / "cube.tif"))
    settled()
    seen["next_image"] = [options.parameters(), options.isVisible()]
    seen["cubes"] = sorted(layer.name() for layer in project.mapLayers().values() if is_cube(layer))


start(tour, 1366, 728)
