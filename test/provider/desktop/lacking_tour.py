"""The plugin's start in a real QGIS window from which a name that the desktop uses has been taken away."""

import qgis.gui
import qgis.utils
from driving import menus, registry, seen, start, wait
from qgis.core import QgsApplication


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


def tour():
    from processing.core import ProcessingResults

    start_without(ProcessingResults, "resultsList")
    start_without(qgis.gui, "QgsGui")
    qgis.utils.unloadPlugin("mtmf")
    seen["unloaded"] = registry.providerById("mtmf") is None


start(tour, 1200, 800)
