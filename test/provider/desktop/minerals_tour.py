"""From the menu to a mineral map, in the real QGIS window."""

from driving import FOLDER, choose, dock, iface, project, seen, shoot, start, wait
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest


def tour():
    choose("Map Minerals")
    panel = dock("MtmfPanel")
    step = panel.minerals

    def settle():
        wait(seconds=0.05)
        wait(lambda: not (panel.image.busy or step.busy))

    def run():
        QTest.mouseClick(panel.run, Qt.MouseButton.LeftButton)
        wait(lambda: not panel.runner.busy)
        assert not panel.status.problem, panel.status.text()
        (layer,) = project.mapLayersByName("Minerals")
        return [entry.label for entry in layer.renderer().classes()]

    panel.image.source.choose_file(str(FOLDER / "hill_1997.tif"))
    settle()
    seen["steps"] = [each.isVisible() for each in (panel.target, panel.plots, step)]
    seen["preview"] = step.status.text()
    seen["default"] = run()
    seen["answer"] = panel.status.text()
    seen["shown"] = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    shoot(iface.mainWindow(), "minerals_done")

    QTest.keyClicks(step.names, "alunit")
    wait(lambda: step.status.problem)
    seen["mistyped"] = step.status.text()
    step.names.clear()
    for typed in ("alun", "kaolinit"):
        step.search.setFocus()
        QTest.keyClicks(step.search, typed)
        wait(step.search.completer_popup().isVisible)
        QTest.keyClick(step.search.completer_popup(), Qt.Key.Key_Return)
        settle()
    panel.folder.setFilePath(str(FOLDER / "out"))
    seen["chosen"] = run()
    seen["script"] = panel.script()
    choose("Check the Map")
    check = dock("MtmfCheck")
    wait(check.draw.isEnabled)
    seen["to_check"] = check.classes.layer().name()
    choose("Map a Target")
    seen["steps_again"] = [each.isVisible() for each in (panel.target, panel.plots, step)]


start(tour, 1366, 768)
