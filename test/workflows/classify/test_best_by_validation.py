import json
import time
from pathlib import Path

import numpy as np
import pytest

import mtmf_qgis as m
from scenes import read, refused, warned, write_raster

SOM, DISTANCE, SAM, MAHALANOBIS, LIKELIHOOD, SVM, FOREST, RIDGE, BEST = range(9)
SMALL_SOM = {"SOM_SIZE": 5, "SOM_STEPS": 5000}
RANDOM = np.random.default_rng


def in_fields(values, side=6):
    return np.repeat(np.repeat(values, side, axis=0), side, axis=1)


def patches(classes):
    """Labels of the middle 3 x 3 pixels of each field."""
    return (in_fields(classes) * np.tile(np.pad(np.ones((3, 3), int), (1, 2)), classes.shape)).astype("u1")


def inputs(tmp_path, cube, labels):
    return {
        "INPUT": write_raster(tmp_path / "cube.tif", cube),
        "TRAINING_RASTER": write_raster(tmp_path / "labels.tif", labels),
        "OUTPUT": ".tif",
        **SMALL_SOM,
    }


def distinct(classes, noise=0.01):
    cube = RANDOM(0).uniform(0.2, 0.8, (classes.max() + 1, 8))[in_fields(classes)]
    return cube + RANDOM(1).normal(0, noise, cube.shape)


def test_the_method_that_fits_the_classes_wins_and_maps_as_if_it_had_been_named(run, tmp_path):
    """The classes differ only in the sign of their bands' correlations, which is what maximum likelihood models."""
    classes = RANDOM(0).integers(1, 3, (6, 6))
    first, noise = RANDOM(1).normal(size=(2, 36, 36, 6))
    cube = 10 + np.dstack([first, first * in_fields(2 * classes - 3)[..., None] + 0.7 * noise])
    given = inputs(tmp_path, cube, patches(classes))
    best = run("classify", **given, METHOD=BEST, MODEL=".json", REPORT=".html")
    assert best.summary["method"] == best.summary["validation"][0]["method"] == "Maximum likelihood"
    assert len(best.summary["validation"]) == 8
    assert best.summary["warnings"] == []
    assert "also picked the winner" in Path(best.REPORT).read_text()
    mapped = read(best.OUTPUT)
    assert np.mean(mapped[..., 0] == in_fields(classes)) > 0.97
    assert np.array_equal(mapped, read(run("classify", **given, METHOD=LIKELIHOOD).OUTPUT))
    assert np.array_equal(mapped, read(run("applymodel", INPUT=given["INPUT"], MODEL=best.MODEL, OUTPUT=".tif").OUTPUT))


def test_labels_that_only_memory_could_learn_are_called_a_guess_and_the_seed_repeats_the_scores(run, tmp_path):
    cube = in_fields(RANDOM(0).uniform(0.1, 0.9, (7, 7, 8))) + RANDOM(1).normal(0, 0.001, (42, 42, 8))
    given = inputs(tmp_path, cube, patches(RANDOM(2).integers(1, 3, (7, 7))))
    result, again = (run("classify", **given, METHOD=BEST, SEED=3) for _ in range(2))
    assert result.summary["validation_accuracy"] < 0.7
    assert not result.summary["better_than_guessing"]
    assert result.summary["method"] == "Kernel ridge" != result.summary["validation"][0]["method"], "a lead by luck"
    assert warned(result, "Do not use it")
    assert " ha" not in " ".join(result.summary["answer"] + result.summary["details"]).replace(" has", "")
    assert {row[-1] for row in result.summary["tables"]["mapped_area"]["rows"]} == {None}
    assert result.summary["validation"] == again.summary["validation"]
    assert warned(run("classify", **given, METHOD=RIDGE), "Try the method 'Best by validation'")
    assert warned(run("compareclassifiers", **given, METHODS=[RIDGE]), "Do not use it")


def test_a_method_that_finds_a_rare_class_but_loses_to_the_commonest_is_warned_of(run, tmp_path):
    """Means 1.5 SD apart, cut in the middle, get 77% of each class right. The common class has 90% of the pixels."""
    classes = 1 + (RANDOM(0).permutation(100).reshape(10, 10) < 10)
    cube = RANDOM(1).normal(10, 1, (60, 60, 4))
    cube[..., 0] += 1.5 * in_fields(classes)
    result = run("classify", **inputs(tmp_path, cube, patches(classes)), METHOD=DISTANCE)
    assert result.summary["validation_accuracy"] == pytest.approx(0.77, abs=0.05)
    assert result.summary["better_than_guessing"]
    assert warned(result, "'1' everywhere would get 90%")


def test_with_one_polygon_a_class_nothing_is_validated_and_the_map_is_still_right(run, tmp_path):
    classes = np.array([[1, 2], [3, 4]])
    result = run("classify", **inputs(tmp_path, distinct(classes), patches(classes)), METHOD=BEST)
    assert np.array_equal(read(result.OUTPUT)[..., 0], in_fields(classes))
    assert "validation_accuracy" not in result.summary
    assert result.summary["warnings"] == []
    assert any("No methods could be compared" in note for note in result.summary["notes"])


