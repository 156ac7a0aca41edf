import numpy as np
import pytest

from scenes import band_names, box, mixtures, read, warned, write_layer, write_raster


@pytest.mark.parametrize(
    ("scene", "expected", "pixels"),
    [
        ("jasper/jasper.bil", [134.446, 31.459, 12.991, 12.064, 8.670], 10_000),
        ("potsdam/enmap.tif", [199.00, 56.29, 26.59, 21.54, 14.54], 18_429),
    ],
)
def test_eigenvalues_of_real_scenes(run, data, scene, expected, pixels):
    result = run("mnf", INPUT=data / scene, COMPONENTS=5, OUTPUT=".tif", REPORT=".html")
    assert result.summary["eigenvalues"][:5] == pytest.approx(expected, abs=0.006)
    assert (result.COMPONENTS_KEPT, result.summary["valid_pixels"]) == (5, pixels)
    assert np.nanvar(read(result.OUTPUT), axis=(0, 1), ddof=1) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("source", ["scene", "uniform", "given", "dark"])
def test_white_noise_has_eigenvalues_of_one_from_every_noise_source(run, tmp_path, source):
    random = np.random.default_rng(0)
    noise = random.normal(size=(2, 150, 150, 4)) * [1, 2, 3, 4]
    extra = {
        "scene": {"NOISE": 0},
        "uniform": {"NOISE": 1},
        "given": {"NOISE": 2, "NOISE_REGION": write_layer(tmp_path / "r.gpkg", [box(0, 0, 90, 90)])},
        "dark": {"NOISE": 3, "DARK_IMAGE": write_raster(tmp_path / "dark.tif", noise[1])},
    }[source]
    result = run("mnf", INPUT=write_raster(tmp_path / "noise.tif", 100 + noise[0]), OUTPUT=".tif", **extra)
    assert result.summary["eigenvalues"] == pytest.approx([1] * 4, abs=0.5 if source == "uniform" else 0.06)


@pytest.mark.parametrize(
    ("choice", "expected"),
    [({"FIRST_COMPONENT": 3, "COMPONENTS": 5}, [3, 4, 5]), ({"EIGENVALUE_FLOOR": 12}, [1, 2, 3, 4])],
)
def test_components_by_range_or_floor(run, data, choice, expected):
    result = run("mnf", INPUT=data / "jasper/jasper.bil", OUTPUT=".tif", **choice)
    assert band_names(result.OUTPUT) == [f"MNF {number}" for number in expected]


def test_duplicated_bands_are_borne_and_reported(run, tmp_path):
    cube = mixtures()[0]
    plain = run("mnf", INPUT=write_raster(tmp_path / "a.tif", cube), OUTPUT=".tif")
    doubled = run("mnf", INPUT=write_raster(tmp_path / "b.tif", np.dstack([cube, cube[..., :3]])), OUTPUT=".tif")
    assert warned(doubled, "singular")
    assert doubled.summary["eigenvalues"] == pytest.approx(plain.summary["eigenvalues"], rel=1e-6)
