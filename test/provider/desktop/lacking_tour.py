"""The plugin's start in a real QGIS window from which a name that the desktop uses has been taken away."""

import json
import re
import sys

import qgis.gui
import qgis.utils
from driving import FOLDER, choose, dock, iface, menus, registry, seen, start, wait
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm


def start_without(owner, name):
    qgis.utils.unloadPlugin("mtmf")
    wait()
    log, kept = [], getattr(owner, name)
    QgsApplication.messageLog().messageReceived.connect(lambda text, tag, _: tag == "MTMF" and log.append(text))
    delattr(owner, name)
    started = qgis.utils.loadPlugin("mtmf") and qgis.utils.startPlugin("mtmf")
    setattr(owner, name, kept)
    import processing

    missing = processing.run("mtmf:checksetup", {})["MISSING"]
    seen[name] = {"started": started, "missing": missing, "menus": len(menus()), "log": list(log)}


def map_without(owner, name):
    sample, kept = json.loads((FOLDER / "sample.json").read_text()), getattr(owner, name)
    iface.addRasterLayer(sample["image"], "image")
    choose("Map a Target")
    panel = dock("MtmfPanel")
    panel.target.choose_file(sample["target"])
    wait(lambda: panel.run.isEnabled() and not panel.target.busy)
    delattr(owner, name)
    panel.run.click()
    wait(lambda: not panel.runner.busy)
    setattr(owner, name, kept)
    seen["panel"] = [panel.run.text(), panel.report.isEnabled()]


def open_a_model_without_the_builder():
    sys.modules["processing.modeler.ModelerDialog"] = None
    entry = next(action.menu() for action in menus()[0].actions() if action.menu()).actions()[0]
    entry.trigger()
    copy = QgsProcessingModelAlgorithm()
    copy.fromFile(re.search(r"open (/.*model3)", iface.messageBar().currentItem().text())[1])
    seen["model"] = [entry.text(), copy.displayName()]


def tour():
    from processing.core import ProcessingResults

    map_without(ProcessingResults, "resultsList")
    open_a_model_without_the_builder()
    start_without(ProcessingResults, "resultsList")
    start_without(qgis.gui, "QgsGui")
    qgis.utils.unloadPlugin("mtmf")
    seen["unloaded"] = registry.providerById("mtmf") is None


start(tour, 1200, 800)
