import numpy as np
import pytest

from scenes import point, read, read_layer, refused, rms, warned, write_layer

QUICK = [3, 6]


def on_sample(run, sample, **more):
    given = {
        "INPUT": sample["image"],
        "TARGET_SPECTRA": sample["target"],
        "PLOTS": sample["plots"],
        "COVER_FIELD": "cover",
        "OUTPUT": ".tif",
    }
    return run("maptarget", **given | more)


def test_the_sample_is_mapped_and_its_cover_interval_holds(run, sample):
    result = on_sample(run, sample, SCORES=".tif", COVER=".tif", MODEL=".json", PLOTS_OUT=".gpkg", REPORT=".html")
    truth, cover = 100 * read(sample["abundances"])[..., 5], read(result.COVER)
    assert result.OVERALL_ACCURACY > 0.9
    assert not result.summary["plots_representative"], "the sample's plots favour the weed"
    assert np.mean(read(result.OUTPUT)[..., 0] == (truth >= 5)) > 0.95
    assert rms(cover[..., 0] - truth) < 1.5 * result.summary["cover_rmse"] < 10
    assert np.mean((cover[..., 1] <= truth) & (truth <= cover[..., 2])) > 0.88
    again = run("applymodel", INPUT=sample["image"], MODEL=result.MODEL, OUTPUT=".tif", SCORES=".tif", COVER=".tif")
    for name in ("OUTPUT", "SCORES", "COVER"):
        np.testing.assert_allclose(read(getattr(again, name)), read(getattr(result, name)), atol=1e-4)
    limit = run("breakpoint", PLOTS=result.PLOTS_OUT, COVER_FIELD="cover", DETECTED_FIELD="predicted")
    assert result.DETECTION_LIMIT == limit.DETECTION_LIMIT <= 20


def test_untuned_it_is_mtmf_followed_by_postclassify(run, sample):
    whole = on_sample(run, sample, TUNE=False, LEARNERS=QUICK, SCORES=".tif")
    steps = run(
        "postclassify",
        INPUT=sample["scores"],
        PLOTS=sample["plots"],
        COVER_FIELD="cover",
        LEARNERS=QUICK,
        OUTPUT=".tif",
    )
    np.testing.assert_allclose(read(whole.SCORES), read(sample["scores"]), atol=1e-4)
    assert (whole.OVERALL_ACCURACY, whole.KAPPA) == (steps.OVERALL_ACCURACY, steps.KAPPA)


def test_plots_under_the_target_regions_are_not_scored(run, sample, tmp_path):
    plots = read_layer(sample["plots"])
    purest = np.argsort(-plots["cover"])[:3]
    regions = write_layer(tmp_path / "r.gpkg", ["POINT({} {})".format(*xy) for xy in plots["xy"][purest]], epsg=32613)
    result = on_sample(run, sample, TARGET_SPECTRA=None, TARGET_REGIONS=regions, TUNE=False, LEARNERS=QUICK)
    assert result.summary["plots_left_out"] == {"overlaps a target region": sorted(purest + 1)}
    assert warned(result, "overlaps a target region")


def test_yes_and_no_plots_give_a_map_but_no_cover(run, sample, tmp_path):
    plots = read_layer(sample["plots"])
    worded = write_layer(
        tmp_path / "p.gpkg",
        ["POINT({} {})".format(*xy) for xy in plots["xy"]],
        epsg=32613,
        cover=np.where(plots["cover"] >= 5, "Yes", "no"),
    )
    result = on_sample(run, sample, PLOTS=worded, LEARNERS=QUICK, COVER=".tif", REPORT=".html", load=True)
    assert result.OVERALL_ACCURACY > 0.85
    assert result.DETECTION_LIMIT is None
    assert not hasattr(result, "COVER")


def test_several_targets_must_be_narrowed_to_one(run, sample):
    with refused("6 targets.*TARGET_NAME is 'Target name'"):
        on_sample(run, sample, TARGET_SPECTRA=sample["endmembers"])


@pytest.mark.parametrize("source", ["points", "library"])
def test_tuning_beats_the_textbook_on_potsdam(run, data, source):
    target = {
        "points": {"TARGET_REGIONS": data / "potsdam/landcover_points.gpkg"},
        "library": {"TARGET_SPECTRA": data / "spectra/library_berlin.sli"},
    }
    result = run(
        "maptarget",
        INPUT=data / "potsdam/enmap.tif",
        TARGET_NAME="vegetation",
        PLOTS=data / "potsdam/vegetation_plots.gpkg",
        COVER_FIELD="vegetation_fraction",
        PRESENCE_THRESHOLD=50,
        OUTPUT=".tif",
        **target[source],
    )
    assert result.OVERALL_ACCURACY >= 0.72 > result.summary["textbook_overall_accuracy"] > 0.5


def jasper_run(run, data, tmp_path, name, cells, cover, **more):
    plots = write_layer(
        tmp_path / f"{name}{more}.gpkg".replace("'", ""),
        [point(*divmod(c, 100), (0, 1, 0, 0, 0, -1)) for c in cells],
        epsg=None,
        cover=cover,
    )
    return run(
        "maptarget",
        INPUT=data / "jasper/jasper.bil",
        TARGET_SPECTRA=data / "jasper/endmembers.csv",
        TARGET_NAME=name,
        PLOTS=plots,
        COVER_FIELD="cover",
        PRESENCE_THRESHOLD=50,
        LEARNERS=QUICK,
        OUTPUT=".tif",
        SCORES=".tif",
        **more,
    )


def test_on_jasper_tuned_mf_follows_every_target_and_the_reported_accuracy_is_true(run, data, tmp_path):
    truth, gaps = 100 * read(data / "jasper/abundance.tif").reshape(-1, 4), []
    for band, name in enumerate(["tree", "water", "dirt", "road"]):
        cells, others = np.split(np.random.default_rng(band).permutation(10_000), [200])
        result = jasper_run(run, data, tmp_path, name, cells, truth[cells, band])
        assert np.corrcoef(read(result.SCORES)[..., 0].ravel()[others], truth[others, band])[0, 1] >= 0.8, name
        assert result.summary["plots_representative"]
        gaps.append(
            result.OVERALL_ACCURACY - np.mean(read(result.OUTPUT).ravel()[others] == (truth[others, band] >= 50))
        )
    assert np.mean(np.abs(gaps)) < 0.03


def test_tuning_finds_nothing_in_shuffled_labels(run, data, tmp_path):
    random = np.random.default_rng(0)
    kappas = [
        jasper_run(
            run, data, tmp_path, "tree", random.permutation(10_000)[:200], random.uniform(0, 100, 200), SEED=seed
        ).KAPPA
        for seed in range(6)
    ]
    assert abs(np.mean(kappas)) < 0.05
