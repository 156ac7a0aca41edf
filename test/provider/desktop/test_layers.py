"""What the desktop makes of layers that no run of this project loaded. No window is needed."""

import importlib
import json
import shutil
from dataclasses import replace
from unittest.mock import Mock

import pytest
from qgis.core import QgsLayoutUtils, QgsProject, QgsRasterLayer, QgsVectorLayer

import mtmf_qgis as m
from mtmf_qgis.fitting.target.answer import DO_NOT_USE
from scenes import box, point, write_layer, write_raster
from surveyed import Weedy


@pytest.fixture
def desktop(plugin):
    yield lambda name: importlib.import_module(f"mtmf_plugin.processing_provider.desktop.{name}")
    QgsProject.instance().clear()


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Weedy(tmp_path_factory.mktemp("layers"), side=30, bands=8, noise=0.005)


def test_a_prediction_is_known_under_any_name_so_that_a_labeller_cannot_see_it(desktop, scene, tmp_path):
    m.map_target(scene.image, scene.spectra, None, tmp_path / "mine.tif", scores=tmp_path / "other.tif")
    fence = QgsVectorLayer(write_layer(tmp_path / "fence.gpkg", [box(0, 0, 9, 9)]))
    notes = QgsVectorLayer("Point?crs=EPSG:32633" + "".join(f"&field=note_{n}:string" for n in range(30)), "", "memory")
    rasters = [QgsRasterLayer(str(path)) for path in (tmp_path / "mine.tif", tmp_path / "other.tif", scene.image)]
    assert [desktop("cubes").is_result(layer) for layer in (*rasters, fence, notes)] == [True, True] + [False] * 3


def test_a_field_map_of_a_copied_folder_has_its_title_and_no_scale_without_a_crs(desktop, run, scene, tmp_path):
    image = write_raster(tmp_path / "bare.tif", scene.cube, None, wavelengths=scene.wavelengths)
    run("maptarget", INPUT=image, TARGET_SPECTRA=scene.folder / "weed.csv", RESULTS_FOLDER=tmp_path / "a")
    folder = shutil.copytree(tmp_path / "a", tmp_path / "b")
    patches = QgsVectorLayer(str(folder / "patches.gpkg"), "patches")
    QgsProject.instance().addMapLayer(patches)
    layout = desktop("field.layout").make_field_map(desktop("field.subject").find_subject())
    assert layout.itemById("scale") is None
    assert layout.itemById("places") is None, "pixels are no latitudes"
    long_named = replace(desktop("field.subject").find_subject(), title="Map of a creeping thistle " * 9)
    title = desktop("field.layout").make_field_map(long_named).itemById("title")
    assert QgsLayoutUtils.textWidthMM(title.font(), title.text()) < title.rect().width()
    QgsProject.instance().addMapLayer(QgsRasterLayer(str(folder / "map.tif"), "map"))
    assert desktop("field.subject").find_subject().title == "Map of weed"
    for layer in QgsProject.instance().mapLayers().values():
        layer.removeCustomProperty("mtmf/role")
    with pytest.raises(Exception, match="made by an earlier version"):
        desktop("field.subject").find_subject()


def test_a_rerun_with_a_layer_that_has_a_name_of_its_own_asks_no_question(desktop, run, scene, tmp_path):
    layer = QgsVectorLayer(scene.plots(*scene.draw(60)).source, "Survey of May")
    QgsProject.instance().addMapLayer(layer)
    given = {"INPUT": scene.image, "PLOTS": layer.id(), "COVER_FIELD": "cover"}
    run("maptarget", **given, TUNE=False, LEARNERS=[1], FOLDS=3, RESULTS_FOLDER=tmp_path)
    of_something_else = desktop("panel.earlier").of_something_else
    assert of_something_else(str(tmp_path), given) == ""
    assert of_something_else(str(tmp_path), given | {"COVER_FIELD": "brome"}) == "'cover' on cube.tif"


@pytest.fixture
def mapped(desktop, run, scene, tmp_path):
    """The map and the patches of a results folder, as a field map's subject."""
    run("maptarget", INPUT=scene.image, TARGET_SPECTRA=scene.folder / "weed.csv", RESULTS_FOLDER=tmp_path)
    layers = [QgsVectorLayer(str(tmp_path / "patches.gpkg")), QgsRasterLayer(str(tmp_path / "map.tif"))]
    QgsProject.instance().addMapLayers(layers)
    return desktop("field.subject").find_subject()


def test_a_map_that_must_not_be_used_sends_no_crew_out_unwarned(desktop, mapped, tmp_path, monkeypatch):
    words, actions, iface = desktop("field.words"), desktop("field.actions"), Mock()
    assert "Patch 1: " in words.places_table(mapped)
    summary = tmp_path / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"answer": [DO_NOT_USE]}, indent=1))
    assert words.places_table(mapped) == ""
    monkeypatch.setattr(actions, "ask_for_new_file", lambda *_: str(tmp_path / "phone.gpx"))
    actions.save_for_phone(iface, None)
    assert "says not to use this map" in iface.messageBar().pushWarning.call_args.args[1]


@pytest.mark.parametrize(("strong", "listed"), [(2, 2), (0, 8), (12, 10)])
def test_a_field_map_lists_only_the_finds_that_it_numbers(desktop, tmp_path, strong, listed):
    strengths = ["strong"] * strong + ["weak"] * (12 - strong)
    columns = {"rank": list(range(1, 13)), "target": ["tarp"] * 12, "strength": strengths}
    layer = QgsVectorLayer(write_layer(tmp_path / "finds.gpkg", [point(n, n) for n in range(12)], **columns))
    importlib.import_module("mtmf_plugin.processing_provider.results.vector_styles").finds(layer)
    subject = desktop("field.subject").Subject("Finds", [layer], [layer])
    assert desktop("field.words").places_table(subject).count("Find ") == listed
