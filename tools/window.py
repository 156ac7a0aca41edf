"""The real QGIS window under Xvfb, for the tests and the benchmarks."""

from __future__ import annotations

import json
import os
import signal
import subprocess
from pathlib import Path
from typing import Any

from .package import ROOT, build_zip

_TOURS = ROOT / "test" / "provider" / "desktop"


def take_tour(tour: str, folder: Path) -> dict[str, Any]:
    """What the script of this name saw, in a fresh profile with the zip installed."""
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    # The news feed is the one thing that a fresh QGIS would fetch from the web.
    settings.write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "plugin_installer\\checkOnStart=false\n[plugins]\nautomatically-check-for-updates=false\n[PythonPlugins]\nprocessing=true\n"
    )
    environment = {
        key: value for key, value in os.environ.items() if key not in ("QT_QPA_PLATFORM", "QGIS_CUSTOM_CONFIG_PATH")
    }
    environment |= {
        "TOUR_FOLDER": str(folder),
        "TOUR_ZIP": str(build_zip(folder)),
        "HOME": str(folder),
        "PATH": os.defpath,
        "PYTHONPATH": str(_TOURS),
    }
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24 -nolisten tcp", "qgis", "--nologo", "--noversioncheck"]
    command += ["--profiles-path", str(folder), "--code", str(_TOURS / tour)]
    with subprocess.Popen(command, env=environment, cwd=folder, start_new_session=True) as process:
        try:
            process.wait(420)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    seen: dict[str, Any] = json.loads((folder / "seen.json").read_text())
    if seen["errors"]:
        raise RuntimeError("\n".join(seen["errors"]))
    return seen
