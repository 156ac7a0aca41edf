"""The dialogs, the explorer and the models, inside the real QGIS window."""

import json
import sys
from pathlib import Path

import qgis.utils
from driving import FOLDER, choose, iface, menus, open_dialog, press_run, project, registry, seen, shoot, start, wait
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDockWidget, QMenu, QTextBrowser


def drag(view, *corners):
    kinds = [
        QEvent.Type.MouseButtonPress,
        *[QEvent.Type.MouseMove] * (len(corners) - 1),
        QEvent.Type.MouseButtonRelease,
    ]
    for kind, corner in zip(kinds, [*corners, corners[-1]]):
        left = Qt.MouseButton.LeftButton
        QApplication.sendEvent(
            view, QMouseEvent(kind, QPointF(view.position(corner)), left, left, Qt.KeyboardModifier.NoModifier)
        )


def map_the_sample():
    from processing.core.ProcessingResults import resultsList

    choose("Make Sample Data")
    sample = press_run(open_dialog(), {"OUTPUT": str(FOLDER / "sample")}, "sampledata")
    from processing.tools.general import createAlgorithmDialog

    opened = createAlgorithmDialog("mtmf:maptarget")
    opened.show()
    image, plots = (project.mapLayersByName(name)[0] for name in ("Sample image", "Sample plots"))
    dialog = open_dialog()
    dialog.setParameters({"PLOTS": plots})
    results = press_run(
        dialog, {"INPUT": image, "TARGET_SPECTRA": sample["TARGET"], "COVER_FIELD": "cover"}, "maptarget"
    )
    seen["accuracy"] = results["OVERALL_ACCURACY"]
    seen["layers"] = {
        g.name(): [[n.name(), n.layer().renderer().type()] for n in g.findLayers()]
        for g in project.layerTreeRoot().findGroups()
    }
    seen["reports"] = [
        Path(result.filename).read_text(encoding="utf-8").count("<h1>Map of weed")
        for result in resultsList.getResults()
    ]
    iface.mapCanvas().zoomToFullExtent()
    iface.messageBar().clearWidgets()
    shoot(iface.mainWindow(), "window")
    return sample


def explore():
    choose("MF/Infeasibility")
    dock = iface.mainWindow().findChild(QDockWidget, "MtmfExplorer")
    wait(lambda: dock.view.plane is not None)
    seen["boundary"] = dock.view.plane.classes is not None
    drag(dock.view, (0.3, 0.2), (1.0, 6))
    unit = dock.view.position((1, 0)) - dock.view.position((0, 1))
    plots, seen["pixel"] = dock.plots.currentLayer(), [1 / unit.x(), 1 / unit.y()]
    scores = dock.scores.currentLayer().dataProvider()
    seen["selected"] = [
        [*(scores.sample(f.geometry().asPoint(), band)[0] for band in (1, 2)), f.id() in plots.selectedFeatureIds()]
        for f in plots.getFeatures()
    ]
    dock.drawing.click()
    drag(dock.view, (0.1, 0.2), (0.1, 3), (0.9, 7), (0.9, 0.2))
    wait(lambda: project.mapLayersByName("Explorer region"))
    shoot(iface.mainWindow(), "explorer")
    seen["preview"] = dock.status.text()
    dock.run.click()
    wait()
    seen["threshold"] = json.loads(Path(press_run(open_dialog(), {}, "threshold")["SUMMARY"]).read_text())["answer"][0]


def explore_a_second_project(sample):
    dock, scores = (
        iface.mainWindow().findChild(QDockWidget, "MtmfExplorer"),
        project.mapLayersByName("MF and infeasibility"),
    )
    path = scores[0].source()
    project.clear()
    wait(lambda: dock.view.plane is None)
    iface.addRasterLayer(sample["IMAGE"], "image")
    iface.addRasterLayer(path, "scores")
    iface.addVectorLayer(sample["PLOTS"], "plots", "ogr")
    wait(lambda: dock.view.plane is not None)
    seen["second_project"] = len(dock.view.plane.ids)
    from processing.tools.general import createAlgorithmDialog

    dialog = createAlgorithmDialog("mtmf:postclassify")
    seen["cover_field"] = dialog.mainWidget().wrappers["COVER_FIELD"].parameterValue()
    dialog.close()


