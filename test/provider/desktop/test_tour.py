"""The real QGIS window under Xvfb, with the zip installed in a clean profile.

TOUR_PICTURES names a folder for screenshots.
"""

import json
import shutil

import numpy as np
import pytest
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.legend import PLACE_COLOUR, PRESENT_COLOUR, rgb
from product_files import emit
from scenes import box, centre, point, read, read_layer, write_layer, write_raster, write_spectra
from stacks import SENTINEL, TARGET, TRUTH, WAVELENGTHS, ground
from surveyed import Weedy
from tools.window import take_tour
from usgs_files import write_download

pytestmark = pytest.mark.qgis


def test_the_dialogs_the_explorer_and_the_models(tmp_path):
    seen = take_tour("desktop_tour.py", tmp_path)
    assert seen["accuracy"] > 0.9
    assert seen["layers"]["Map of weed"][:5] == [
        ["Tested plots", "categorizedSymbol"],
        ["Patches", "RuleRenderer"],
        ["Unfamiliar ground", "singleSymbol"],
        ["Unfamiliar ground (raster)", "paletted"],
        ["Target map", "paletted"],
    ]
    assert seen["reports"] == [1]
    assert seen["boundary"]
    # The mouse moves in whole pixels of the screen.
    across, up = 2 * np.array(seen["pixel"])
    clear = [
        (mf, inf, chosen)
        for mf, inf, chosen in seen["selected"]
        if min(abs(mf - 0.3), abs(mf - 1)) > across and abs(inf - 6) > up
    ]
    assert [chosen for *_, chosen in clear] == [0.3 < mf < 1 and inf < 6 for mf, inf, _ in clear]
    assert sum(chosen for *_, chosen in clear) > 10
    assert seen["preview"] == seen["threshold"]
    assert seen["second_project"] > 100
    assert seen["cover_field"] == "cover"
    assert "Weed is present" in seen["panel"][3]
    assert "⚠" not in "".join(seen["panel"])
    assert seen["dialogs"] == 34
    assert "Everything that the plugin needs is installed" in seen["setup"]
    assert seen["models"] == [[True, ""]] * 4
    assert not any(seen["disabled"].values()), seen["disabled"]
    assert seen["reloaded"].pop("modules")
    assert seen["reloaded"] == {"provider": True, "menus": 2, "buttons": 1, "docks": 0, "previews": 0, "actions": 1}


def test_the_panel_from_a_fresh_profile_to_an_accuracy(tmp_path, data):
    for path in (*data.glob("potsdam/*"), *data.glob("spectra/library_berlin.*"), *data.glob("usgs/s07*")):
        shutil.copy(path, tmp_path)
    write_download(tmp_path / "usgs")
    (tmp_path / "product").mkdir()
    emit(tmp_path / "product")
    plots = m.read_features(tmp_path / "vegetation_plots.gpkg")
    (tmp_path / "place.json").write_text(json.dumps(ogr.CreateGeometryFromWkb(plots.geometries[100]).GetPoint_2D()))
    present = int((plots.numbers("vegetation_fraction") > 0.49999).sum())
    seen = take_tour("panel_tour.py", tmp_path)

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
    assert seen["curves"] == ["target", "clicked", "scene"]
    assert seen["pixel"][0] == ["TARGET_REGIONS"]
    assert seen["pixel"][1].startswith("1 spectrum, on 218")

    assert seen["search_shown"] == [False, True]
    assert "alunite (3 samples)" in seen["from_folder"]
    names, statuses, left = zip(*seen["searched"])
    assert names == ("alunite", "Alunite GDS84 Na03 BECKa AREF", "kaolinite", "Calcite WS272 ASDNGa AREF")
    assert all("218 bands." in status for status in statuses), statuses
    assert not any(left)

    first, second, third = (seen[key] for key in ("first", "second", "third"))
    assert (first["groups"], second["groups"], third["groups"]) == (["Target map"], *[["Map of vegetation"]] * 2)
    assert first["layers"] == second["layers"] == third["layers"] == 10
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
    assert seen["checked"][1] == "Map of vegetation"
    assert "report now has this check" in seen["checked"][0]
    assert [path.name for path in tmp_path.glob("out/check*") if path.suffix in (".html", ".gpkg")] == [
        "checked_points.gpkg"
    ], "a later run takes the check away"
    assert seen["least_height"] <= 728, "what a screen of 768 leaves beside the task bar"
    assert seen["cover"] == [12.5]

    assert all(message and "<b>" not in message for message in seen["messages"]), seen["messages"]
    assert seen["product"].startswith("EMIT")
    assert (seen["after_removal"], seen["after_closing"], seen["after_unloading"]) == (1, 0, [True, 0])


