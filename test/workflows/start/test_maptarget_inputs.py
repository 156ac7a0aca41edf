"""Mapping with less than a spectrum and plots."""

import numpy as np
import pytest

from scenes import read, read_layer, refused, rms, write_layer


def test_plots_alone_give_the_map_and_the_targets_spectrum(run, sample):
    result = run(
        "maptarget",
        INPUT=sample["image"],
        PLOTS=sample["plots"],
        COVER_FIELD="cover",
        LEARNERS=[3],
        OUTPUT=".tif",
        REPORT=".html",
    )
    truth, cube = read(sample["abundances"])[..., 5], read(sample["image"])
    assert np.mean(read(result.OUTPUT)[..., 0] == (truth >= 0.05)) > 0.98
    purest = cube[truth > 0.8].mean(axis=0)[np.array(result.summary["bands_used"]) - 1]
    assert rms(purest - result.summary["target_spectrum"]) < 0.03


@pytest.mark.parametrize("source", ["target", "endmembers"])
def test_spectra_alone_give_a_map_that_says_it_is_unvalidated(run, sample, source):
    result = run(
        "maptarget",
        INPUT=sample["image"],
        TARGET_SPECTRA=sample[source],
        TARGET_NAME="weed",
        OUTPUT=".tif",
        COVER=".tif",
        PLOTS_OUT=".gpkg",
        REPORT=".html",
    )
    truth = read(sample["abundances"])
    assert result.summary["learned_from"] == {"target": "scene", "endmembers": "library"}[source]
    assert rms((read(result.COVER)[..., 0] - 100 * truth[..., 5])[truth[..., 6] == 0]) < 5
    assert result.OVERALL_ACCURACY is result.KAPPA is result.AREA is None
    assert "unvalidated" in result.summary["answer"][0]
    assert "Design field plots" in result.summary["next_step"]


def test_berlins_library_alone_gives_its_cover(run, data):
    given = {
        "INPUT": data / "berlin/enmap.tif",
        "TARGET_SPECTRA": data / "spectra/library_berlin.sli",
        "OUTPUT": ".tif",
    }
    truth = read(data / "berlin/cover.tif")
    known, names = truth[..., 0] >= 0, ("roof", "pavement", "low vegetation", "tree")
    tree = read(run("maptarget", **given, TARGET_NAME="tree", COVER=".tif").COVER)[..., 0]
    assert rms((tree - truth[..., 3])[known]) < 18.5 < truth[known, 3].std()
    unmixed = run("unmix", **given, LIBRARY_FIELD="level_3", METHOD=5)
    shares = read(unmixed.OUTPUT)
    np.testing.assert_allclose(shares.sum(axis=2), 1, atol=1e-5)
    errors = 100 * shares[..., [unmixed.summary["classes"].index(name) for name in names]] - truth[..., :4]
    assert np.mean([rms(error) for error in errors[known].T]) <= 18.5


def test_nothing_to_learn_from_is_said_plainly(run, sample, tmp_path):
    with refused("nothing to say what the target is"):
        run("maptarget", INPUT=sample["image"], OUTPUT=".tif")
    points = ["POINT({} {})".format(*xy) for xy in read_layer(sample["plots"])["xy"]]
    same = write_layer(tmp_path / "p.gpkg", points, 32613, cover=[30.0] * 240)
    with refused("from 30 to 30%"):
        run("maptarget", INPUT=sample["image"], PLOTS=same, COVER_FIELD="cover", OUTPUT=".tif")
