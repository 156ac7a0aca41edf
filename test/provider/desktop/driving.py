"""Working the real QGIS window from a script that runs inside it. What a tour saw is written as JSON."""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget

FOLDER, iface, seen = Path(os.environ["TOUR_FOLDER"]), qgis.utils.iface, {"errors": []}
PATIENCE = int(os.environ.get("TOUR_PATIENCE", 180))
registry, project = QgsApplication.processingRegistry(), QgsProject.instance()


def wait(condition=None, seconds=0.3):
    end = time.monotonic() + (PATIENCE if condition else seconds)
    while time.monotonic() < end and not (condition and condition()):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)
    assert condition is None or condition()


def shoot(widget, name):
    if os.environ.get("TOUR_PICTURES"):
        wait(seconds=1.5 if widget is iface.mainWindow() else 0.2)
        widget.grab().save(os.path.join(os.environ["TOUR_PICTURES"], f"{name}.png"))


def menus():
    return [action.menu() for action in iface.rasterMenu().actions() if action.text() == "MTMF"]


def choose(text):
    next(action for action in menus()[0].actions() if action.text().startswith(text)).trigger()
    wait()


def dock(name):
    return iface.mainWindow().findChild(QDockWidget, name)


def open_dialog():
    return next(d for d in iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase) if d.isVisible())


def press_run(dialog, parameters, name):
    dialog.setParameters(parameters)
    dialog.resize(900, 860)
    shoot(dialog, f"{name}_filled")
    dialog.runButton().click()
    wait(dialog.wasExecuted)
    shoot(dialog, f"{name}_log")
    results = dialog.results()
    dialog.close()
    wait()
    return results


def start(tour, width, height, then_quit=False):
    """Installs the zip in the fresh profile, takes the tour and ends QGIS: at once, or by its menu."""

    def save(*errors):
        seen["errors"].extend(errors)
        (FOLDER / "seen.json").write_text(json.dumps(seen))

    def give_up():
        box = QApplication.activeModalWidget()
        save(f"QGIS does not quit: {box and box.windowTitle()}")
        os._exit(0)

    def run():
        faulthandler.enable(sys.__stderr__)
        # A modal dialog or a deadlock would otherwise end the tour without a word.
        faulthandler.dump_traceback_later(2 * PATIENCE, exit=True, file=sys.__stderr__)
        try:
            iface.mainWindow().resize(width, height)
            dock("Browser").hide()
            sys.excepthook = lambda *error: save("".join(traceback.format_exception(*error)))
            QgsApplication.messageLog().messageReceived.connect(lambda text, *_: "Traceback" in text and save(text))
            import pyplugin_installer

            pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
            iface.messageBar().clearWidgets()
            wait()
            tour()
        except Exception:
            seen["errors"].append(traceback.format_exc())
            shoot(iface.mainWindow(), "failed")
        save()
        if not then_quit or seen["errors"]:
            os._exit(0)
        # The log is gone by the time that the plugins are unloaded.
        qgis.utils.showException = lambda *error, **_: save("".join(traceback.format_exception(*error[:3])))
        QApplication.instance().aboutToQuit.connect(lambda: seen.update(quit=True) or save())
        QTimer.singleShot(0, iface.actionExit().trigger)
        QTimer.singleShot(20_000, give_up)

    QTimer.singleShot(500, run)
