import numpy as np
import pytest
from osgeo import gdal

from scenes import UTM, band_names, box, mixtures, read, read_layer, refused, rms, warned, write_layer, write_raster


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


def test_the_noise_region_is_the_calm_patch_and_not_the_saturated_one(run, tmp_path):
    cube = np.random.default_rng(0).normal(500, 20, (90, 90, 8))
    cube[50:75, 10:35] = 500 + (cube[50:75, 10:35] - 500) / 10
    cube[:30, 50:] = 4095
    region = read_layer(run("noiseregion", INPUT=write_raster(tmp_path / "a.tif", cube), OUTPUT=".gpkg").OUTPUT)
    assert 50 <= region["row"][0] <= 59
    assert 10 <= region["column"][0] <= 19
    assert region["xy"][0, 0] == UTM[0] + 10 * (region["column"][0] + 8)


def test_inverse_restores_the_cube_and_fewer_components_denoise_it(run, tmp_path):
    cube, wavelengths, endmembers, abundances = mixtures(noise=0.02)
    image = write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths)
    forward = run("mnf", INPUT=image, COMPONENTS=30, OUTPUT=".tif", TRANSFORM=".json")
    back = run("inversemnf", INPUT=forward.OUTPUT, TRANSFORM=forward.TRANSFORM, OUTPUT=".tif")
    np.testing.assert_allclose(read(back.OUTPUT), cube, atol=1e-5)
    dataset = gdal.Open(back.OUTPUT)
    assert (dataset.GetGeoTransform(), dataset.GetRasterBand(1).GetMetadataItem("wavelength")) == (UTM, "450")
    denoised = read(run("inversemnf", INPUT=forward.OUTPUT, COMPONENTS=3, OUTPUT=".tif").OUTPUT)
    assert rms(denoised - abundances @ endmembers) < 0.01


def test_a_transform_matches_bands_by_wavelength_and_refuses_another_sensor(run, tmp_path):
    cube, wavelengths, *_ = mixtures()
    forward = run(
        "mnf", INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths), OUTPUT=".tif", TRANSFORM=".json"
    )
    turned = write_raster(tmp_path / "b.tif", cube[..., ::-1], wavelengths=wavelengths[::-1])
    applied = run("applymnf", INPUT=turned, TRANSFORM=forward.TRANSFORM, OUTPUT=".tif")
    np.testing.assert_allclose(read(applied.OUTPUT), read(forward.OUTPUT), atol=1e-4)
    with refused("no band at"):
        run(
            "applymnf",
            INPUT=write_raster(tmp_path / "c.tif", cube, wavelengths=wavelengths + 30),
            TRANSFORM=forward.TRANSFORM,
            OUTPUT=".tif",
        )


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
