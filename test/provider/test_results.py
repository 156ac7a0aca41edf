"""What a run leaves in a results folder and in the project."""

import html
import os
import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QTextDocument

from mtmf_qgis.errors import with_labels
from scenes import read, read_layer, refused

LAYERS = ["applicability", "cover", "map", "patches", "plots", "probability", "scores", "unfamiliar"]


@pytest.fixture
def given(sample):
    return {
        "INPUT": sample["image"],
        "TARGET_SPECTRA": sample["target"],
        "PLOTS": sample["plots"],
        "COVER_FIELD": "cover",
        "TUNE": False,
        "LEARNERS": [2],
        "FOLDS": 3,
    }


def groups():
    return [
        (group.name(), group.itemVisibilityChecked()) for group in QgsProject.instance().layerTreeRoot().findGroups()
    ]


def shown_as_present():
    (layer,) = QgsProject.instance().mapLayersByName("Target map")
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return bytes(block.data()).count(1)


def test_a_results_folder_has_everything_with_its_style(run, given, tmp_path):
    folder = tmp_path / "Ergebnis für Sie"
    result = run("maptarget", **given, RESULTS_FOLDER=folder)
    files = [f"{name}.{'gpkg' if name in ('patches', 'plots', 'unfamiliar') else 'tif'}" for name in LAYERS]
    expected = {*files, *(f"{name}.qml" for name in LAYERS), "model.json", "report.html", "summary.json"}
    assert {name for name in os.listdir(folder) if not name.endswith(".aux.xml")} == expected
    assert not any("<Histograms>" in path.read_text(encoding="utf-8") for path in folder.glob("*.aux.xml"))
    assert str(folder / "map.tif") == result.OUTPUT
    opened, plots = QgsRasterLayer(result.OUTPUT), QgsVectorLayer(result.PLOTS_OUT)
    assert [entry.label for entry in opened.renderer().classes()] == ["Absent", "Present (5% cover or more)"]
    assert plots.renderer().type() == "categorizedSymbol"
    del opened, plots

    methods, references = result.summary["methods"], result.summary["references"]
    assert all(part in methods for part in ("3 random folds", "5% cover or more", "Quadratic discriminant"))
    assert len(references) == len(set(re.findall(r"\b(?:19|20)\d\d(?=[).,;])", methods))) == 8
    assert all(name in methods for name in ("Saerens", "Linnenbrink")), "the sample's plots were sought out"
    assert references[0] in Path(result.REPORT).read_text(encoding="utf-8")
    alone = run("maptarget", INPUT=given["INPUT"], TARGET_SPECTRA=given["TARGET_SPECTRA"], RESULTS_FOLDER=folder)
    assert "No field data tested" in alone.summary["methods"]


def test_outputs_with_names_of_their_own_are_in_the_folder_too(run, given, tmp_path):
    result = run("maptarget", **given, RESULTS_FOLDER=tmp_path / "a", OUTPUT=".bsq", COVER=".tif", PLOTS_OUT=".shp")
    assert np.array_equal(read(result.OUTPUT), read(tmp_path / "a/map.tif"), equal_nan=True)
    assert np.array_equal(read(result.COVER), read(tmp_path / "a/cover.tif"), equal_nan=True)
    assert np.array_equal(read_layer(result.PLOTS_OUT)["fold"], read_layer(tmp_path / "a/plots.gpkg")["fold"])
    assert "Present" in (tmp_path / "a/map.qml").read_text(encoding="utf-8")
    with refused("Give OUTPUT or RESULTS_FOLDER"):
        run("maptarget", **given)
    with refused("is a file"):
        run("maptarget", **given, RESULTS_FOLDER=result.COVER)


def test_a_rerun_replaces_its_layers_and_a_new_file_gets_a_group_of_its_own(run, given, tmp_path):
    def load(threshold, name):
        outputs = {"OUTPUT": tmp_path / name, "PLOTS_OUT": tmp_path / f"{name}.gpkg", "COVER": "TEMPORARY_OUTPUT"}
        result = run("maptarget", load=True, **given, **outputs, PRESENCE_THRESHOLD=threshold)
        return int((read(result.OUTPUT) == 1).sum())

    first = load(5, "Target map.tif")
    assert shown_as_present() == first
    assert shown_as_present() > 1.2 * load(40, "Target map.tif") == 1.2 * shown_as_present()
    assert (groups(), len(QgsProject.instance().mapLayers())) == ([("Map of weed", True)], 3)
    load(20, "other.tif")
    assert groups() == [("Map of weed (2)", True), ("Map of weed", False)]


def test_a_report_calls_parameters_by_their_labels(run, given):
    result = run("mtmf", INPUT=given["INPUT"], TARGET_SPECTRA=given["TARGET_SPECTRA"], OUTPUT=".tif", REPORT=".html")
    assert "Boardman 1998" in Path(result.REPORT).read_text(encoding="utf-8")
    labels = {"MASK": "Mask", "PLOTS": "Field plots"}
    assert (
        with_labels("Set MASK, not 'PLOTS' or /a/MASK or MASK.tif or RMSE.", labels)
        == "Set 'Mask', not 'PLOTS' or /a/MASK or MASK.tif or RMSE."
    )


def test_every_tooltip_is_whole_and_advanced_parameters_stand_together_by_subject(plugin):
    for algorithm in plugin.provider.algorithms():
        for parameter in getattr(algorithm, "PARAMETERS", ()):
            tooltip = QTextDocument()
            tooltip.setHtml(algorithm.parameterDefinition(parameter.name).toolTip())
            assert parameter.help in tooltip.toPlainText()
    models = [each for each in plugin.provider.algorithms() if not hasattr(each, "PARAMETERS")]
    for definition in (definition for model in models for definition in model.parameterDefinitions()):
        tooltip = QTextDocument()
        tooltip.setHtml(definition.toolTip())
        assert html.unescape(definition.help()) in tooltip.toPlainText()
        if definition.type() == "field":
            assert definition.defaultValueForGui() in ("cover", "class"), "or the dialog offers fid"
    inputs = [d for d in plugin.provider.algorithm("maptarget").parameterDefinitions() if not d.isDestination()]
    plain = [d.name() for d in inputs if not d.flags() & d.Flag.FlagAdvanced]
    of_plots = ["PLOTS", "COVER_FIELD", "PRESENCE_THRESHOLD", "SAMPLING", "CHECK_PLOTS"]
    assert plain == ["INPUT", "TARGET_SPECTRA", "TARGET_NAME", *of_plots, "ZONES", "ZONE_FIELD"]
    subjects = [subject for subject, _ in groupby(d.description().split(":")[0] for d in inputs[len(plain) :])]
    assert subjects == ["Image", "Spectra", "Plots", "Classes", "MNF", "Method", "Validation"]
