import numpy as np
import pytest

from scenes import (
    band_names,
    box,
    mixtures,
    read,
    refused,
    rms,
    write_layer,
    write_raster,
    write_spectra,
)


def test_nnls_on_jasper_is_scipys_and_scaled_meets_the_reference(run, data):
    from scipy.optimize import nnls

    given = {"INPUT": data / "jasper/jasper.bil", "TARGET_SPECTRA": data / "jasper/endmembers.csv", "OUTPUT": ".tif"}
    endmembers = np.loadtxt(given["TARGET_SPECTRA"], delimiter=",", skiprows=1)[:, 1:]
    solutions, norms = zip(*(nnls(endmembers, pixel) for pixel in read(given["INPUT"]).reshape(-1, 198)))
    plain = run("unmix", **given, METHOD=2, RESIDUAL=".tif")
    np.testing.assert_allclose(read(plain.OUTPUT).reshape(-1, 4), solutions, atol=1e-6)
    np.testing.assert_allclose(read(plain.RESIDUAL).ravel(), np.array(norms) / 198**0.5, rtol=1e-4, atol=1e-3)
    scaled = run("unmix", **given, REPORT=".html")
    assert band_names(scaled.OUTPUT) == ["tree", "water", "dirt", "road"]
    assert run("assessabundance", INPUT=scaled.OUTPUT, REFERENCE=data / "jasper/abundance.tif").summary[
        "rmse"
    ] == pytest.approx(0.050, abs=5e-4)


@pytest.mark.parametrize("method", [0, 1, 3, 4])
def test_every_method_finds_planted_classes_from_ten_exemplars_in_200_bands(run, tmp_path, method):
    labels = np.arange(40)[:, None].repeat(50, axis=1) // 10
    cube = mixtures(bands=200)[2][labels] + np.random.default_rng(0).normal(0, 0.02, (40, 50, 200))
    regions = write_layer(tmp_path / "r.gpkg", [box(10 * i, 0, 10 * i + 1, 10) for i in range(4)], name=list("abcd"))
    found = read(
        run(
            "unmix",
            INPUT=write_raster(tmp_path / "a.tif", cube),
            TARGET_REGIONS=regions,
            TARGET_FIELD="name",
            METHOD=method,
            OUTPUT=".tif",
        ).OUTPUT
    )
    np.testing.assert_allclose(found.sum(axis=2), 1, atol=1e-5)
    assert rms(found - np.eye(4)[labels]) < 0.03


def test_collinear_endmembers_are_named(run, tmp_path):
    cube, wavelengths, (a, b, c, _), _ = mixtures()
    spectra = write_spectra(tmp_path / "e.csv", wavelengths, a=a, b=b, c=c, mix=(a + b) / 2)
    with refused("a, b, mix are collinear"):
        run(
            "unmix",
            INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
            TARGET_SPECTRA=spectra,
            OUTPUT=".tif",
        )
