"""The main job by every way of installing, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from scenes import read
from tools import package
from tools.package import ROOT, build_zip

MAIN_JOB = """
import sys, mtmf_qgis as m
files = m.sample_data("sample")["files"]
summary = m.map_target(files["image"], m.Spectra(files["target"]), m.Plots(files["plots"], "cover"), "map.tif",
                       learning=m.Learning([m.Learner.QDA], 5), tune=False, report="report.html")
print(summary["overall_accuracy"] > 0.85, m.__file__.startswith(sys.argv[1]), "qgis" in sys.modules)
"""


def call(*command, folder, **environment):
    done = subprocess.run(
        [str(part) for part in command], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_the_tree(folder):
    return shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "*.egg-info")
    )


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of one commit, so that uncommitted changes are tested too."""
    folder = copy_of_the_tree(tmp_path_factory.mktemp("origin") / "project")
    for command in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "Test"],
    ):
        call("git", *command, folder=folder)
    return folder


@pytest.mark.qgis
@pytest.mark.parametrize("way", ["zip", "clone"])
def test_qgis_process_runs_the_installed_plugin(repository, sample, tmp_path, way):
    plugins, name = tmp_path / "profiles/default/python/plugins", {"zip": "mtmf", "clone": "my-copy"}[way]
    if way == "zip":
        with zipfile.ZipFile(build_zip(tmp_path)) as archive:
            archive.extractall(plugins)
    else:
        call("git", "clone", "-q", repository, plugins / name, folder=tmp_path)
    # Debian 12's wrapper script passes an option that its program does not know.
    # The program embeds the first Python on the PATH.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    place = {"folder": tmp_path, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "HOME": str(tmp_path), "PATH": os.defpath}
    call(program, "plugins", "enable", name, **place)
    inputs = {
        "INPUT": sample["image"],
        "TARGET_SPECTRA": sample["target"],
        "PLOTS": sample["plots"],
        "COVER_FIELD": "cover",
        "LEARNERS": "0,2",
        "FOLDS": 5,
    }
    outputs = {"OUTPUT": tmp_path / "map.tif", "REPORT": tmp_path / "report.html"}
    printed = call(
        program,
        "--json",
        "run",
        "mtmf:maptarget",
        "--",
        *(f"{key}={value}" for key, value in (inputs | outputs).items()),
        **place,
    )
    assert json.loads(printed)["results"]["OVERALL_ACCURACY"] > 0.9
    assert all(path.is_file() for path in outputs.values())
    call(program, "run", "mtmf:checksetup", "--", f"SUMMARY={tmp_path / 'setup.json'}", **place)
    assert json.loads((tmp_path / "setup.json").read_text())["products"]["route"] == "scipy's BLAS"


# Windows comes without git. There a user unpacks the sources, and pip does what it would after cloning them.
@pytest.mark.parametrize("way", ["wheel", "folder" if sys.platform == "win32" else "git"])
def test_the_pip_package_runs_without_qgis(request, tmp_path, way):
    pip = (sys.executable, "-m", "pip")
    if way == "git":
        source = f"git+{request.getfixturevalue('repository').as_uri()}"
    elif way == "folder":
        source = copy_of_the_tree(tmp_path / "source")
    else:
        call(
            *pip,
            "wheel",
            "--no-deps",
            "--no-build-isolation",
            copy_of_the_tree(tmp_path / "source"),
            folder=tmp_path,
        )
        (source,) = tmp_path.glob("mtmf_qgis-*.whl")
    call(*pip, "install", "--no-deps", "--no-build-isolation", "--target", "site", source, folder=tmp_path)
    assert (
        call(sys.executable, "-c", MAIN_JOB, tmp_path / "site", folder=tmp_path, PYTHONPATH=str(tmp_path / "site"))
        == "True True False\n"
    )


