"""From a fresh profile to a report and an accuracy on Potsdam, by clicks and keys inside the real QGIS window."""

import json
from pathlib import Path

import qgis.utils
from driving import FOLDER, choose, dock, iface, open_dialog, press_run, project, seen, shoot, start, wait
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsPointXY
from qgis.PyQt.QtCore import QObject, QPoint, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

LEFT, actions, window = Qt.MouseButton.LeftButton, [], iface.mainWindow()


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"] = Path(url.toLocalFile()).read_text(encoding="utf-8")


def click(widget):
    actions.append("click")
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, LEFT)


def open_file(widget, path):
    def pick():
        if (dialog := QApplication.activeModalWidget()) is not None:
            name = dialog.findChild(QLineEdit, "fileNameEdit")
            name.setText(str(FOLDER / path))
            QTest.keyClick(name, Qt.Key.Key_Return)

    timer = QTimer(interval=200, timeout=pick)
    timer.start()
    click(widget)
    timer.stop()
    actions.append("pick a file")
    settle()


def settle():
    panel = dock("MtmfPanel")
    wait(lambda: not any(step.busy for step in (panel.image, panel.target, panel.plots)))
    wait(seconds=0.05)


def pick_entry(box, start):
    box.setCurrentIndex(box.findText(start, Qt.MatchFlag.MatchStartsWith))
    box.activated[int].emit(box.currentIndex())
    settle()


def type_number(box, text):
    actions.append("type a number")
    box.selectAll()
    QTest.keyClicks(box, text)


def run(panel):
    click(panel.run)
    wait(lambda: not panel.runner.busy)
    assert not panel.status.problem, panel.status.text()
    (layer,) = project.mapLayersByName("Target map")
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return {
        "present": bytes(block.data()).count(1),
        "legend": [entry.label for entry in layer.renderer().classes()],
        "groups": [group.name() for group in project.layerTreeRoot().findGroups()],
        "layers": len(project.mapLayers()),
        "summary": json.loads((FOLDER / "out/summary.json").read_text()) if panel.folder.filePath() else None,
    }


def first_report():
    (button,) = (each for each in iface.pluginToolBar().actions() if each.text() == "Map a Target")
    click(iface.pluginToolBar().widgetForAction(button))
    wait()
    panel = dock("MtmfPanel")
    shoot(window, "panel_empty")
    open_file(panel.image.source.browse, "enmap.tif")
    open_file(panel.plots.source.browse, "vegetation_plots.gpkg")
    seen["at_5"] = panel.plots.status.text()
    type_number(panel.plots.threshold, "50")
    seen["first"] = run(panel)
    click(panel.report)
    seen["actions"] = list(actions)
    seen["image"] = [panel.image.status.text(), panel.image.source.layer().renderer().usesBands()]
    seen["plots"] = [panel.plots.field.currentText(), panel.plots.status.text(), sum(panel.plots.chart.counts)]
    return panel


def rerun(panel):
    open_file(panel.target.browse, "library_berlin.sli")
    seen["no_name_yet"] = panel.target.parameters()
    pick_entry(panel.target.names, "vegetation")
    seen["target"] = panel.target.status.text()
    click(panel.target.pick)
    canvas = iface.mapCanvas()
    at = canvas.getCoordinateTransform().transform(QgsPointXY(*json.loads((FOLDER / "place.json").read_text())))
    QTest.mouseClick(canvas.viewport(), LEFT, pos=QPoint(round(at.x()), round(at.y())))
    settle()
    seen["curves"] = [name for name, *_ in panel.target.chart.curves]
    panel.folder.setFilePath(str(FOLDER / "out"))
    shoot(window, "panel_filled")
    seen["second"] = run(panel)
    type_number(panel.plots.threshold, "75")
    seen["third"] = run(panel)
    shoot(window, "panel_done")
    seen["reports"], seen["script"] = [result.name for result in resultsList.getResults()], panel.script()
    profile = Path(QgsApplication.qgisSettingsDirPath())
    logs = [*profile.glob("processing/processing.log"), *profile.glob("user-history.db*")]
    seen["history"] = any(b"mtmf:maptarget" in path.read_bytes() for path in logs)
    seen["help"] = Path(
        QUrl(QgsApplication.processingRegistry().algorithmById("mtmf:mnf").helpUrl()).toLocalFile()
    ).read_text()
    click(panel.target.take)
    settle()
    seen["pixel"] = [list(panel.target.parameters()), panel.target.status.text()]


