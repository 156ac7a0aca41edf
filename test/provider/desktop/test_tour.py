"""The real QGIS window under Xvfb, with the zip installed in a clean profile.

TOUR_PICTURES names a folder for screenshots.
"""

import json
import os
import signal
import subprocess
from pathlib import Path

from tools.package import build_zip


def test_a_new_users_tour(tmp_path):
    settings = tmp_path / "profiles/default/QGIS/QGIS3.ini"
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
        "TOUR_FOLDER": str(tmp_path),
        "TOUR_ZIP": str(build_zip(tmp_path)),
        "HOME": str(tmp_path),
        "PATH": os.defpath,
    }
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24 -nolisten tcp", "qgis", "--nologo", "--noversioncheck"]
    command += ["--profiles-path", str(tmp_path), "--code", str(Path(__file__).with_name("desktop_tour.py"))]
    with subprocess.Popen(command, env=environment, cwd=tmp_path, start_new_session=True) as process:
        try:
            process.wait(420)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    seen = json.loads((tmp_path / "seen.json").read_text())

    assert not seen["errors"], "\n".join(seen["errors"])
    assert seen["accuracy"] > 0.9
    assert seen["layers"]["Map of weed"][:2] == [["Tested plots", "categorizedSymbol"], ["Target map", "paletted"]]
    assert seen["reports"] == [1]
    assert seen["boundary"]
    clear = [(mf, inf, chosen) for mf, inf, chosen in seen["selected"] if abs(mf - 0.3) > 0.01 and abs(inf - 6) > 0.2]
    assert [chosen for *_, chosen in clear] == [0.3 < mf < 1 and inf < 6 for mf, inf, _ in clear]
    assert sum(chosen for *_, chosen in clear) > 10
    assert seen["preview"] == seen["threshold"]
    assert seen["dialogs"] == 33
    assert "Everything that the plugin needs is installed" in seen["setup"]
    assert seen["models"] == [[True, ""]] * 4
    assert seen["batch"] == [3, 5]
    assert not any(seen["disabled"].values()), seen["disabled"]
    assert seen["reloaded"].pop("modules")
    assert seen["reloaded"] == {"provider": True, "menus": 2, "docks": 0, "previews": 0, "actions": 1}