def test_the_panel_goes_from_a_band_of_a_real_landsat_product_to_a_map(tmp_path, data):
    for path in (*data.glob("multispectral/landsat8/*"), *data.glob("spectra/library_berlin.*")):
        shutil.copyfile(path, tmp_path / path.name)
    seen = take_tour("product_tour.py", tmp_path)
    assert seen["layer"] == ["Landsat 8 L2, 2019-12-01", [4, 3, 2]]
    assert seen["image"].startswith("Landsat 8 L2: 7 bands, 443 to 2201 nm")
    assert seen["image"].endswith("Cloud covers 84% of it, and is left out.")
    mapped, present = seen["map"]
    assert mapped == 21_334, "the pixels that QA_PIXEL calls clear"
    assert present > 0.9 * mapped, "they are forest and pasture"


def test_the_panel_takes_a_stacks_sensor_scale_and_offset(tmp_path):
    write_raster(tmp_path / "stack.tif", (ground(SENTINEL) * 10_000 + 1000).round().astype("u2"))
    write_raster(tmp_path / "cube.tif", np.tile(ground(SENTINEL), 3), wavelengths=np.linspace(400, 2400, 30))
    write_spectra(tmp_path / "weed.csv", WAVELENGTHS, weed=TARGET)
    seen = take_tour("stack_tour.py", tmp_path)
    assert "no wavelengths" in seen["bare"]
    assert "Sentinel-2: 10 bands, 492 to 2202 nm" in seen["with_preset"]
    assert "to 0.0001 and" in seen["with_preset"]
    assert "is no number" in seen["mistyped"]
    assert "⚠" not in seen["with_scale"]
    assert (np.array(seen["map"]).reshape(TRUTH.shape)[TRUTH >= 0.3] == 1).all()
    assert all(part in seen["script"] for part in ("'BAND_PRESET':1", "'IMAGE_SCALE':0.0001", "'IMAGE_OFFSET':-0.1"))
    assert seen["dialog"] == {"BAND_PRESET": 1, "IMAGE_SCALE": 2.75e-5, "IMAGE_OFFSET": None}
    assert seen["next_image"] == [{}, False]
    assert seen["cubes"] == ["cube.tif", "stack.tif"]