def search_a_library(panel):
    panel.setUserVisible(True)
    target = panel.target
    seen["search_shown"] = [target.search.isVisible()]
    open_file(target.browse_folder, "usgs")
    seen["from_folder"] = [target.names.itemText(index) for index in range(target.names.count())]
    open_file(target.browse, "s07_AV95_envi.sli")
    seen["search_shown"].append(target.search.isVisible())
    seen["searched"], popup = [], target.search.completer_popup()
    for typed, downs in (("alun", 0), ("gds84 BECK", 0), ("kaolonite", 0), ("calcite ws", 1)):
        target.search.setFocus()
        QTest.keyClicks(target.search, typed)
        wait(popup.isVisible)
        shoot(popup, f"search_{typed}")
        for _ in range(downs):
            QTest.keyClick(popup, Qt.Key.Key_Down)
        QTest.keyClick(popup, Qt.Key.Key_Return)
        settle()
        seen["searched"].append([target.parameters().get("TARGET_NAME"), target.status.text(), target.search.text()])
    shoot(target, "panel_library")


def check_the_map():
    choose("Check the Map")
    check = dock("MtmfCheck")
    wait(check.draw.isEnabled)
    click(check.draw)
    wait()
    press_run(open_dialog(), {"PLOTS_PER_STRATUM": 10}, "designplots")
    wait(check.start.isEnabled)
    check.setUserVisible(True)
    shown = lambda: [layer.name() for layer in project.layerTreeRoot().checkedLayers()]  # noqa: E731
    before, classes, seen["places"] = shown(), check.classes.layer(), []
    for count in (7, 11):
        click(check.start)
        wait()
        QApplication.setActiveWindow(window)
        seen["shown_while_labelling"] = shown()
        shoot(window, "check")
        for _ in range(count):
            place = iface.mapCanvas().center()
            seen["places"].append([round(place.x()), round(place.y())])
            # The labels agree with the map, but for the first.
            present = bool(classes.dataProvider().sample(place, 1)[0]) != (len(seen["places"]) == 1)
            QTest.keyClick(check, "2" if present else "1")
        click(check.start)
    seen["shown_again"] = shown() == before
    click(check.assess)
    wait(lambda: not check.checker.busy)
    seen["checked"] = [check.status.text(), resultsList.getResults()[-1].name]
    click(check.report)
    check.as_cover.setChecked(True)
    click(check.start)
    for text in ("120", "12,5"):
        check.entry.clear()
        QTest.keyClicks(check.entry, text)
        QTest.keyClick(check.entry, Qt.Key.Key_Return)
    seen["cover"] = [f["seen_cover"] for f in check.points.layer().getFeatures() if isinstance(f["seen_cover"], float)]
    shoot(window, "check_cover")


def go_wrong(panel):
    panel.setUserVisible(True)
    (FOLDER / "notes.csv").write_text("just <b>words</b>")
    seen["messages"] = []
    for step, source in (
        (panel.target, panel.target),
        (panel.plots, panel.plots.source),
        (panel.image, panel.image.source),
    ):
        source.choose_file(str(FOLDER / "notes.csv"))
        settle()
        seen["messages"].append(step.status.problem and step.status.text())
    QgsApplication.setUITheme("Night Mapping")
    shoot(window, "panel_wrong")
    (product,) = FOLDER.glob("product/*RFL*.nc")
    panel.image.source.choose_file(str(product))
    wait(lambda: panel.image.preview is not None or panel.image.status.problem)
    seen["product"] = panel.image.status.text()

    def start_run():
        panel.image.source.choose_file(str(FOLDER / "enmap.tif"))
        panel.plots.source.choose_layer(iface.addVectorLayer(str(FOLDER / "vegetation_plots.gpkg"), "plots", "ogr"))
        panel.target.choose_file(str(FOLDER / "library_berlin.sli"))
        settle()
        pick_entry(panel.target.names, "vegetation")
        shoot(window, "panel_dark")
        click(panel.run)

    idle = lambda: not QgsApplication.taskManager().countActiveTasks()  # noqa: E731
    start_run()
    project.removeAllMapLayers()
    wait(lambda: not panel.runner.busy)
    seen["after_removal"] = len(project.mapLayersByName("Target map"))
    start_run()
    wait(lambda: panel.progress.value() > 5)
    project.clear()
    wait(idle)
    wait()
    seen["after_closing"] = len(project.mapLayers())
    start_run()
    wait(lambda: panel.progress.value() > 5)
    qgis.utils.unloadPlugin("mtmf")
    wait(idle)
    wait()
    seen["after_unloading"] = [dock("MtmfPanel") is None, len(project.mapLayersByName("Target map"))]


def tour():
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser.open)
    panel = first_report()
    seen["report"] = seen["opened"]
    rerun(panel)
    check_the_map()
    # The dialog has opened the results viewer beside the panels, as that of Run as Threshold does.
    choose("MF/Infeasibility")
    seen["least_height"] = window.minimumSizeHint().height()
    dock("MtmfExplorer").hide()
    search_a_library(panel)
    go_wrong(panel)


start(tour, 1366, 728)
