"""Fill in the panel, save the project, open it elsewhere, and take its map to the field, in the real QGIS window."""

import json

import qgis.utils
from driving import FOLDER, choose, dock, iface, open_dialog, project, seen, shoot, start, wait
from qgis.core import QgsLayoutExporter, QgsPointXY
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

WORK, MOVED, canvas = FOLDER / "work", FOLDER / "moved", iface.mapCanvas()


def settled():
    panel = dock("MtmfPanel")
    for _ in range(2):
        wait(seconds=0.05)
        wait(lambda: not any(step.busy for step in (panel.image, panel.target, panel.plots)))
    return panel


def pick(box, text):
    box.setCurrentIndex(box.findText(text, Qt.MatchFlag.MatchStartsWith))
    box.activated[int].emit(box.currentIndex())
    settled()


def from_more(panel, text):
    next(action for action in panel.more.menu().actions() if action.text().startswith(text)).trigger()


def drawn():
    (layer,) = project.mapLayersByName("Field plots")
    return [feature["kind"] for feature in layer.getFeatures()]


def as_shown(panel):
    """The file of the clicked pixels is written anew."""
    return {
        "inputs": panel.inputs() | {"TARGET_REGIONS": panel.target.pixels.centres},
        "status": [step.status.text() for step in (panel.image, panel.target, panel.plots, panel)],
        "buttons": [each.isEnabled() for each in (panel.run, panel.report, panel.field_map)],
        "marks": panel.target.pixels.marks.numberOfVertices(),
        "drawn": drawn(),
    }


def fill_in():
    choose("Map a Target")
    panel = dock("MtmfPanel")
    panel.image.source.choose_file(str(WORK / "stack.tif"))
    settled()
    for box, text in ((panel.image.options.scale, "0.0001"), (panel.image.options.offset, "-0.1")):
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)
    settled()
    QTest.keyClicks(panel.target.label, "[% 1+1 %]")
    panel.target.pick.click()
    clicks = json.loads((FOLDER / "clicks.json").read_text())
    for place in [*clicks, clicks[-1]]:
        at = canvas.getCoordinateTransform().transform(QgsPointXY(*place))
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(at.x()), round(at.y())))
    settled().target.take.click()
    panel.plots.source.choose_file(str(WORK / "trees.gpkg"))
    assert not settled().run.isEnabled(), "no species is chosen yet"
    pick(panel.plots.species, "spurge")
    pick(panel.plots.sampling, "Simple")
    panel.extras.fold.click()
    panel.extras.boundary.choose_file(str(WORK / "fence.gpkg"))
    panel.extras.zones.choose_file(str(WORK / "paddocks.gpkg"))
    pick(panel.extras.zone_field, "b")
    seen.update(marks=panel.target.pixels.marks.numberOfVertices(), target=panel.target.names.currentText())
    seen["drawn"] = drawn()
    panel.folder.setFilePath(str(WORK / "out"))
    panel.run.click()
    wait(lambda: not panel.runner.busy)
    assert not panel.status.problem, panel.status.text()
    return panel


def reopen(panel):
    seen["before"] = as_shown(panel)
    project.write(str(WORK / "weeds.qgz"))
    project.clear()
    seen["emptied"] = settled().inputs()
    qgis.utils.reloadPlugin("mtmf")
    wait(lambda: dock("MtmfPanel") is None)
    WORK.rename(MOVED)
    iface.addProject(str(MOVED / "weeds.qgz"))
    panel = settled()
    wait()
    seen["after"], seen["dirty"] = as_shown(panel), [project.isDirty()]
    shoot(iface.mainWindow(), "reopened")
    return panel


def print_and_send(panel):
    canvas.waitWhileRendering()
    places = canvas.labelingResults().labelsWithinRect(canvas.extent())
    seen["labels"] = {each.labelText.strip(): list(each.labelRect.center()) for each in places}
    panel.field_map.click()
    (designer,) = iface.openLayoutDesigners()
    layout = designer.layout()
    seen["printed"] = {name: layout.itemById(name).currentText() for name in ("title", "answer", "places")}
    frame, bar = layout.itemById("map"), layout.itemById("scale")
    seen["on_sheet"] = [layer.name() for layer in frame.layers()]
    # The map's metres, by the bar and by the coordinates.
    seen["scale"] = frame.scale() * frame.rect().width() / 1000 / frame.extent().width() * (bar.linkedMap() is frame)
    exporter, image = QgsLayoutExporter(layout), QgsLayoutExporter.ImageExportSettings()
    image.dpi = 80
    exporter.exportToImage(str(MOVED / "sheet.png"), image)
    pdf = QgsLayoutExporter.PdfExportSettings()
    pdf.dpi = 80
    exporter.exportToPdf(str(MOVED / "sheet.pdf"), pdf)
    designer.close()

    def name_the_file():
        if (dialog := QApplication.activeModalWidget()) is not None:
            name = dialog.findChild(QLineEdit, "fileNameEdit")
            name.setText(str(MOVED / "phone"))
            QTest.keyClick(name, Qt.Key.Key_Return)

    timer = QTimer(interval=100, timeout=name_the_file)
    timer.start()
    from_more(panel, "Places for a Phone")
    timer.stop()


def reach_other_jobs(panel):
    choose("Find Small Targets")
    dialog = open_dialog()
    seen["search"] = {"INPUT": dialog.mainWidget().wrappers["INPUT"].parameterValue()}
    dialog.close()
    from_more(panel, "Design Field Plots")
    wait(seconds=0.05)
    dialog = open_dialog()
    chosen = dialog.mainWidget().wrappers["INPUT"].parameterValue()
    seen["second_visit"] = project.mapLayer(chosen).name()
    dialog.close()


def remember_a_library(panel):
    project.write()
    panel.plots.threshold.setValue(35)
    wait()
    seen["dirty"].append(project.isDirty())
    panel.plots.source.choose_layer(None)
    panel.image.source.choose_file(str(MOVED / "cube.tif"))
    panel.target.choose_file(str(MOVED / "weed.csv"))
    seen["library"] = [settled().inputs()]
    project.write()
    iface.addProject(str(MOVED / "weeds.qgz"))
    seen["library"].append(settled().inputs())


def open_a_rotated_image(panel):
    """It lies on another continent."""
    iface.setActiveLayer(project.mapLayersByName("Patches")[0])
    panel.image.source.choose_file(str(next(FOLDER.glob("ang*.img"))))
    settled()
    seen["image_in_group"] = project.layerTreeRoot().findLayer(panel.image.source.layer()).parent().name()
    wait()
    canvas.waitWhileRendering()
    picture = canvas.grab().toImage().scaled(40, 40)
    seen["rotated"] = sum(picture.pixelColor(x, y).name() != "#ffffff" for x in range(40) for y in range(40)) / 1600


def tour():
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    panel = reopen(fill_in())
    print_and_send(panel)
    reach_other_jobs(panel)
    seen["size"] = [iface.mainWindow().width(), iface.mainWindow().height()]
    remember_a_library(panel)
    open_a_rotated_image(panel)


start(tour, 1366, 728)
