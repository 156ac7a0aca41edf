import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.coordinates import reproject
from scenes import centre, mixtures, read, read_layer, refused, said, write_raster, write_spectra

PLACES = {"rust": [(10, 12), (70, 90)], "ochre": [(40, 30)]}


@pytest.fixture
def scene(tmp_path):
    """Two targets that look alike, as squares of 3 x 3 pixels at 40% cover."""
    cube, wavelengths, endmembers, _ = mixtures(90, 110, count=6, noise=0.004)
    rust = endmembers.mean(axis=0) + 0.15 * np.sin(wavelengths / 90)
    spectra = {"rust": rust, "ochre": rust + 0.06 * np.cos(wavelengths / 60)}
    empty = write_raster(tmp_path / "empty.tif", cube, wavelengths=wavelengths)
    for name, places in PLACES.items():
        for row, column in places:
            part = cube[row - 1 : row + 2, column - 1 : column + 2]
            part += 0.4 * (spectra[name] - part)
    image = write_raster(tmp_path / "cube.tif", cube, wavelengths=wavelengths)
    return {"INPUT": image, "TARGET_SPECTRA": write_spectra(tmp_path / "t.csv", wavelengths, **spectra)}, empty


def test_each_object_gets_one_point_its_name_and_its_area(run, scene):
    result = run("findtargets", **scene[0], OUTPUT=".gpkg", SCORES=".tif", REPORT=".html")
    finds = read_layer(result.OUTPUT)
    strong = finds["strength"] == "strong"
    assert strong.tolist() == [True] * 3 + [False] * (len(strong) - 3)
    for name, places in PLACES.items():
        for place in places:
            (row,) = np.flatnonzero(np.abs(finds["xy"] - centre(*place)).max(axis=1) <= 10)
            assert finds["target"][row] == name
            assert finds["area_m2"][row] == pytest.approx(0.4 * 900, rel=0.1)
    assert read(result.SCORES).shape[2] == 2


def test_objects_stay_whole_whatever_the_blocks(scene, tmp_path):
    for name, size in (("a", 6_000_000), ("b", 3300)):
        m.find_targets(
            scene[0]["INPUT"],
            m.Spectra(scene[0]["TARGET_SPECTRA"]),
            tmp_path / f"{name}.csv",
            job=m.Job(block_values=size),
        )
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


@pytest.mark.parametrize("rate", [0.01, 0.001])
def test_a_scene_without_the_target_has_weak_finds_at_no_more_than_the_stated_rate(run, scene, rate):
    result = run("findtargets", **scene[0] | {"INPUT": scene[1]}, FALSE_ALARM_RATE=rate, OUTPUT=".gpkg", SCORES=".tif")
    assert "may not be in this scene" in said(result.summary)
    assert result.summary["expected_false_pixels"] == pytest.approx(9900 * rate)
    assert rate / 20 < np.mean(read(result.SCORES) > result.summary["thresholds"]) < 1.5 * rate


def test_no_find_at_all_is_an_empty_layer_of_points(run, scene):
    result = run("findtargets", **scene[0] | {"INPUT": scene[1]}, FALSE_ALARM_RATE=1e-9, OUTPUT=".gpkg", REPORT=".html")
    assert not len(read_layer(result.OUTPUT)["rank"])


@pytest.mark.parametrize("ending", [".gpx", ".kml"])
def test_with_no_spectrum_anomalies_are_found_and_saved_for_a_receiver(run, scene, ending):
    finds = read_layer(run("findtargets", INPUT=scene[0]["INPUT"], OUTPUT=ending, REPORT=".html").OUTPUT)
    assert finds.get("name", finds.get("Name"))[0] == "1 anomaly"
    wanted = reproject(
        np.array([centre(*place) for places in PLACES.values() for place in places]), "EPSG:32633", "EPSG:4326"
    )
    assert np.abs(finds["xy"][:3, None] - wanted).max(axis=2).min(axis=0).max() < 2e-4


def test_a_target_like_the_mean_and_a_receiver_file_without_a_crs_are_refused(run, scene, jasper, tmp_path):
    mean = write_spectra(
        tmp_path / "mean.csv", np.linspace(450, 2400, 30).round(), mean=read(scene[1]).mean(axis=(0, 1))
    )
    for algorithm in ("findtargets", "detectability"):
        with refused("like the mean of the scene"):
            run(algorithm, INPUT=scene[1], TARGET_SPECTRA=mean, OUTPUT=".gpkg")
    with refused("needs longitude and latitude"):
        run("findtargets", **jasper | {"OUTPUT": ".gpx"})


def test_at_the_limit_that_detectability_states_nine_in_ten_fresh_targets_are_found(run, scene, tmp_path):
    given = {"TARGET_SPECTRA": scene[0]["TARGET_SPECTRA"], "TARGET_NAME": "rust"}
    stated = run("detectability", INPUT=scene[1], **given, REPORT=".html")
    assert "best case" in stated.summary["answer"][-1]
    table, found = np.loadtxt(given["TARGET_SPECTRA"], delimiter=",", skiprows=1), []
    for seed in range(6):
        cube, (rows, columns) = read(scene[1]), np.random.default_rng(seed).integers(90, size=(2, 25))
        cube[rows, columns] += stated.DETECTION_LIMIT / 100 * (table[:, 1] - cube[rows, columns])
        image = write_raster(tmp_path / f"{seed}.tif", cube, wavelengths=table[:, 0])
        result = run("findtargets", INPUT=image, **given, OUTPUT=".gpkg", SCORES=".tif")
        found.append(read(result.SCORES)[rows, columns] > result.summary["thresholds"])
    assert 0.8 <= np.mean(found) <= 0.97


def test_mtmf_points_here_when_it_dropped_the_target(run, scene, sample):
    assert "findtargets" in run("mtmf", **scene[0], COMPONENTS=3, OUTPUT=".tif").summary["answer"][-1]
    common = run("mtmf", INPUT=sample["image"], TARGET_SPECTRA=sample["target"], OUTPUT=".tif")
    assert "findtargets" not in str(common.summary["answer"])


def test_the_squares_of_hysu_are_found_under_their_names(run, data):
    result = run(
        "findtargets", INPUT=data / "hysu/Full.tif", TARGET_SPECTRA=data / "hysu/DLR_HySU_SVC_ASCII.txt", OUTPUT=".gpkg"
    )
    finds = read_layer(result.OUTPUT)
    zones = read(data / "hysu/zones.tif")[
        ((5_328_106 - finds["y"]) / 0.7).astype(int), ((finds["x"] - 669_639.6) / 0.7).astype(int), 0
    ]
    for material in ("Bitumen", "Red Metal", "Blue Fabric", "Red Fabric", "Green Fabric"):
        own = np.array([material in name for name in finds["target"]])
        assert {1, 2, 3} <= set(zones[own]), material
        assert own.sum() - len(set(zones[own]) - {0}) <= 5, material
        assert finds["area_m2"][own & (zones > 0)].sum() == pytest.approx(14.3, rel=0.3), material
