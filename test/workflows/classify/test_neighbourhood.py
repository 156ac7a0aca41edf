import numpy as np
import pytest

from scenes import read, write_raster


def scene(tmp_path, fields):
    """Three noisy classes, in fields or pixel by pixel, and a twentieth of them as training."""
    random = np.random.default_rng(0)
    classes = random.integers(1, 4, (90, 90))
    classes = np.kron(classes[:6, :6], np.ones((15, 15), int)) if fields else classes
    cube = 1 + random.normal(size=(4, 8))[classes] * 0.1 + random.normal(0, 0.15, (90, 90, 8))
    labels = np.where(random.random((90, 90)) < 0.05, classes, 0).astype("u1")
    given = {
        "INPUT": write_raster(tmp_path / "c.tif", cube),
        "TRAINING_RASTER": write_raster(tmp_path / "l.tif", labels),
    }
    return given | {"OUTPUT": ".tif"}, classes


@pytest.mark.parametrize("fields", [True, False])
def test_neighbours_are_used_only_where_they_help_and_the_model_keeps_them(run, tmp_path, fields):
    given, classes = scene(tmp_path, fields)
    plain, result = (run("classify", **given, METHOD=1, NEIGHBOURHOOD=on, MODEL=".json") for on in (False, True))
    assert result.summary["neighbourhood_used"] == fields
    gain = np.mean(read(result.OUTPUT)[..., 0] == classes) - np.mean(read(plain.OUTPUT)[..., 0] == classes)
    assert gain > 0.1 if fields else gain == 0
    again = run("applymodel", INPUT=given["INPUT"], MODEL=result.MODEL, OUTPUT=".tif")
    assert np.array_equal(read(again.OUTPUT), read(result.OUTPUT))


def test_validation_does_not_leak_through_the_window(run, tmp_path):
    """The image is noise, so only shared windows could tell the class of a training pixel's diagonal neighbour."""
    random, labels = np.random.default_rng(0), np.zeros((120, 120), "u1")
    labels[2::8, 2::8] = labels[3::8, 3::8] = random.integers(1, 3, (15, 15))
    given = {
        "INPUT": write_raster(tmp_path / "c.tif", random.normal(5, 1, (120, 120, 150))),
        "TRAINING_RASTER": write_raster(tmp_path / "l.tif", labels),
    }
    result = run("compareclassifiers", **given, METHODS=[1], NEIGHBOURHOOD=True, OUTPUT=".tif")
    assert [row["method"] for row in result.summary["results"]] == [
        "Minimum distance",
        "Minimum distance with neighbours",
    ]
    assert result.OVERALL_ACCURACY < 0.57
