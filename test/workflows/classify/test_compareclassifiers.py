import numpy as np
import pytest

from scenes import box, read, warned, write_layer, write_raster

SOM, DISTANCE, SAM, MAHALANOBIS, LIKELIHOOD, SVM, FOREST = range(7)


def accuracies(result):
    return [row["overall_accuracy"] for row in result.summary["results"]]


def test_a_polygon_is_never_split_between_folds(run, tmp_path):
    random = np.random.default_rng(0)
    cube = np.kron(random.uniform(0.1, 0.9, (8, 8, 6)), np.ones((4, 4, 1))) + random.normal(0, 0.001, (32, 32, 6))
    shapes = [box(4 * r, 4 * c, 4 * r + 4, 4 * c + 4) for r in range(8) for c in range(8)]
    training = write_layer(tmp_path / "t.gpkg", shapes, kind=random.permutation(np.arange(64) % 2 + 1))
    result = run(
        "compareclassifiers",
        INPUT=write_raster(tmp_path / "a.tif", cube),
        TRAINING=training,
        CLASS_FIELD="kind",
        METHODS=[FOREST],
        FOLDS=3,
        OUTPUT=".tif",
    )
    assert result.OVERALL_ACCURACY < 0.7


def test_on_all_bands_the_som_hybrid_leads_distance_and_sam_by_seven_points(run, pines):
    result = run(
        "compareclassifiers", **pines[0], TEST_RASTER=pines[1], METHODS=[SOM, DISTANCE, SAM, LIKELIHOOD], NORMALIZE=True
    )
    som, *others = accuracies(result)
    assert som >= max(others) + 0.07
    assert warned(result, "Set SHRINKAGE")
    test = read(pines[1])
    assert np.mean((read(result.OUTPUT) == test)[test > 0]) == pytest.approx(som, abs=1e-3)


def test_on_15_components_the_som_reaches_80_percent_and_the_best_84(run, pines):
    components = {"INPUT": run("mnf", INPUT=pines[0]["INPUT"], COMPONENTS=15, OUTPUT=".tif").OUTPUT}
    result = run(
        "compareclassifiers",
        **pines[0] | components,
        TEST_RASTER=pines[1],
        METHODS=[SOM, FOREST],
        BAND_COUNTS="4, 15",
        REPORT=".html",
    )
    assert accuracies(result)[0] < 0.8 <= accuracies(result)[2]
    assert result.OVERALL_ACCURACY >= 0.84
