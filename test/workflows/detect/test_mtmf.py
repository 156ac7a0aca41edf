import numpy as np
import pytest
import spectral

from scenes import band_names, box, mixtures, point, read, refused, write_layer, write_raster, write_spectra

SAM, MF, ACE, CEM, OSP, TCIMF, MT_TCIMF, RX = range(8)


@pytest.fixture
def jasper(data):
    return {
        "INPUT": data / "jasper/jasper.bil",
        "TARGET_SPECTRA": data / "jasper/endmembers.csv",
        "TARGET_NAME": "road",
        "OUTPUT": ".tif",
    }


def road(data):
    return np.loadtxt(data / "jasper/endmembers.csv", delimiter=",", skiprows=1)[:, 4]


@pytest.mark.parametrize("through_mnf", [False, True])
def test_right_values_on_jasper(run, jasper, through_mnf):
    if through_mnf:
        jasper["INPUT"] = run("mnf", INPUT=jasper["INPUT"], COMPONENTS=10, OUTPUT=".tif").OUTPUT
    scores = read(run("mtmf", **jasper, COMPONENTS=10, REPORT=".html").OUTPUT)
    np.testing.assert_allclose(
        scores[[0, 50, 27], [0, 50, 75]], [[-0.0218, 3.4011], [-0.0826, 1.4506], [1.3948, 7.4296]], atol=1e-4
    )


def test_mf_with_all_components_is_spectral_pythons(run, jasper, data):
    expected = spectral.matched_filter(read(jasper["INPUT"]), road(data))
    np.testing.assert_allclose(read(run("mtmf", **jasper, COMPONENTS=198).OUTPUT)[..., 0], expected, atol=1e-4)


@pytest.mark.parametrize("method", [SAM, MF, ACE, RX])
def test_detectors_are_spectral_pythons(run, jasper, data, method):
    cube, target = read(jasper["INPUT"]), road(data)
    expected = {
        SAM: lambda: spectral.spectral_angles(cube, target[None])[..., 0],
        MF: lambda: spectral.matched_filter(cube, target),
        ACE: lambda: spectral.ace(cube, target),
        RX: lambda: spectral.rx(cube),
    }[method]()
    np.testing.assert_allclose(
        read(run("detect", **jasper, METHOD=method).OUTPUT)[..., 0], expected, rtol=1e-4, atol=1e-5
    )


@pytest.mark.parametrize("method", [CEM, OSP, TCIMF, MT_TCIMF])
def test_filters_pass_the_target_and_block_the_non_targets(run, tmp_path, method):
    cube, wavelengths, endmembers, _ = mixtures()
    cube[0, :4] = endmembers
    result = run(
        "detect",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", wavelengths, target=endmembers[0]),
        NONTARGET_SPECTRA=write_spectra(tmp_path / "n.csv", wavelengths, a=endmembers[1], b=endmembers[2]),
        METHOD=method,
        OUTPUT=".tif",
    )
    wanted = [1] if method == CEM else [1, 0, 0]
    np.testing.assert_allclose(read(result.OUTPUT)[0, : len(wanted), 0], wanted, atol=1e-5)


def test_the_area_under_the_roc_curve_is_scikit_learns(run, tmp_path):
    from sklearn.metrics import roc_auc_score

    cube, wavelengths, endmembers, abundances = mixtures(noise=0.1)
    cover = 100 * abundances[::4, ::4, 0].ravel()
    plots = write_layer(
        tmp_path / "p.gpkg", [point(r, c) for r in range(0, 40, 4) for c in range(0, 50, 4)], cover=cover
    )
    result = run(
        "detect",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        METHOD=SAM,
        PLOTS=plots,
        COVER_FIELD="cover",
        TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", wavelengths, target=endmembers[0]),
        PRESENCE_THRESHOLD=20,
        OUTPUT=".tif",
        REPORT=".html",
    )
    assert result.summary["auc"] == pytest.approx(roc_auc_score(cover >= 20, -read(result.OUTPUT)[::4, ::4].ravel()))


