from pathlib import Path

import numpy as np
import pytest
import spectral
from osgeo import gdal

from scenes import UTM, box, mixtures, point, read, refused, write_layer, write_raster

SOM, DISTANCE, SAM, MAHALANOBIS, LIKELIHOOD, SVM, FOREST = range(7)
SMALL_SOM = {"SOM_SIZE": 10, "SOM_STEPS": 20_000}


@pytest.fixture
def stripes(tmp_path):
    """Four classes in bands of ten rows, with three training polygons each."""
    _, wavelengths, endmembers, _ = mixtures()
    labels = np.arange(40)[:, None].repeat(50, axis=1) // 10
    cube = endmembers[labels] + np.random.default_rng(0).normal(0, 0.01, (40, 50, 30))
    shapes = [box(10 * i + 2, left, 10 * i + 6, left + 5) for i in range(4) for left in (0, 20, 40)]
    training = write_layer(
        tmp_path / "t.gpkg",
        shapes,
        kind=np.repeat(["ash", "birch", "cedar", "elm"], 3),
        code=np.repeat([10, 20, 30, 300], 3),
    )
    given = {
        "INPUT": write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        "TRAINING": training,
        "CLASS_FIELD": "kind",
        "OUTPUT": ".tif",
    }
    return given, cube, wavelengths, labels


@pytest.mark.parametrize("method", range(9))
def test_every_method_maps_planted_classes_and_its_model_maps_another_image(run, stripes, tmp_path, method):
    given, cube, wavelengths, labels = stripes
    result = run("classify", **given, **SMALL_SOM, METHOD=method, MODEL=".json", STRENGTH=".tif")
    assert result.summary["warnings"] == []
    classes, dataset = read(result.OUTPUT), gdal.Open(result.OUTPUT)
    assert np.mean(classes[..., 0] == labels + 1) > 0.97
    assert dataset.GetGeoTransform() == UTM
    assert dataset.GetRasterBand(1).GetCategoryNames() == ["Unclassified", "ash", "birch", "cedar", "elm"]
    assert 0 <= read(result.STRENGTH).min() <= read(result.STRENGTH).max() <= 1
    other = write_raster(tmp_path / "b.tif", cube[::-1, :, ::-1], wavelengths=wavelengths[::-1])
    assert np.array_equal(read(run("applymodel", INPUT=other, MODEL=result.MODEL, OUTPUT=".tif").OUTPUT), classes[::-1])
    with refused("does not fit the model"):
        run(
            "applymodel",
            INPUT=write_raster(tmp_path / "c.tif", cube[..., :20], wavelengths=wavelengths[:20]),
            MODEL=result.MODEL,
            OUTPUT=".tif",
        )


def test_numbered_classes_keep_their_numbers(run, stripes):
    assert np.unique(
        read(run("classify", **stripes[0] | {"CLASS_FIELD": "code"}, METHOD=DISTANCE).OUTPUT)
    ).tolist() == [10, 20, 30, 300]


@pytest.mark.parametrize(
    "limit", [{"METHOD": DISTANCE, "MAX_DEVIATIONS": 3}, {"METHOD": SAM}, {"METHOD": SOM, **SMALL_SOM}]
)
def test_a_class_that_was_never_trained_stays_unclassified(run, stripes, tmp_path, limit):
    training = write_layer(
        tmp_path / "three.gpkg", [box(10 * i, 0, 10 * i + 10, 50) for i in range(3)], kind=list("abc")
    )
    classes = read(run("classify", **stripes[0] | {"TRAINING": training}, **limit).OUTPUT)
    assert np.mean(classes[30:] == 0) > 0.9
    assert classes[:30].all()


def test_each_class_may_have_its_own_angle(run, stripes):
    classes = read(run("classify", **stripes[0], METHOD=SAM, CLASS_ANGLES=["Birch", "0,001"]).OUTPUT)
    assert np.unique(classes).tolist() == [0, 1, 3, 4]


def test_a_trained_som_is_reused_and_points_at_a_planted_mislabel(run, stripes, tmp_path):
    import json

    first = run("classify", **stripes[0], **SMALL_SOM, MODEL=".json")
    shapes = [box(0, 0, 20, 50), box(21, 0, 40, 50), point(20, 7)]
    halves = {"TRAINING": write_layer(tmp_path / "two.gpkg", shapes, kind=["north", "south", "north"])}
    second = run("classify", **stripes[0] | halves, SOM_MODEL=first.MODEL, SEED=5, MODEL=".json", REPORT=".html")
    soms = [json.loads(Path(result.MODEL).read_text())["content"]["rule"]["som"] for result in (first, second)]
    assert soms[0] == soms[1]
    assert [row[:2] for row in second.summary["tables"]["likely_mislabels"]["rows"]] == [[20, 7]]


def test_sam_and_maximum_likelihood_are_spectral_pythons(run, pines):
    given, labels = pines[0], read(pines[0]["TRAINING_RASTER"])[..., 0].astype(int)
    cube = read(given["INPUT"])
    expected = (
        spectral.spectral_angles(cube, np.array([cube[labels == n].mean(axis=0) for n in range(1, 17)])).argmin(axis=2)
        + 1
    )
    assert np.mean(read(run("classify", **given, METHOD=SAM, MAX_ANGLE=0).OUTPUT)[..., 0] == expected) >= 0.999
    components = run("mnf", INPUT=given["INPUT"], COMPONENTS=8, OUTPUT=".tif").OUTPUT
    for method, peer in (
        (LIKELIHOOD, spectral.GaussianClassifier),
        (MAHALANOBIS, spectral.MahalanobisDistanceClassifier),
    ):
        expected = peer(spectral.create_training_classes(read(components), labels, True)).classify_image(
            read(components)
        )
        assert (
            np.mean(read(run("classify", **given | {"INPUT": components}, METHOD=method).OUTPUT)[..., 0] == expected)
            >= 0.999
        )
