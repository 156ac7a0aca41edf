"""For the benchmarks: the longest time for which each step of the panel keeps the window from answering."""

import os
import time
from pathlib import Path

from driving import FOLDER, dock, menus, seen, start, wait
from qgis.PyQt.QtCore import QTimer

CUBE, beats = Path(os.environ["TOUR_CUBE"]), []


def timed(name, action, busy):
    beats[:] = [time.perf_counter()]
    action()
    wait(lambda: not busy())
    wait()
    seen[name] = [max(later - earlier for earlier, later in zip(beats, beats[1:])), beats[-1] - beats[0]]


def tour():
    heart = QTimer(interval=5, timeout=lambda: beats.append(time.perf_counter()))
    heart.start()
    timed("Opening the panel", menus()[0].actions()[0].trigger, bool)
    panel = dock("MtmfPanel")
    timed("Image", lambda: panel.image.source.choose_file(str(CUBE)), lambda: panel.image.busy)
    timed("Target", lambda: panel.target.choose_file(str(CUBE.with_name("target.csv"))), lambda: panel.target.busy)
    timed("Plots", lambda: panel.plots.source.choose_file(str(CUBE.with_name("plots.csv"))), lambda: panel.plots.busy)
    timed("Threshold", lambda: panel.plots.threshold.setValue(20), bool)
    panel.folder.setFilePath(str(FOLDER / "results"))
    timed("Run", panel.run.click, lambda: panel.runner.busy)
    assert not panel.status.problem, panel.status.text()


start(tour, 1366, 728)
