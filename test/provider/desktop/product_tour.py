"""From one file of a Landsat product to a map, in the real QGIS window."""

from driving import FOLDER, choose, dock, iface, project, seen, shoot, start, wait
from osgeo import gdal
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest


def tour():
    choose("Map a Target")
    panel = dock("MtmfPanel")

    def settle():
        wait(seconds=0.05)
        wait(lambda: not (panel.image.busy or panel.target.busy))

    panel.image.source.choose_file(str(next(FOLDER.glob("*_SR_B4.TIF"))))
    wait(lambda: panel.image.preview is not None or panel.image.status.problem)
    seen["image"] = panel.image.status.text()
    layer = panel.image.source.layer()
    seen["layer"] = [layer.name(), list(layer.renderer().usesBands())]
    panel.target.choose_file(str(FOLDER / "library_berlin.sli"))
    settle()
    names = panel.target.names
    names.setCurrentIndex(names.findText("vegetation", Qt.MatchFlag.MatchStartsWith))
    names.activated[int].emit(names.currentIndex())
    settle()
    shoot(iface.mainWindow(), "product_imported")

    QTest.mouseClick(panel.run, Qt.MouseButton.LeftButton)
    wait(lambda: not panel.runner.busy)
    assert not panel.status.problem, panel.status.text()
    (result,) = project.mapLayersByName("Target map")
    classes = gdal.Open(result.source()).ReadAsArray()
    seen["map"] = [int((classes <= 1).sum()), int((classes == 1).sum())]
    shoot(iface.mainWindow(), "product_mapped")


start(tour, 1366, 768)
