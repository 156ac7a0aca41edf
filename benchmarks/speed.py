"""make bench [ONLY="scores solver ..."]: time and memory beside the peers, as medians of paired ratios."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from mtmf_qgis.engine.job import Job
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.stored import read_summary
from mtmf_qgis.passes.door import checked
from tools.window import take_tour

from . import algorithms, mineral_speed
from .importing import importing
from .large import large
from .main_job import main_job, rerun
from .qgis import idle, in_qgis, timed
from .scenes import FORMATS, HEAVY_NOISE, LARGE_SIDE, SIDE, in_format, paddocks, scene
from .sentinel2 import sentinel2

_PAIRS = 3
# A job of one second varies by half of that from run to run.
_SHORT_PAIRS = 9
# The peers are installed with their bytecode compiled, as a plugin's is after its first use.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def _jobs(cube: Path) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each job's algorithm and parameters, in an order in which each finds the files that it needs."""
    file = cube.with_name
    plain = {"INPUT": cube, "OUTPUT": file("output.tif")}
    target, plots = {"TARGET_SPECTRA": file("target.csv")}, {"PLOTS": file("plots.csv"), "COVER_FIELD": "cover"}
    labels = {"TRAINING_RASTER": file("labels.tif")}
    every = {name: file(f"output_{name}.tif") for name in ("COVER", "PROBABILITY", "SCORES", "APPLICABILITY")}
    every |= {"PATCHES": file("output.gpkg"), "REPORT": file("output.html"), "MODEL": file("model.json")}
    return {
        "mtmf": ("mtmf", plain | target | {"COMPONENTS": 20}),
        "maptarget": ("maptarget", plain | target | plots | every | {"PLOTS_OUT": file("output_plots.gpkg")}),
        "findtargets": ("findtargets", plain | target | {"OUTPUT": file("output.gpkg"), "SCORES": file("output.tif")}),
        "detectability": ("detectability", {"INPUT": cube} | target),
        "applymodel": ("applymodel", plain | {"MODEL": file("model.json")}),
        "mnf": ("mnf", plain | {"COMPONENTS": 20}),
        "detect, ACE": ("detect", plain | target | {"METHOD": 2}),
        "endmembers": ("endmembers", plain | {"OUTPUT": file("output.csv")}),
        "unmix": ("unmix", plain | {"TARGET_SPECTRA": file("endmembers.csv"), "OUTPUT": file("abundances.tif")}),
        "aggregate": ("aggregate", plain | {"INPUT": file("abundances.tif"), "CELL_SIZE": 7.5}),
        "classify, SOM hybrid": ("classify", plain | labels),
        "classify, SVM": ("classify", plain | labels | {"METHOD": 5}),
        "preparecube": ("preparecube", plain),
    }


def ours(job: str, cube: Path, **environment: str) -> tuple[float, float]:
    algorithm, parameters = _jobs(cube)[job]
    return in_qgis(algorithm, parameters, environment)


def peer(name: str, cube: Path) -> tuple[float, float]:
    return timed([sys.executable, "-m", "benchmarks.peers", name, str(cube)])


def scores() -> None:
    print("QGIS starts in {:.2f} s and {:.0f} MB.".format(*idle()))
    print("| Image to scores | Ours (s) | Spectral Python (s) | Ratio | Ours above idle (MB) | Its peak (MB) |")
    for title in FORMATS:
        cube = in_format(title)
        ours("mtmf", cube)
        runs = np.array([[*ours("mtmf", cube), *peer("spectral", cube)] for _ in range(_SHORT_PAIRS)])
        seconds, memory, theirs, their_memory = np.median(runs, axis=0)
        ratio = np.median(runs[:, 2] / runs[:, 0])
        print(f"| {title} | {seconds:.2f} | {theirs:.1f} | {ratio:.1f}x | {memory:.0f} | {their_memory:.0f} |")


def floor() -> None:
    runs = np.array([[ours("mtmf", scene())[0], peer("floor", scene())[0]] for _ in range(_SHORT_PAIRS)])
    seconds, least = np.median(runs, axis=0)
    print(f"Ours {seconds:.2f} s, the floor {least:.2f} s: {np.median(runs[:, 0] / runs[:, 1]):.2f}x")


def jobs() -> None:
    """Every job as it is, and with OpenBLAS put before the CBLAS that QGIS links."""
    print("| Job | Seconds | Times mtmf | Against OpenBLAS preloaded | Above idle (MB) |")
    unit = 0.0
    for job in _jobs(scene()):
        pairs = [[*ours(job, scene()), ours(job, scene(), LD_PRELOAD="libopenblas.so.0")[0]] for _ in range(_PAIRS)]
        seconds, memory, preloaded = np.median(pairs, axis=0)
        unit = unit or seconds
        print(
            f"| {job} | {seconds:.1f} | {seconds / unit:.1f}x | {seconds / preloaded:.2f}x | {memory:.0f} |", flush=True
        )


