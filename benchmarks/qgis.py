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


def _qgis_process(*arguments: str, **extra: str) -> tuple[float, float]:
    # The program embeds the first Python on the PATH.
    place = {"QGIS_CUSTOM_CONFIG_PATH": str(_PROFILE), "HOME": str(_PROFILE), "PATH": os.defpath}
    return timed([_PROGRAM, *arguments], place | {"QT_QPA_PLATFORM": "offscreen"} | extra)


@cache
def idle() -> tuple[float, float]:
    """QGIS's start-up with the plugin loaded, which is installed here from its zip."""
    shutil.rmtree(_PROFILE, ignore_errors=True)
    with zipfile.ZipFile(build_zip(_PROFILE)) as archive:
        archive.extractall(_PROFILE / "profiles/default/python/plugins")
    _qgis_process("plugins", "enable", "mtmf")
    seconds, megabytes = np.median([_qgis_process("help", "mtmf:mtmf") for _ in range(7)], axis=0)
    return seconds, megabytes


def in_qgis(algorithm: str, parameters: dict[str, Any], **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes beyond `idle`."""
    start, resting = idle()
    for value in parameters.values():
        if isinstance(value, Path) and value.name.startswith("output"):
            value.unlink(missing_ok=True)
    pairs = (f"{key}={value}" for key, value in parameters.items())
    seconds, megabytes = _qgis_process("run", f"mtmf:{algorithm}", "--", *pairs, **environment)
    return seconds - start, megabytes - resting