def open_every_dialog():
    from processing.tools.general import createAlgorithmDialog

    seen["dialogs"] = 0
    for algorithm in registry.providerById("mtmf").algorithms():
        dialog = createAlgorithmDialog(algorithm.id())
        dialog.show()
        dialog.resize(900, 860)
        shoot(dialog, f"dialog_{algorithm.name()}")
        seen["dialogs"] += dialog.isVisible()
        dialog.close()
    choose("Check the Setup")
    dialog = next(d for d in iface.mainWindow().findChildren(QDialog) if d.windowTitle() == "Check the Setup")
    seen["setup"] = dialog.findChild(QTextBrowser).toPlainText()
    shoot(dialog, "setup")
    dialog.close()


def open_the_models():
    from processing.gui.ProviderActions import ProviderContextMenuActions
    from processing.modeler.ModelerDialog import ModelerDialog

    seen["models"] = []
    for algorithm in registry.providerById("mtmf").algorithms():
        action = ProviderContextMenuActions.actions[-1]
        action.setData(algorithm, None)
        if action.isEnabled():
            action.execute()
            builder = ModelerDialog.dlgs[-1]
            builder.resize(1500, 850)
            shoot(builder, f"model_{algorithm.name()}")
            seen["models"].append([builder.model().validate()[0], builder.model().sourceFilePath()])
            builder.close()


def traces():
    from processing.gui.ProviderActions import ProviderContextMenuActions

    wait()
    window = iface.mainWindow()
    return {
        "provider": registry.providerById("mtmf") is not None,
        "menus": len(menus()) + sum(menu.title() == "MTMF" for menu in window.findChildren(QMenu)),
        "buttons": sum(action.text() == "Map a Target" for action in iface.pluginToolBar().actions()),
        "docks": len(window.findChildren(QDockWidget, "MtmfExplorer")),
        "previews": len(project.mapLayersByName("Explorer region")),
        "actions": sum(type(action).__module__.startswith("mtmf") for action in ProviderContextMenuActions.actions),
        "modules": [name for name in sys.modules if name.split(".")[0] == "mtmf"],
    }


def use_the_panel(sample):
    """As the tutorial does. The panel takes the sample's image from the project."""
    project.clear()
    iface.addRasterLayer(sample["IMAGE"], "Sample image")
    choose("Map a Target")
    panel = iface.mainWindow().findChild(QDockWidget, "MtmfPanel")
    panel.target.choose_file(sample["TARGET"])
    panel.plots.source.choose_file(sample["PLOTS"])
    wait(lambda: panel.plots.preview is not None and panel.run.isEnabled())
    panel.run.click()
    wait(lambda: not panel.runner.busy)
    seen["panel"] = [step.status.text() for step in (panel.image, panel.target, panel.plots, panel)]
    for other in iface.mainWindow().findChildren(QDockWidget):
        if type(other).__name__ in ("ResultsDock", "ExplorerDock"):
            other.hide()
    iface.messageBar().clearWidgets()
    iface.mapCanvas().zoomToFullExtent()
    shoot(iface.mainWindow(), "panel")


def tour():
    sample = map_the_sample()
    explore()
    explore_a_second_project(sample)
    use_the_panel(sample)
    open_every_dialog()
    open_the_models()
    qgis.utils.unloadPlugin("mtmf")
    seen["disabled"] = traces()
    qgis.utils.loadPlugin("mtmf")
    qgis.utils.startPlugin("mtmf")
    qgis.utils.reloadPlugin("mtmf")
    seen["reloaded"] = traces()


start(tour, 1500, 900)