def blurred() -> None:
    """`maptarget` where it keeps blurred components, beside the same run with NEIGHBOURHOOD off."""
    print("| Mpx | Share of the blur | With it (s) | Without (s) | Ratio | Above idle, with it (MB) | Without (MB) |")
    for side, pairs in ((SIDE, 2 * _PAIRS - 1), (LARGE_SIDE, 1)):
        cube = scene(side, HEAVY_NOISE)
        algorithm, parameters = _jobs(cube)["maptarget"]
        summary = cube.with_name("output.json")
        settings = [parameters | {"NEIGHBOURHOOD": on, "SUMMARY": summary} for on in ("false", "true")]
        runs = np.array([[in_qgis(algorithm, each) for each in settings] for _ in range(pairs)])
        (without, memory_without), (seconds, memory) = np.median(runs, axis=0)
        share = read_summary(str(summary))["blurred_share"]
        print(
            f"| {side**2 / 1e6:.0f} | {share:.0%} | {seconds:.1f} | {without:.1f} | "
            f"{np.median(runs[:, 1, 0] / runs[:, 0, 0]):.2f}x | {memory:.0f} | {memory_without:.0f} |",
            flush=True,
        )


def zones() -> None:
    """`maptarget` with 1,024 zones that tile the map, beside the same run without them."""
    print("| Mpx | With zones (s) | Without (s) | Ratio | Above idle, with them (MB) | Without (MB) |")
    for side, pairs in ((SIDE, 2 * _PAIRS - 1), (LARGE_SIDE, 1)):
        cube = scene(side)
        algorithm, parameters = _jobs(cube)["maptarget"]
        zoned = parameters | {"ZONES": paddocks(cube, side), "ZONES_OUT": cube.with_name("output_zones.gpkg")}
        runs = np.array([[in_qgis(algorithm, each) for each in (parameters, zoned)] for _ in range(pairs)])
        (without, memory_without), (seconds, memory) = np.median(runs, axis=0)
        print(
            f"| {side**2 / 1e6:.0f} | {seconds:.1f} | {without:.1f} | "
            f"{np.median(runs[:, 1, 0] / runs[:, 0, 0]):.2f}x | {memory:.0f} | {memory_without:.0f} |",
            flush=True,
        )


def many_plots() -> None:
    algorithm, parameters = _jobs(scene())["maptarget"]
    seconds, memory = in_qgis(algorithm, parameters | {"PLOTS": scene().with_name("many_plots.csv")})
    print(f"maptarget with 20,000 plots: {seconds:.0f} s, {memory:.0f} MB")


def door() -> None:
    """The check at the door, which has no run of its own, beside a whole mtmf in QGIS."""
    cube, times = open_cube(scene()), []
    for _ in range(5):
        start = time.perf_counter()
        checked(cube, Job())
        times.append(time.perf_counter() - start)
    whole = np.median([ours("mtmf", scene())[0] for _ in range(_PAIRS)])
    print(f"The check takes {np.median(times):.3f} s, {np.median(times) / whole:.1%} of mtmf")


def window() -> None:
    os.environ["TOUR_CUBE"] = str(scene(LARGE_SIDE))
    with tempfile.TemporaryDirectory() as folder:
        seen = take_tour("stalls_tour.py", Path(folder))
    print("| The panel on a 4 GB cube | Longest stall (s) | In all (s) |")
    for step, times in seen.items():
        if times:
            print(f"| {step} | {times[0]:.2f} | {times[1]:.1f} |")


def orfeo() -> None:
    program, cube = shutil.which("otbcli_DimensionalityReduction"), in_format("GeoTIFF")
    if program is None:
        print("Orfeo ToolBox is not installed (Debian: otb-bin).")
        return
    options = ["-in", str(cube), "-out", str(cube.with_name("orfeo.tif")), "-method", "napca", "-nbcomp", "20"]
    before, start = ours("mtmf", cube)[0], time.perf_counter()
    subprocess.run([program, *options], check=True, capture_output=True)
    theirs = time.perf_counter() - start
    seconds = np.median([before, ours("mtmf", cube)[0], ours("mtmf", cube)[0]])
    print(f"Ours {seconds:.1f} s, Orfeo ToolBox's MNF alone {theirs:.0f} s: {theirs / seconds:.0f}x")


def scaling() -> None:
    small, large = scene(), scene(LARGE_SIDE)
    print("| Job | 1 Mpx (s) | 10 Mpx (s) | 1 Mpx above idle (MB) | 10 Mpx above idle (MB) |")
    for job in ("mtmf", "maptarget", "findtargets", "unmix", "aggregate", "classify, SOM hybrid", "preparecube"):
        (time_1, memory_1), (time_10, memory_10) = ours(job, small), ours(job, large)
        print(f"| {job} | {time_1:.1f} | {time_10:.1f} | {memory_1:.0f} | {memory_10:.0f} |", flush=True)
    large.with_name("output.tif").unlink()


_LOADING = """
import time
from tools.headless import load_plugin, start_qgis
start_qgis()
start = time.perf_counter()
plugin = load_plugin()
print(time.perf_counter() - start)
plugin.unload()
"""


def loading() -> None:
    times = [
        float(subprocess.check_output([sys.executable, "-c", _LOADING], stderr=subprocess.DEVNULL)) for _ in range(5)
    ]
    print(f"Loading the plugin and its models takes {np.median(times):.2f} s")


if __name__ == "__main__":
    parts = (
        main_job,
        rerun,
        large,
        scores,
        floor,
        jobs,
        blurred,
        zones,
        mineral_speed.minerals,
        mineral_speed.continuum,
        many_plots,
        orfeo,
        scaling,
        loading,
        window,
        importing,
        sentinel2,
        door,
        algorithms.solver,
        algorithms.som,
        algorithms.validation,
        algorithms.mapping,
    )
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n## {part.__name__}", flush=True)
            part()
