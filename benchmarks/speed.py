"""make bench [ONLY="scores solver ..."]: time and memory beside the peers, as medians of paired ratios."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from . import algorithms
from .scenes import FORMATS, LARGE_SIDE, in_format, scene

_PAIRS = 3
# The peers are installed with their bytecode compiled, as a plugin's is after its first use.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def process(job: str, cube: Path) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    cube.with_name("output.tif").unlink(missing_ok=True)
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.jobs", job, str(cube)], text=True)
    return time.perf_counter() - start, float(printed.split()[-1])


def scores() -> None:
    idle = process("idle", scene())[1]
    print("| Image to scores | Ours (s) | Spectral Python (s) | Ratio | Ours above idle (MB) | Its peak (MB) |")
    for title in FORMATS:
        cube = in_format(title)
        process("mtmf", cube)
        runs = np.array([[*process("mtmf", cube), *process("spectral", cube)] for _ in range(_PAIRS)])
        ours, memory, theirs, their_memory = np.median(runs, axis=0)
        print(
            f"| {title} | {ours:.1f} | {theirs:.1f} | {np.median(runs[:, 2] / runs[:, 0]):.1f}x | {memory - idle:.0f} "
            f"| {their_memory:.0f} |"
        )


def floor() -> None:
    runs = np.array([[process(job, scene())[0] for job in ("mtmf", "floor", "idle")] for _ in range(2 * _PAIRS + 1)])
    ours, least, idle = np.median(runs, axis=0)
    print(
        f"Ours {ours:.2f} s (imports {idle:.2f} s), the floor {least:.2f} s: {np.median(runs[:, 0] / runs[:, 1]):.2f}x"
    )


def orfeo() -> None:
    program, cube = shutil.which("otbcli_DimensionalityReduction"), in_format("GeoTIFF")
    if program is None:
        print("Orfeo ToolBox is not installed (Debian: otb-bin).")
        return
    options = ["-in", str(cube), "-out", str(cube.with_name("orfeo.tif")), "-method", "napca", "-nbcomp", "20"]
    before, start = process("mtmf", cube)[0], time.perf_counter()
    subprocess.run([program, *options], check=True, capture_output=True)
    theirs = time.perf_counter() - start
    ours = np.median([before, process("mtmf", cube)[0], process("mtmf", cube)[0]])
    print(f"Ours {ours:.1f} s, Orfeo ToolBox's MNF alone {theirs:.0f} s: {theirs / ours:.0f}x")


def scaling() -> None:
    small, large = scene(), scene(LARGE_SIDE)
    print(f"An idle import takes {process('idle', small)[1]:.0f} MB.")
    print("| Job | 1 Mpx (s) | 10 Mpx (s) | Time | 1 Mpx peak (MB) | 10 Mpx peak (MB) | Growth |")
    for job in ("mtmf", "unmix", "aggregate", "classify", "preparecube"):
        (time_1, memory_1), (time_10, memory_10) = process(job, small), process(job, large)
        print(
            f"| {job} | {time_1:.1f} | {time_10:.1f} | {time_10 / time_1:.1f}x | {memory_1:.0f} | {memory_10:.0f} | "
            f"{memory_10 / memory_1 - 1:+.0%} |"
        )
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
        scores,
        floor,
        orfeo,
        scaling,
        loading,
        algorithms.solver,
        algorithms.som,
        algorithms.validation,
        algorithms.mapping,
    )
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n## {part.__name__}", flush=True)
            part()
