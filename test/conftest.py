import itertools
import json
import os
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from declared import departures, summary_types

ROOT = Path(__file__).parents[1]

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "plugin" in item.fixturenames:
            item.add_marker(pytest.mark.qgis)
    # A long test that starts last would leave the other worker idle.
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.fixture(scope="session")
def data():
    """The real scenes and field files, which are not part of the repository."""
    folder = Path(os.environ.get("MTMF_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "jasper").is_dir():
        (pytest.fail if os.environ.get("MTMF_REQUIRE_DATA") else pytest.skip)(
            f"no test data in {folder}; set MTMF_DATA"
        )
    return folder


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The paths of the synthetic sample, and of its MTMF scores."""
    import mtmf_qgis as m

    folder = tmp_path_factory.mktemp("sample")
    files = m.sample_data(folder)["files"] | {"scores": str(folder / "scores.tif")}
    m.mtmf(files["image"], m.Spectra(files["target"]), files["scores"])
    return files


@pytest.fixture(scope="session")
def plugin():
    from tools.headless import load_plugin

    loaded = load_plugin()
    yield loaded
    loaded.unload()


@pytest.fixture
def run(plugin, tmp_path):
    """processing.run. An output that is given as an ending, such as ".tif", gets a new file in the test's folder.

    Every summary is checked against its TypedDict, and a first page against its limit of words.
    """
    import processing
    from qgis.core import QgsProject

    numbers = itertools.count()

    def run_algorithm(name, feedback=None, load=False, **parameters):
        for key, value in parameters.items():
            if load and isinstance(value, Path):
                parameters[key] = str(value)
            if isinstance(value, str) and re.fullmatch(r"\.[a-z]+", value):
                parameters[key] = str(tmp_path / f"{key.lower()}_{next(numbers)}{value}")
        start = processing.runAndLoadResults if load else processing.run
        results = start(f"mtmf:{name}", parameters, feedback=feedback)
        summary = json.loads(Path(results["SUMMARY"]).read_text()) if "SUMMARY" in results else None
        if summary is not None and name in summary_types():
            assert departures(summary, summary_types()[name]) == [], "declare it in mtmf_qgis/summaries/"
        if summary is not None and "next_step" in summary:
            assert summary["next_step"]
            assert len(" ".join([*summary["answer"], "Next:", summary["next_step"]]).split()) <= 80
        return SimpleNamespace(**results, summary=summary)

    yield run_algorithm
    QgsProject.instance().clear()


@pytest.fixture
def jasper(data):
    return {
        "INPUT": data / "jasper/jasper.bil",
        "TARGET_SPECTRA": data / "jasper/endmembers.csv",
        "TARGET_NAME": "road",
        "OUTPUT": ".tif",
    }
