import numpy as np

from scenes import mixtures, read, write_raster, write_spectra


def test_endmembers_are_the_planted_pure_pixels_and_are_named_from_a_library(run, tmp_path):
    from scenes import read_layer

    _, wavelengths, endmembers, abundances = mixtures()
    abundances = 0.7 * abundances + 0.075
    abundances[[5, 15, 25, 35], [9, 19, 29, 39]] = np.eye(4)
    cube = abundances @ endmembers + np.random.default_rng(0).normal(0, 0.002, (40, 50, 30))
    result = run(
        "endmembers",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        COUNT=4,
        OUTPUT=".csv",
        POINTS=".gpkg",
        PURITY=".tif",
        LIBRARY=write_spectra(tmp_path / "l.csv", wavelengths, **dict(zip("abcd", endmembers))),
        REPORT=".html",
    )
    found = read_layer(result.POINTS)
    assert sorted(zip(found["row"], found["column"], found["match"])) == [
        (5, 9, "a"),
        (15, 19, "b"),
        (25, 29, "c"),
        (35, 39, "d"),
    ]
    assert read(result.PURITY).sum() == 4000
    np.testing.assert_allclose(
        np.loadtxt(result.OUTPUT, delimiter=",", skiprows=1)[:, 1:].T, cube[found["row"], found["column"]], atol=1e-9
    )
