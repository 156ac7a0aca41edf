"""The two promises: what was offered keeps working, and what was stored keeps opening."""

import json
from pathlib import Path

import numpy as np
import pytest

import mtmf_qgis as m
from scenes import read, refused
from tools import interface, qt6_check, reference
from tools.package import ROOT, metadata

STORED = Path(__file__).with_name("stored")


def test_nothing_that_was_public_has_changed_and_all_that_is_public_is_recorded(plugin):
    recorded, current = (
        set(interface.RECORD.read_text(encoding="utf-8").splitlines()),
        interface.interface(plugin.provider),
    )
    assert not recorded - current, "this breaks users' models and scripts"
    assert not current - recorded, "record the additions with: python -m tools.interface"


@pytest.mark.parametrize(
    "path",
    sorted([*STORED.glob("*/*_model.json"), *STORED.glob("*/transform.json")]),
    ids=lambda p: f"{p.parent.name}/{p.stem}",
)
def test_stored_files_give_the_results_that_they_gave(run, path):
    image, expected = (
        path.with_name("scores.tif" if path.stem == "score_model" else "cube.tif"),
        json.loads(path.with_name("expected.json").read_text()),
    )
    if path.stem == "transform":
        found = read(run("applymnf", INPUT=image, TRANSFORM=path, OUTPUT=".tif").OUTPUT)[::4, ::4, 0]
    else:
        found = read(run("applymodel", INPUT=image, MODEL=path, OUTPUT=".tif").OUTPUT)[::2, ::2, 0]
    np.testing.assert_allclose(found, expected[path.stem], atol=1e-3)


def test_a_stored_summary_opens():
    assert m.read_summary(STORED / "1/summary.json")["valid_pixels"] == 256


def test_a_file_from_a_later_release_or_of_another_kind_is_named_as_such(run, tmp_path):
    (tmp_path / "later.json").write_text(
        (STORED / "1/score_model.json").read_text().replace('"version": 1', '"version": 99')
    )
    for path, message in (
        (tmp_path / "later.json", "Update the plugin"),
        (STORED / "1/transform.json", "It is a transform file"),
    ):
        with refused(message):
            run("applymodel", INPUT=STORED / "1/scores.tif", MODEL=path, OUTPUT=".tif")


def test_a_learner_that_refits_differently_is_warned_of(tmp_path):
    document = json.loads((STORED / "1/score_model.json").read_text())
    document["content"]["learner"]["setting"] = {"type": "Setting", "learner": "LOGISTIC", "values": [1e-4]}
    (tmp_path / "m.json").write_text(json.dumps(document))
    assert (
        "differently" in m.apply_model(STORED / "1/scores.tif", tmp_path / "m.json", tmp_path / "o.tif")["warnings"][0]
    )


def test_the_reference_and_the_translation_template_are_current(plugin):
    for path, text in reference.generated(plugin.provider).items():
        assert path.read_text(encoding="utf-8") == text, "run: make docs"


def test_the_two_version_numbers_agree_and_every_icon_is_packaged():
    assert metadata()["version"] == m.__version__
    assert all(f"icons/{path.name}" in (ROOT / "resources.qrc").read_text() for path in (ROOT / "icons").iterdir())


@pytest.mark.qgis
def test_the_qt6_check_sees_what_would_break():
    source = "import PyQt5\nfrom qgis.PyQt.QtCore import Qt\nQt.Horizontal\nQt.Orientation.Horizontal\nbox.exec_()"
    assert sorted(line for line, _ in qt6_check.problems(source)) == [1, 3, 5]


def test_the_products_check_sees_products_that_bypass_the_fast_route():
    from tools import products_check

    assert sorted(products_check.problems("a @ b\ndot(a, b)\nnp.cov(a)\na @= b")) == [1, 3, 4]


def test_a_plain_number_is_a_count_of_components(sample):
    assert m.mnf(sample["image"], None, components=7)["components_kept"] == 7


def test_parameters_added_since_the_first_release_are_optional(plugin):
    """Otherwise QGIS calls a model that was saved without them invalid."""
    first = json.loads((STORED / "first_parameters.json").read_text())
    for algorithm in plugin.provider.algorithms():
        for parameter in getattr(algorithm, "PARAMETERS", ()) if algorithm.name() in first else ():
            assert parameter.optional or parameter.name in first[algorithm.name()], (algorithm.name(), parameter.name)
