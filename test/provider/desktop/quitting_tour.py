"""The panel's results folder and a batch with reports, and then quitting QGIS as a user does."""

import json
import shutil

from driving import FOLDER, choose, dock, iface, project, registry, seen, start, wait
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

SAMPLE = json.loads((FOLDER / "sample.json").read_text())


def run(panel, answer):
    """Notes the question that came, and the image whose results the folder then holds."""
    asked = []

    def reply():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            asked.append(box.text())
            box.button(answer).click()

    timer = QTimer()
    timer.timeout.connect(reply)
    timer.start(20)
    wait(lambda: panel.run.isEnabled() and not panel.target.busy)
    panel.run.click()
    timer.stop()
    wait(lambda: not panel.runner.busy)
    assert not panel.status.problem, panel.status.text()
    seen.setdefault("runs", []).append(
        [asked, json.loads((FOLDER / "out/summary.json").read_text())["settings"]["Image"]]
    )


def use_the_panel():
    buttons = QMessageBox.StandardButton
    iface.addRasterLayer(SAMPLE["image"], "image")
    choose("Map a Target")
    panel = dock("MtmfPanel")
    panel.target.choose_file(SAMPLE["target"])
    panel.folder.setFilePath(str(FOLDER / "out"))
    run(panel, buttons.No)
    run(panel, buttons.No)
    shutil.copy(SAMPLE["image"], FOLDER / "other.tif")
    panel.image.source.choose_layer(iface.addRasterLayer(str(FOLDER / "other.tif"), "other"))
    wait()
    run(panel, buttons.No)
    run(panel, buttons.Yes)


def run_a_batch():
    from processing.core.ProcessingResults import resultsList
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("mtmf:mnf"), iface.mainWindow())
    panel, context = dialog.mainWidget(), createContext()
    dialog.show()
    panel.addRow()
    for row, count in enumerate((3, 5)):
        values = {"INPUT": SAMPLE["image"], "COMPONENTS": count}
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], context)
        paths = {"OUTPUT": "{}.tif", "SUMMARY": "{}.json", "TRANSFORM": "{}_transform.json", "REPORT": "{}.html"}
        for name, path in paths.items():
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            cell.setValue(str(FOLDER / path.format(f"batch{count}")))
    dialog.runButton().click()
    # Later versions run a batch in the background, and it goes on after its last file is there.
    wait(lambda: (FOLDER / "batch5.json").exists() and dialog.runButton().isEnabled())
    dialog.close()
    wait(seconds=1)
    seen["batch"] = [json.loads((FOLDER / f"batch{count}.json").read_text())["components_kept"] for count in (3, 5)]
    seen["batch_reports"] = sum("batch" in result.filename for result in resultsList.getResults())
    seen["tasks"] = QgsApplication.taskManager().countActiveTasks()


def tour():
    use_the_panel()
    run_a_batch()
    project.clear()


start(tour, 1300, 800, then_quit=True)
