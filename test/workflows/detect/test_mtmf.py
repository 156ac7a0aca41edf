import numpy as np
import pytest
import spectral

from scenes import band_names, box, mixtures, point, read, refused, road, write_layer, write_raster, write_spectra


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
