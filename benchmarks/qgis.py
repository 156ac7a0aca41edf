"""Whole processes, timed: the plugin through qgis_process, as users run it, and the peers in plain Python."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
import zipfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tools.package import build_zip

from .scenes import FOLDER

_PROFILE = FOLDER / "profile"
_TEMPORARY = FOLDER / "temporary"
_PROGRAM = shutil.which("qgis_process.bin") or "qgis_process"


def timed(command: list[str], environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        # A child of this process would count our own peak as its own.
        done = subprocess.run(["time", "-f", "%M", "-o", peak.name, *command], env=environment, capture_output=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(done.stdout.decode()[-1000:] + done.stderr.decode()[-2000:])
        return seconds, int(peak.read()) / 1024


def _environment() -> dict[str, str]:
    _TEMPORARY.mkdir(parents=True, exist_ok=True)
    # The program embeds the first Python on the PATH.
    place = {"QGIS_CUSTOM_CONFIG_PATH": str(_PROFILE), "HOME": str(_PROFILE), "PATH": os.defpath}
    return place | {"QT_QPA_PLATFORM": "offscreen", "TMPDIR": str(_TEMPORARY)}


def _qgis_process(*arguments: str, **extra: str) -> tuple[float, float]:
    return timed([_PROGRAM, *arguments], _environment() | extra)


def _start() -> tuple[float, float]:
    return _qgis_process("help", "mtmf:mtmf")


@cache
def idle() -> tuple[float, float]:
    """QGIS's start-up with the plugin loaded, which is installed here from its zip."""
    shutil.rmtree(_PROFILE, ignore_errors=True)
    with zipfile.ZipFile(build_zip(_PROFILE)) as archive:
        archive.extractall(_PROFILE / "profiles/default/python/plugins")
    _qgis_process("plugins", "enable", "mtmf")
    seconds, megabytes = np.median([_start() for _ in range(7)], axis=0)
    return seconds, megabytes


def _prepared(algorithm: str, parameters: dict[str, Any], warm: bool) -> list[str]:
    """The arguments of a run. Its earlier outputs go and, unless it is to be ``warm``, so do kept statistics."""
    for value in parameters.values():
        if isinstance(value, Path) and value.name.startswith("output"):
            value.unlink(missing_ok=True)
    if not warm:
        shutil.rmtree(_TEMPORARY, ignore_errors=True)
    return ["run", f"mtmf:{algorithm}", "--", *(f"{key}={value}" for key, value in parameters.items())]


def in_qgis(
    algorithm: str, parameters: dict[str, Any], environment: dict[str, str] | None = None, *, warm: bool = False
) -> tuple[float, float]:
    """Seconds and peak megabytes beyond QGIS's start.

    The start is timed anew for each run: it drifts by half a second, which is half of the shortest job.
    """
    resting = idle()[1]
    start = _start()[0]
    seconds, megabytes = _qgis_process(*_prepared(algorithm, parameters, warm), **environment or {})
    return seconds - start, megabytes - resting


def bytes_read(algorithm: str, parameters: dict[str, Any]) -> int:
    """All that the process asks of any file, QGIS's own included. Linux adds a child's count to its parent's."""
    idle()
    command = ["sh", "-c", '"$@" >&2 && cat /proc/$$/io', "sh", _PROGRAM, *_prepared(algorithm, parameters, False)]
    counts = subprocess.run(command, env=_environment(), capture_output=True, check=True, text=True).stdout
    return int(counts.split("rchar:")[1].split()[0])
