import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score

from mtmf_qgis.methods.assessment.stratified import stratified_accuracy
from scenes import box, point, read_layer, refused, warned, write_layer, write_raster


def test_the_2018_papers_random_forest_row(run, tmp_path):
    truth = np.repeat([0, 0, 1, 1], [87, 57, 50, 131])
    mapped = np.repeat([0, 1, 0, 1], [87, 57, 50, 131]).astype(np.uint8)
    plots = write_layer(tmp_path / "p.gpkg", [point(0, c) for c in range(325)], truth=truth)
    result = run(
        "accuracy",
        INPUT=write_raster(tmp_path / "m.tif", mapped[None]),
        REFERENCE=plots,
        REFERENCE_FIELD="truth",
        REPORT=".html",
    )
    assert result.summary["users_accuracy"] == pytest.approx([0.635, 0.697], abs=5e-4)
    assert result.summary["producers_accuracy"] == pytest.approx([0.604, 0.724], abs=5e-4)
    assert pytest.approx((218 / 325, cohen_kappa_score(truth, mapped))) == (result.OVERALL_ACCURACY, result.KAPPA)
    assert (result.summary["quantity_disagreement"], result.summary["allocation_disagreement"]) == pytest.approx(
        (7 / 325, 100 / 325)
    )


@pytest.mark.parametrize("strata_are_the_map", [True, False])
def test_95_percent_intervals_cover_a_known_truth(strata_are_the_map):
    random = np.random.default_rng(1)
    truth = random.choice(3, 200_000, p=[0.6, 0.3, 0.1])
    mapped = np.where(random.random(len(truth)) < 0.7, truth, random.integers(3, size=len(truth)))
    strata = (
        mapped
        if strata_are_the_map
        else np.where(random.random(len(truth)) < 0.6, mapped, random.integers(4, size=len(truth)))
    )
    members, hits = [np.flatnonzero(strata == s) for s in np.unique(strata)], []
    right = np.bincount(truth, truth == mapped)
    known = {
        "overall": np.mean(truth == mapped),
        "users": right / np.bincount(mapped),
        "producers": right / np.bincount(truth),
    }
    for _ in range(1000):
        drawn = np.concatenate([random.choice(cells, 150) for cells in members])
        result = stratified_accuracy(mapped[drawn], truth[drawn], strata[drawn], np.bincount(strata).astype(float), 3)
        within = [np.abs(result.areas.value - np.bincount(truth)) <= result.areas.margin]
        for name, value in known.items():
            low, high = getattr(result, name).interval.T
            within.append((low <= value) & (value <= high))
        hits.append(np.concatenate(within))
    assert 0.92 <= np.mean(hits, axis=0).min() <= np.mean(hits, axis=0).max() <= 0.98


def test_areas_are_right_in_a_geographic_crs(run, tmp_path):
    from qgis.core import QgsDistanceArea, QgsGeometry

    degrees, classes = (10, 0.1, 0, 70, 0, -0.1), np.repeat([1, 2], 5000).reshape(100, 100).astype(np.uint8)
    plots = write_layer(
        tmp_path / "p.gpkg", [point(r, 5, degrees) for r in range(100)], epsg=4326, truth=classes[:, 0].astype(int)
    )
    result = run(
        "accuracy",
        INPUT=write_raster(tmp_path / "m.tif", classes, degrees, 4326),
        REFERENCE=plots,
        REFERENCE_FIELD="truth",
        STRATIFIED=True,
    )
    measure = QgsDistanceArea()
    measure.setEllipsoid("WGS84")
    expected = [
        measure.measureArea(QgsGeometry.fromWkt(box(top, 0, top + 50, 100, degrees)).densifyByCount(200)) / 1e4
        for top in (0, 50)
    ]
    assert result.summary["areas"][:2] == pytest.approx(expected, rel=1e-3)


def test_unclassified_pixels_a_second_map_and_a_reference_raster(run, tmp_path):
    truth = np.tile([1, 2], 50).reshape(10, 10).astype(np.uint8)
    first, second = truth.copy(), truth.copy()
    first[0], second[:3] = 0, 3 - truth[:3]
    second[0, :2] = truth[0, :2]
    maps = [write_raster(tmp_path / f"{n}.tif", values) for n, values in enumerate((first, second, truth))]
    result = run("accuracy", INPUT=maps[0], SECOND_MAP=maps[1], REFERENCE_RASTER=maps[2], REPORT=".html")
    assert (result.OVERALL_ACCURACY, result.summary["overall_accuracy_without_unclassified"]) == (0.9, 1)
    assert result.summary["mcnemar_p"] == pytest.approx(binomtest(2, 22).pvalue)


def test_classes_match_by_name_and_a_mismatch_is_reported(run, sample, tmp_path):
    mapped = run(
        "classify",
        INPUT=sample["image"],
        TRAINING=sample["training"],
        CLASS_FIELD="class",
        METHOD=4,
        SHRINKAGE=0.5,
        OUTPUT=".tif",
    )
    training = read_layer(sample["training"])
    names = [name.upper().replace("WATER", "lake") for name in training["class"]]
    plots = write_layer(
        tmp_path / "p.gpkg", ["POINT({} {})".format(*xy) for xy in training["xy"]], epsg=32613, name=names
    )
    result = run("accuracy", INPUT=mapped.OUTPUT, REFERENCE=plots, REFERENCE_FIELD="name")
    assert result.summary["overall_accuracy"] == pytest.approx(6 / 7, abs=0.01)
    assert warned(result, "the reference has lake")


def test_a_continuous_raster_is_not_taken_for_classes(run, sample):
    with refused("continuous values"):
        run("accuracy", INPUT=sample["scores"], REFERENCE=sample["plots"], REFERENCE_FIELD="cover")
