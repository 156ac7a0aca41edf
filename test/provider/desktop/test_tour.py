"""The real QGIS window under Xvfb, with the zip installed in a clean profile.

TOUR_PICTURES names a folder for screenshots.
"""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.io.rasters.opening import open_cube
from product_files import emit
from tools.package import build_zip


def take(tour, tmp_path):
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
        "PYTHONPATH": str(Path(__file__).parent),
    }
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24 -nolisten tcp", "qgis", "--nologo", "--noversioncheck"]
    command += ["--profiles-path", str(tmp_path), "--code", str(Path(__file__).with_name(tour))]
    with subprocess.Popen(command, env=environment, cwd=tmp_path, start_new_session=True) as process:
        try:
            process.wait(420)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert not seen["errors"], "\n".join(seen["errors"])
    return seen


def test_the_dialogs_the_explorer_and_the_models(tmp_path):
    seen = take("desktop_tour.py", tmp_path)
    assert seen["accuracy"] > 0.9
    assert seen["layers"]["Map of weed"][:4] == [
        ["Tested plots", "categorizedSymbol"],
        ["Patches", "singleSymbol"],
        ["Applicability", "paletted"],
        ["Target map", "paletted"],
    ]
    assert seen["reports"] == [1]
    assert seen["boundary"]
    clear = [(mf, inf, chosen) for mf, inf, chosen in seen["selected"] if abs(mf - 0.3) > 0.01 and abs(inf - 6) > 0.2]
    assert [chosen for *_, chosen in clear] == [0.3 < mf < 1 and inf < 6 for mf, inf, _ in clear]
    assert sum(chosen for *_, chosen in clear) > 10
    assert seen["preview"] == seen["threshold"]
    assert seen["second_project"] > 100
    assert seen["cover_field"] == "cover"
    assert seen["dialogs"] == 33
    assert "Everything that the plugin needs is installed" in seen["setup"]
    assert seen["models"] == [[True, ""]] * 4
    assert seen["batch"] == [3, 5]
    assert not any(seen["disabled"].values()), seen["disabled"]
    assert seen["reloaded"].pop("modules")
    assert seen["reloaded"] == {"provider": True, "menus": 2, "buttons": 1, "docks": 0, "previews": 0, "actions": 1}


def test_the_panel_from_a_fresh_profile_to_an_accuracy(tmp_path, data):
    for path in (*data.glob("potsdam/*"), *data.glob("spectra/library_berlin.*")):
        shutil.copy(path, tmp_path)
    (tmp_path / "product").mkdir()
    emit(tmp_path / "product")
    plots = m.read_features(tmp_path / "vegetation_plots.gpkg")
    (tmp_path / "place.json").write_text(json.dumps(ogr.CreateGeometryFromWkb(plots.geometries[100]).GetPoint_2D()))
    present = int((plots.numbers("vegetation_fraction") > 0.49999).sum())
    seen = take("panel_tour.py", tmp_path)

    assert len(seen["actions"]) <= 10
    assert "is present (50% cover or more)" in seen["report"]
    assert "218 usable bands of 224" in seen["image"][0]
    centres = open_cube(tmp_path / "enmap.tif").all_bands.wavelengths[np.array(seen["image"][1]) - 1]
    np.testing.assert_allclose(centres, [650, 550, 465], atol=25)
    assert "186 present and 14 absent" in seen["at_5"]
    assert "With so few" in seen["at_5"]
    assert seen["plots"][::2] == ["vegetation_fraction", 200]
    assert f"{present} present and {200 - present} absent" in seen["plots"][1]
    assert "⚠" not in seen["plots"][1] + seen["image"][0] + seen["target"]
    assert seen["no_name_yet"] == {}
    assert seen["curves"] == ["target", "pixel", "scene"]
    assert seen["pixel"][0] == ["TARGET_REGIONS"]
    assert seen["pixel"][1].startswith("1 spectrum, on 218")

    first, second, third = (seen[key] for key in ("first", "second", "third"))
    assert (first["groups"], second["groups"], third["groups"]) == (["Target map"], *[["Map of vegetation"]] * 2)
    assert first["layers"] == second["layers"] == third["layers"] == 8
    assert third["legend"] == ["Absent", "Present (75% cover or more)"]
    assert third["present"] == third["summary"]["tables"]["mapped_area"]["rows"][1][2] < 0.8 * second["present"]
    assert seen["reports"] == ["Target map", "Map of vegetation"]
    assert seen["history"]
    assert all(part in seen["script"] for part in ("mtmf:maptarget", "enmap.tif", "'PRESENCE_THRESHOLD':75"))
    assert "<h1" in seen["help"]
    assert "mtmf:mnf" in seen["help"]

    assert seen["shown_while_labelling"] == ["enmap.tif"]
    assert seen["shown_again"]
    assert len(set(map(tuple, seen["places"]))) == 18
    assert "18" in seen["checked"][0]
    assert seen["checked"][1] == "Map accuracy"
    assert seen["cover"] == [12.5]

    assert all(message and "<b>" not in message for message in seen["messages"]), seen["messages"]
    assert seen["product"].startswith("EMIT")
    assert (seen["after_removal"], seen["after_closing"], seen["after_unloading"]) == (1, 0, [True, 0])