def test_without_validation_a_map_that_misses_its_own_training_pixels_is_warned_of(run, tmp_path):
    classes = np.array([[1, 2], [3, 4]])
    result = run("classify", **inputs(tmp_path, distinct(classes), patches(classes)), METHOD=SAM, MAX_ANGLE=1e-4)
    assert warned(result, "agreement with its own training pixels could be chance")
    assert warned(result, "100% of the pixels are unclassified")
    assert warned(result, "raise MAX_ANGLE")


def test_unclassified_ground_does_not_count_for_the_classes_hectares(run, tmp_path):
    classes, labels = np.array([[1, 2], [3, 4]]), np.array([[1, 2], [3, 0]])
    result = run("classify", **inputs(tmp_path, distinct(classes), patches(labels)), METHOD=SAM, MAX_ANGLE=0.05)
    # Each field is 6 x 6 pixels of 10 m.
    assert result.summary["answer"][0] == "The map shows 3 classes on 1.08 of the 1.44 ha."


def test_two_pixels_a_class_are_enough_and_what_was_not_tested_or_tried_is_named(run, tmp_path):
    classes, labels = np.array([[1, 2, 3], [2, 1, 3]]), np.zeros((12, 18), "u1")
    labels[2::6, 2::6] = classes
    labels[8, 14] = 0
    result = run("classify", **inputs(tmp_path, distinct(classes), labels), METHOD=BEST)
    assert np.array_equal(read(result.OUTPUT)[..., 0], in_fields(classes))
    assert result.summary["untested_classes"] == ["3"]
    assert "Set SHRINKAGE" in result.summary["not_tried"]["Maximum likelihood"]
    assert result.summary["warnings"] == []


def test_in_a_comparison_the_test_pixels_have_no_say_in_the_choice(run, tmp_path):
    """The test pixels are far brighter, which only SAM ignores. On the training pixels, kernel ridge is perfect too."""
    classes = np.tile([[1, 2], [2, 1]], (2, 2))
    cube = np.array([[1.0, 1, 1, 1.2], [3, 3, 3.6, 3]])[in_fields(classes) - 1] + RANDOM(0).normal(0, 0.01, (24, 24, 4))
    cube[12:] *= 3
    training, test = patches(classes), patches(classes)
    training[12:] = test[:12] = 0
    result = run(
        "compareclassifiers",
        **inputs(tmp_path, cube, training),
        TEST_RASTER=write_raster(tmp_path / "test.tif", test),
        METHODS=[SAM, BEST],
    )
    sam, best = (row["overall_accuracy"] for row in result.summary["results"])
    assert best < sam == 1


def test_a_kernel_ridge_model_whose_classes_do_not_fit_its_legend_is_refused(run, tmp_path):
    paths = []
    for classes in (np.array([[1, 2], [3, 3]]), np.array([[1, 2], [2, 2]])):
        given = inputs(tmp_path, distinct(classes), in_fields(classes).astype("u1"))
        paths.append(Path(run("classify", **given, METHOD=RIDGE, MODEL=".json").MODEL))
    three, two = (json.loads(path.read_text()) for path in paths)
    three["content"]["rule"] = two["content"]["rule"]
    paths[0].write_text(json.dumps(three))
    with refused("damaged"):
        run("applymodel", INPUT=given["INPUT"], MODEL=paths[0], OUTPUT=".tif")


def test_cancel_stops_the_choice_within_a_second(tmp_path):
    classes = RANDOM(0).integers(1, 9, (20, 20))
    given = inputs(tmp_path, distinct(classes, noise=1), in_fields(classes).astype("u1"))
    deadline = time.monotonic() + 0.7
    job = m.Job(is_cancelled=lambda: time.monotonic() > deadline)
    labels = m.Labels(raster=given["TRAINING_RASTER"])
    with pytest.raises(m.Cancelled):
        m.classify(given["INPUT"], labels, tmp_path / "map.tif", method=m.Classifier.BEST, job=job)
    assert time.monotonic() < deadline + 1


@pytest.mark.parametrize(
    ("algorithm", "name", "scripts", "dialogs"),
    [("classify", "METHOD", SOM, BEST), ("compareclassifiers", "METHODS", list(range(7)), list(range(8)))],
)
def test_dialogs_start_on_the_new_methods_and_scripts_keep_theirs(plugin, algorithm, name, scripts, dialogs):
    from qgis.core import QgsApplication, QgsProcessingContext
    from qgis.gui import QgsGui, QgsProcessingGui

    definition = QgsApplication.processingRegistry().algorithmById(f"mtmf:{algorithm}").parameterDefinition(name)
    context = QgsProcessingContext()
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, QgsProcessingGui.Standard)
    widget = wrapper.createWrappedWidget(context)
    assert (definition.defaultValue(), wrapper.parameterValue()) == (scripts, dialogs)
    widget.deleteLater()
