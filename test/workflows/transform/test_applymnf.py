import numpy as np

from scenes import mixtures, read, refused, write_raster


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