def test_a_project_remembers_the_panel_and_its_map_goes_to_the_field(tmp_path, data):
    """The scene is synthetic, but for the rotated image."""
    (tmp_path / "work").mkdir()
    scene = Weedy(tmp_path / "work", side=40, bands=8, patch=2)
    rows, columns = scene.draw(80)
    species = np.where(scene.cover[rows, columns] > 20, "spurge", "brome").tolist()
    write_layer(tmp_path / "work/trees.gpkg", [point(*cell) for cell in zip(rows, columns)], species=species)
    write_layer(tmp_path / "work/fence.gpkg", [box(0, 0, 40, 36)])
    write_layer(tmp_path / "work/paddocks.gpkg", [box(0, 0, 20, 40), box(20, 0, 40, 40)], a=["x", "y"], b=["N", "S"])
    write_raster(tmp_path / "work/stack.tif", ((scene.cube + 0.1) * 10_000).astype("u2"))
    purest = np.column_stack(np.unravel_index(np.argsort(-scene.cover[:, :36], axis=None)[:3], (40, 36)))
    (tmp_path / "clicks.json").write_text(json.dumps([centre(*cell) for cell in purest.tolist()]))
    for path in data.glob("sensors/aviris/*"):
        shutil.copyfile(path, tmp_path / path.name)
    seen = take_tour("field_tour.py", tmp_path)

    assert (seen["marks"], seen["target"]) == (2, "2 clicked pixels"), "the third was clicked twice"
    assert seen["drawn"] == np.where(columns < 36, np.array(species) == "spurge", -1).tolist()
    before, moved = seen["before"], tmp_path / "moved"
    assert {"MASK", "ZONES", "PLOTS", "TARGET_REGIONS"} < set(before["inputs"])
    assert [before["inputs"][key] for key in ("SPECIES", "ZONE_FIELD", "IMAGE_OFFSET")] == ["spurge", "b", -0.1]
    assert "Next:" in before["status"][-1]
    assert seen["emptied"] == {"PRESENCE_THRESHOLD": 5}
    # The plugin was loaded afresh, and the project's folder had another name.
    assert json.dumps(seen["after"]) == json.dumps(before).replace(f"{tmp_path}/work", str(moved))
    assert seen["dirty"] == [False, True]
    assert seen["library"][0] == seen["library"][1]
    assert [seen["library"][1][key] for key in ("TARGET_NAME", "PRESENCE_THRESHOLD")] == ["weed", 35]

    summary = json.loads((moved / "out/summary.json").read_text())
    first = summary["tables"]["patches"]["rows"][0]
    assert {row[0] for row in summary["tables"]["zones"]["rows"]} == {"N", "S"}
    assert np.allclose(seen["labels"]["1"], first[-4:-2], atol=30), "the number stands at the report's point"
    printed = {name: text.replace("\u2060", "") for name, text in seen["printed"].items()}
    assert printed["title"] == "Map of [% 1+1 %]"
    assert printed["answer"].startswith(" ".join(summary["answer"]))
    assert {"N", "S"} < set(seen["labels"])
    assert f"Patch 1: {first[-1]:.6f}, {first[-2]:.6f}" in printed["places"]
    assert seen["on_sheet"] == [
        "Patches",
        "Zones with their areas",
        "Unfamiliar ground",
        "Target map",
        "fence",
        "stack.tif",
    ]
    assert seen["scale"] == pytest.approx(1, abs=0.01)
    assert (moved / "sheet.pdf").read_bytes().startswith(b"%PDF")
    sheet = read(moved / "sheet.png")[..., :3]
    assert all((sheet == rgb(colour)).all(axis=2).sum() > 50 for colour in (PRESENT_COLOUR, PLACE_COLOUR))
    assert len(read_layer(moved / "phone.gpx")["name"]) == summary["patches"]
    assert seen["search"]["INPUT"] == before["inputs"]["INPUT"]
    assert seen["second_visit"] == "Probability"
    assert seen["size"] == [1366, 728]
    assert seen["image_in_group"] == "", "the next run would untick it with the earlier result"
    assert seen["rotated"] > 0.05, "the share of the canvas that is not blank"


def test_the_panel_maps_minerals_from_an_image_alone(tmp_path, data):
    shutil.copy(data / "cuprite/hill_1997.tif", tmp_path)
    seen = take_tour("minerals_tour.py", tmp_path)
    assert (seen["steps"], seen["steps_again"]) == ([False, False, True], [True, True, False])
    assert seen["preview"].startswith("It will look for: alunite, kaolinite")
    assert {"alunite", "buddingtonite"} < set(seen["default"])
    assert "kaolinite (39%)" in seen["answer"]
    assert "unvalidated" in seen["answer"]
    assert seen["shown"] == ["Minerals", "hill_1997.tif"]
    assert "The nearest are: alunite" in seen["mistyped"]
    assert seen["chosen"] == ["None of these", "alunite", "kaolinite"]
    assert "mtmf:mapminerals" in seen["script"]
    assert seen["to_check"] == "Minerals"
    assert (tmp_path / "out/scene_spectra.csv").exists()