def test_the_zip_is_small_and_holds_only_the_plugin(tmp_path):
    path = build_zip(tmp_path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    assert path.stat().st_size < 2_000_000
    assert {"mtmf/LICENSE", "mtmf/metadata.txt", "mtmf/__init__.py", "mtmf/icons/mtmf.svg"} < set(names)
    assert {os.path.splitext(name)[1] for name in names} == {
        "",
        ".py",
        ".txt",
        ".md",
        ".svg",
        ".csv",
        ".html",
        ".png",
        ".model3",
    }
    assert not [name for name in names if "/test" in name or not name.startswith("mtmf/")]


def test_a_failed_build_leaves_the_earlier_zip_and_no_other(tmp_path, monkeypatch):
    earlier = tmp_path / f"mtmf-{package.metadata()['version']}.zip"
    earlier.write_bytes(b"earlier")
    monkeypatch.setattr(package, "plugin_files", lambda: [Path("LICENSE"), Path("deleted.py")])
    with pytest.raises(FileNotFoundError):
        build_zip(tmp_path)
    assert list(tmp_path.iterdir()) == [earlier]
    assert earlier.read_bytes() == b"earlier"


WITHOUT = """
import json, sys
from tools.headless import load_plugin, start_qgis
start_qgis()
before = set(sys.modules)
for name in sys.argv[3:]:
    sys.modules[name] = None
plugin = load_plugin()
heavy = {"sklearn", "matplotlib", "scipy", "jinja2"} - before - set(sys.argv[3:])
seen = {"imported": sorted(heavy & set(sys.modules))}
import processing
sys.stdout = sys.stderr = None
given = {**json.loads(sys.argv[1]), "COVER_FIELD": "cover", "CLASS_FIELD": "class", "METHOD": 1}
given |= {"OUTPUT": "TEMPORARY_OUTPUT", "REPORT": "TEMPORARY_OUTPUT"}
for name in sys.argv[2].split():
    try:
        seen[name] = processing.run("mtmf:" + name, dict(given)).get("MISSING", "ran")
    except Exception as error:
        seen[name] = str(error)
plugin.unload()
print(json.dumps(seen), file=sys.__stdout__)
"""


def without(sample, algorithms, *libraries):
    inputs = {
        "INPUT": sample["image"],
        "TARGET_SPECTRA": sample["target"],
        "PLOTS": sample["plots"],
        "TRAINING": sample["training"],
    }
    return json.loads(call(sys.executable, "-c", WITHOUT, json.dumps(inputs), algorithms, *libraries, folder=ROOT))


@pytest.mark.qgis
def test_without_scikit_learn_all_else_runs_and_the_rest_says_how_to_get_it(sample):
    seen = without(
        sample,
        "mnf mtmf findtargets detectability classify maptarget postclassify checksetup",
        "sklearn",
        "threadpoolctl",
    )
    assert "needs scikit-learn, which is not installed" in seen.pop("postclassify")
    assert (seen.pop("imported"), seen.pop("checksetup")) == ([], 1)
    assert list(seen.values()) == ["ran"] * 6


BEST_WITHOUT = """
import json, sys
sys.modules["sklearn"] = sys.modules["threadpoolctl"] = None
import mtmf_qgis as m
image, training, folder = sys.argv[1:]
made = m.classify(image, m.Labels(training, "class"), f"{folder}/a.tif", method=m.Classifier.BEST, model=f"{folder}/m")
m.apply_model(image, f"{folder}/m", f"{folder}/b.tif")
print(json.dumps(made))
"""


def test_without_scikit_learn_the_best_of_the_other_classifiers_maps_and_the_log_says_so(sample, tmp_path):
    made = json.loads(
        call(sys.executable, "-c", BEST_WITHOUT, sample["image"], sample["training"], tmp_path, folder=ROOT)
    )
    assert made["better_than_guessing"]
    assert made["warnings"] == []
    for method in ("Support vector machine", "Random forest"):
        assert f"{method} was not tried. It needs scikit-learn, which is not installed." in made["notes"]
    assert np.array_equal(read(tmp_path / "a.tif"), read(tmp_path / "b.tif"))


@pytest.mark.qgis
def test_the_setup_check_works_whatever_is_missing(sample):
    seen = without(sample, "mnf checksetup", "scipy", "matplotlib", "jinja2", "sklearn")
    assert seen["checksetup"] == 4
    assert "which is not installed" in seen["mnf"]


def test_install_advice_suits_the_platform():
    from mtmf_qgis.dependencies import SCIKIT_LEARN

    windows, mac = map(SCIKIT_LEARN.install_advice, ("win32", "darwin"))
    assert windows.index("python3-scikit-learn") < windows.index("OSGeo4W Shell")
    assert mac.index("comes with it") < mac.index("Terminal")
    assert all(advice.endswith(f"scikit-learn numpy=={np.__version__}") for advice in (windows, mac))