def test_a_background_without_the_target_rescues_a_common_one(run, jasper, data):
    truth = read(data / "jasper/abundance.tif")[..., 0].ravel()
    whole, without = (
        np.corrcoef(
            read(run("mtmf", **jasper | {"TARGET_NAME": "tree"}, COMPONENTS=10, BACKGROUND=kind).OUTPUT)[
                ..., 0
            ].ravel(),
            truth,
        )[0, 1]
        for kind in (0, 2)
    )
    assert whole == pytest.approx(0.50, abs=0.02)
    assert without > 0.8


def test_a_given_background_scores_zero_on_average(run, tmp_path):
    cube, _, endmembers, _ = mixtures()
    result = run(
        "mtmf",
        INPUT=write_raster(tmp_path / "a.tif", cube),
        TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", range(1, 31), "band", t=endmembers[0]),
        BACKGROUND=3,
        BACKGROUND_REGION=write_layer(tmp_path / "b.gpkg", [box(0, 0, 20, 20)]),
        OUTPUT=".tif",
    )
    assert read(result.OUTPUT)[:20, :20, 0].mean() == pytest.approx(0, abs=1e-5)


def test_normalised_scores_ignore_shade(run, tmp_path):
    cube, _, endmembers, _ = mixtures()
    target = write_spectra(tmp_path / "t.csv", range(1, 31), "band", t=endmembers[0])
    shaded = cube * np.random.default_rng(0).uniform(0.5, 1, (40, 50, 1))
    first, second = (
        read(
            run(
                "mtmf",
                INPUT=write_raster(tmp_path / f"{n}.tif", c),
                TARGET_SPECTRA=target,
                NORMALIZE=True,
                OUTPUT=".tif",
            ).OUTPUT
        )
        for n, c in enumerate((cube, shaded))
    )
    np.testing.assert_allclose(first, second, atol=1e-4)


def test_regions_give_two_bands_a_class_and_score_one_on_themselves(run, tmp_path):
    regions = write_layer(tmp_path / "r.gpkg", [box(0, 0, 3, 3), point(30, 30)], to_epsg=4326, kind=["oak", "ash"])
    result = run(
        "mtmf",
        INPUT=write_raster(tmp_path / "a.tif", mixtures()[0]),
        TARGET_REGIONS=regions,
        TARGET_FIELD="kind",
        OUTPUT=".tif",
    )
    scores = read(result.OUTPUT)
    assert band_names(result.OUTPUT) == ["ash MF", "ash infeasibility", "oak MF", "oak infeasibility"]
    assert [*scores[30, 30, :2], scores[:3, :3, 2].mean()] == pytest.approx([1, 0, 1], abs=1e-4)


@pytest.mark.parametrize(("axis", "scale"), [(1, 1), (1e-3, 100), (1, 10_000)])
def test_spectra_in_any_units_give_the_same_scores(run, tmp_path, sample, axis, scale):
    table = np.loadtxt(sample["target"], delimiter=",", skiprows=1)[::-1]
    target = write_spectra(tmp_path / "t.csv", table[:, 0] * axis, weed=table[:, 1] * scale)
    np.testing.assert_allclose(
        read(run("mtmf", INPUT=sample["image"], TARGET_SPECTRA=target, OUTPUT=".tif").OUTPUT),
        read(sample["scores"]),
        atol=1e-4,
    )


def test_a_library_class_gives_the_same_scores_from_the_cube_and_from_its_mnf(run, data):
    image, target = (
        data / "potsdam/enmap.tif",
        {"TARGET_SPECTRA": data / "spectra/library_berlin.sli", "TARGET_NAME": "vegetation"},
    )
    direct = run("mtmf", INPUT=image, COMPONENTS=10, OUTPUT=".tif", **target)
    assert any("multiplied by 0.0001" in note for note in direct.summary["notes"])
    assert len(direct.summary["bands_used"]) < 218
    chained = run("mtmf", INPUT=run("mnf", INPUT=image, COMPONENTS=10, OUTPUT=".tif").OUTPUT, OUTPUT=".tif", **target)
    np.testing.assert_allclose(read(chained.OUTPUT), read(direct.OUTPUT), atol=1e-3)


def test_a_spectrum_that_misses_the_image_is_refused(run, tmp_path, sample):
    with refused("do not overlap.*8000 to 12000 nm"):
        run(
            "mtmf",
            INPUT=sample["image"],
            TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", [8000, 9000, 12000], t=[0.1, 0.2, 0.3]),
            OUTPUT=".tif",
        )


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
