"""`maptarget` with a results folder, beside the script that one would write instead, and when it is run again."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .qgis import in_qgis, timed
from .scenes import LARGE_SIDE, tiled_jasper

_PAIRS = 5
# These differ between any two runs. A GeoPackage notes when it was written, and QGIS saves a style with its
# attributes in random order.
_NEVER_THE_SAME = (".gpkg", ".qml")


def _run(cube: Path, warm: bool = False, **changed: Any) -> tuple[float, float]:
    shutil.rmtree(cube.with_name("results"), ignore_errors=True)
    files = {"TARGET_SPECTRA": "target.csv", "PLOTS": "plots.csv", "RESULTS_FOLDER": "results"}
    parameters = {"INPUT": cube, "COVER_FIELD": "cover"} | {key: cube.with_name(name) for key, name in files.items()}
    return in_qgis("maptarget", parameters | changed, warm=warm)


def _results(cube: Path) -> dict[str, bytes]:
    files = cube.with_name("results").iterdir()
    return {path.name: path.read_bytes() for path in files if path.suffix not in _NEVER_THE_SAME}


def main_job() -> None:
    cube = tiled_jasper()
    script = [sys.executable, "-m", "benchmarks.peers", "script", str(cube)]
    _run(cube)
    runs = np.array([[*_run(cube), *timed(script)] for _ in range(_PAIRS)])
    seconds, memory, theirs, their_memory = np.median(runs, axis=0)
    print(f"Ours {seconds:.1f} s and {memory:.0f} MB, the script {theirs:.1f} s and {their_memory:.0f} MB: ", end="")
    print(f"{np.median(runs[:, 2] / runs[:, 0]):.2f}x")
    print("At ten times the pixels, {:.0f} s and {:.0f} MB".format(*_run(tiled_jasper(LARGE_SIDE))))


def rerun() -> None:
    print("| Mpx | Rerun with | First (s) | Rerun (s) | Share | Same bytes as a cold run |")
    for cube, pairs in ((tiled_jasper(), _PAIRS), (tiled_jasper(LARGE_SIDE), 1)):
        changes: dict[str, dict[str, Any]] = {
            "other plots": {"PLOTS": cube.with_name("other_plots.csv")},
            "threshold": {"PRESENCE_THRESHOLD": 20},
        }
        for title, changed in changes.items():
            times = np.array([[_run(cube)[0], _run(cube, True, **changed)[0]] for _ in range(pairs)])
            warm = _results(cube)
            _run(cube, False, **changed)
            first, again = np.median(times, axis=0)
            print(
                f"| {cube.stat().st_size / 396e6:.0f} | {title} | {first:.1f} | {again:.1f} | "
                f"{np.median(times[:, 1] / times[:, 0]):.0%} | {warm == _results(cube)} |",
                flush=True,
            )
