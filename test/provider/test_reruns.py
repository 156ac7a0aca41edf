"""A second run onto the files and layers of a first, or onto files that are not ours."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from queue import Queue

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer

import mtmf_qgis as m
from mtmf_qgis.options import RESULT_NAMES
from scenes import point, read, refused, warned, write_layer, write_raster
from surveyed import Weedy

# As the release that wrote version 2 left it, but for the pictures of the report.
RELEASED = Path(__file__).parents[1] / "stored" / "2-folder"


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    scene = Weedy(tmp_path_factory.mktemp("small"), side=30, bands=8)
    plots = {"PLOTS": scene.plots(*scene.draw(60)).source, "COVER_FIELD": "cover", "LEARNERS": [2], "FOLDS": 3}
    return {"INPUT": scene.image, "TARGET_SPECTRA": scene.spectra.file, "TUNE": False, **plots}


def without_plots(given):
    return given | {"PLOTS": None, "COVER_FIELD": None}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def names_in_project():
    return {layer.name() for layer in QgsProject.instance().mapLayers().values()}


@pytest.mark.parametrize("among_ours", [False, True])
@pytest.mark.parametrize("name", RESULT_NAMES.values())
def test_a_file_of_the_users_stops_the_run_before_it_computes(given, tmp_path, name, among_ours):
    folder = tmp_path / "mine"
    shutil.copytree(RELEASED, folder) if among_ours else folder.mkdir()
    (folder / name).unlink(missing_ok=True)
    if name.endswith(".tif"):
        write_raster(folder / name, np.ones((3, 3, 3), np.uint8))
    elif name.endswith(".gpkg"):
        write_layer(folder / name, [point(1, 1)], cover=[5], status=["visited"])
    else:
        (folder / name).write_text('{"format": "notes"}')
    before, progress = contents(folder), []
    job = m.Job(on_progress=progress.append)
    with pytest.raises(m.MtmfError, match=f"already holds {name}, which no earlier run"):
        m.map_target(given["INPUT"], m.Spectra(given["TARGET_SPECTRA"]), None, None, results_folder=folder, job=job)
    assert not progress
    assert contents(folder) == before


def test_the_style_of_a_users_layer_is_not_replaced(run, given, tmp_path):
    write_layer(tmp_path / "cover.gpkg", [point(1, 1)], cover=[5])
    (tmp_path / "cover.qml").write_text("<qgis/>")
    with refused("already holds cover.qml"):
        run("maptarget", **given, RESULTS_FOLDER=tmp_path)


@pytest.mark.parametrize("name", ["patches.gpkg", "plots.gpkg"])
@pytest.mark.parametrize("added", ["field", "layer"])
def test_what_the_user_added_to_a_result_is_not_lost(run, given, tmp_path, name, added):
    folder = shutil.copytree(RELEASED, tmp_path / "results")
    dataset = ogr.Open(str(folder / name), update=True)
    if added == "field":
        dataset.GetLayer(0).CreateField(ogr.FieldDefn("notes"))
    else:
        dataset.CopyLayer(dataset.GetLayer(0), "notes")
    del dataset
    before = contents(folder)
    with refused(r"\(notes\).* would be lost"):
        run("maptarget", **without_plots(given), PLOTS_OUT=".csv", RESULTS_FOLDER=folder)
    assert contents(folder) == before


def test_an_input_that_the_run_would_replace_stops_it_before_it_computes(given, tmp_path):
    folder, progress = shutil.copytree(RELEASED, tmp_path / "results"), [0]
    with pytest.raises(m.MtmfError, match="which is an input"):
        m.map_target(
            given["INPUT"],
            m.Spectra(given["TARGET_SPECTRA"]),
            None,
            tmp_path / "elsewhere.tif",
            mask=folder / "map.tif",
            results_folder=folder,
            job=m.Job(on_progress=progress.append),
        )
    assert max(progress) < 0.1


def test_the_copy_of_an_envi_map_keeps_its_notes_and_is_known_as_ours(run, given, tmp_path):
    folder = tmp_path / "results"
    envi = run("maptarget", **given, OUTPUT=".bsq", RESULTS_FOLDER=folder).OUTPUT
    notes = gdal.Open(str(folder / "map.tif")).GetMetadata("MTMF")
    assert notes == gdal.Open(envi).GetMetadata("MTMF")
    assert {"LEGEND", "TRAINED_ON"} <= set(notes)
    assert not run("maptarget", **without_plots(given), RESULTS_FOLDER=folder).summary["validated"]


def test_the_folder_of_a_release_is_replaced_and_other_files_in_it_stay(run, given, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "results")
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    run("maptarget", **given, RESULTS_FOLDER=folder)
    after = contents(folder)
    assert [name for name in [*RESULT_NAMES.values(), "notes.txt"] if after[name] == before.get(name)] == ["notes.txt"]


def test_a_run_without_plots_takes_the_earlier_plots_out_of_the_folder_and_the_project(run, given, tmp_path):
    folder, layers = tmp_path / "results", {"OUTPUT": "TEMPORARY_OUTPUT", "PLOTS_OUT": "TEMPORARY_OUTPUT"}
    run("maptarget", load=True, **given, **layers, RESULTS_FOLDER=folder)
    assert "Tested plots" in names_in_project()
    alone = run("maptarget", load=True, **without_plots(given), **layers, RESULTS_FOLDER=folder)
    assert not list(folder.glob("plots*"))
    assert names_in_project() == {"Target map"}
    assert not warned(alone, "earlier")


def test_an_output_that_does_not_apply_is_neither_removed_nor_loaded_outside_a_results_folder(run, given, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "PLOTS_OUT": tmp_path / "tested.gpkg"}
    run("maptarget", **given, **outputs)
    alone = run("maptarget", load=True, **without_plots(given), **outputs)
    assert warned(alone, "tested.gpkg, so what is there is from an earlier one")
    assert outputs["PLOTS_OUT"].exists()
    assert len(names_in_project()) == 1


@pytest.mark.parametrize("held", ["map.tif", "plots.gpkg", "summary.json"])
def test_with_one_file_held_open_the_whole_run_goes_to_a_new_folder(run, given, tmp_path, monkeypatch, held):
    folder = tmp_path / "results"
    run("maptarget", **given, RESULTS_FOLDER=folder)
    before = contents(folder)

    def as_on_windows(source, target, replace=os.replace):
        if Path(source) == folder / held:
            raise PermissionError(13, "The file is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    result = run("maptarget", load=True, **without_plots(given), OUTPUT="TEMPORARY_OUTPUT", RESULTS_FOLDER=folder)
    other = tmp_path / "results_2"
    assert contents(folder) == before
    assert (str(other), str(other / "map.tif")) == (result.RESULTS_FOLDER, result.OUTPUT)
    assert [layer.source() for layer in QgsProject.instance().mapLayers().values()] == [result.OUTPUT]
    assert set(contents(other)) >= {*RESULT_NAMES.values(), "map.qml"} - {"plots.gpkg"}
    assert not list(other.glob("plots*"))
    assert not m.read_summary(other / "summary.json")["validated"]


@pytest.mark.parametrize("load", [True, False])
def test_a_rerun_onto_a_loaded_raster_has_its_own_statistics(run, given, tmp_path, load):
    spectrum, output = np.genfromtxt(given["TARGET_SPECTRA"], delimiter=",", skip_header=1), tmp_path / "scores.tif"
    inputs = {"INPUT": given["INPUT"], "TARGET_SPECTRA": given["TARGET_SPECTRA"], "OUTPUT": output}
    run("mtmf", load=True, **inputs)
    (layer,) = QgsProject.instance().mapLayers().values()
    first = layer.dataProvider().bandStatistics(1).maximumValue
    del layer
    np.savetxt(tmp_path / "other.csv", spectrum * [1, 1.6], delimiter=",", header="wavelength,weed", comments="")
    run("mtmf", load=load, **inputs | {"TARGET_SPECTRA": tmp_path / "other.csv"})

    highest = read(output)[..., 0].max()
    assert highest != pytest.approx(first, rel=0.2)
    (layer,) = QgsProject.instance().mapLayers().values()
    for each in (layer, QgsRasterLayer(str(output))):
        assert each.dataProvider().bandStatistics(1).maximumValue == pytest.approx(highest)
    if load:
        assert 0.5 * highest < layer.renderer().classificationMax() <= max(highest, 1)
    QgsProject.instance().clear()
    assert gdal.Info(str(output), format="json", stats=True)["bands"][0]["maximum"] == pytest.approx(highest, abs=1e-3)


def test_styles_are_saved_in_a_thread_while_the_window_handles_its_events(plugin, tmp_path):
    loading = import_module("mtmf_plugin.processing_provider.results.loading")
    rasters = [shutil.copy(RELEASED / "map.tif", str(tmp_path / f"{number}.tif")) for number in range(8)]
    turns, bands = Queue(), []

    def style(layer):
        provider = layer.dataProvider()
        turns.put("window")
        turns.join()
        bands.append(provider.bandCount())

    with ThreadPoolExecutor(1) as thread:
        saving = thread.submit(loading.save_styles, dict.fromkeys(rasters, style), pytest.fail)
        saving.add_done_callback(lambda _: turns.put(None))
        while turns.get():
            QgsApplication.processEvents()
            turns.task_done()
    QgsApplication.processEvents()
    saving.result()
    assert bands == [1] * 8
    assert len(list(tmp_path.glob("*.qml"))) == 8


@pytest.fixture
def flight(given, tmp_path):
    line = shutil.copy(given["INPUT"], tmp_path / "line.tif")
    return {key: value for key, value in given.items() if key != "INPUT"} | {
        "INPUTS": [line],
        "OUTPUT": tmp_path / "out",
    }


@pytest.mark.parametrize("name", ["plots.gpkg", "patches.gpkg", "mosaic.vrt", "line_cover.tif", "line_model.json"])
def test_a_file_of_the_users_stops_a_campaign_before_it_computes(run, flight, name):
    folder = flight["OUTPUT"]
    folder.mkdir()
    if name.endswith(".gpkg"):
        write_layer(folder / name, [point(1, 1)], cover=[5])
    elif name.endswith(".vrt"):
        gdal.BuildVRT(str(folder / name), [str(flight["INPUTS"][0])]).FlushCache()
    elif name.endswith(".tif"):
        write_raster(folder / name, np.ones((3, 3, 3)))
    else:
        (folder / name).write_text("{}")
    before = contents(folder)
    with refused(f"already holds {name}, which no earlier run"):
        run("campaign", **flight)
    assert contents(folder) == before
    assert os.listdir(folder) == [name]


def test_a_campaign_removes_the_earlier_results_that_it_has_none_of(run, flight, tmp_path):
    folder = flight["OUTPUT"]
    run("campaign", load=True, **flight)
    assert {"line_cover.tif", "mosaic_cover.vrt"} <= set(contents(folder))
    shutil.copy(flight["PLOTS"], tmp_path / "seen.gpkg")
    dataset = ogr.Open(str(tmp_path / "seen.gpkg"), update=True)
    dataset.ExecuteSQL(f"UPDATE {dataset.GetLayer(0).GetName()} SET cover = cover >= 5")
    del dataset
    run("campaign", load=True, **flight | {"PLOTS": tmp_path / "seen.gpkg"})
    assert not list(folder.glob("*cover*"))
    assert "Tested plots" in names_in_project()
    alone = run("campaign", load=True, **without_plots(flight))
    assert not list(folder.glob("plots*"))
    assert names_in_project() == {"Mosaic", "Unfamiliar ground", "Unfamiliar ground (raster)", "Patches"}
    assert not warned(alone, "earlier")
