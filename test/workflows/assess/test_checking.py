"""'Check the Map' and the results folder, on a synthetic scene whose true cover gives the labels."""

import html
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import mtmf_qgis as m
from declared import departures
from mtmf_qgis.inputs.visits.labelled import visiting_order
from mtmf_qgis.summaries.start import MapTargetSummary
from mtmf_qgis.workflows.assess.checking import check_map
from scenes import UTM, read
from surveyed import ONE_LEARNER, Weedy


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    scene = Weedy(tmp_path_factory.mktemp("checked"), side=40, bands=8, noise=0.005)
    map_into(scene, scene.folder / "first")
    m.design_plots(scene.folder / "first/map.tif", scene.folder / "points.gpkg", plots=30)
    return scene


def map_into(scene, folder, plots=None, **settings):
    settings = {"tune": False, "presence_threshold": 20, "learning": ONE_LEARNER} | settings
    return m.map_target(scene.image, scene.spectra, plots, None, results_folder=folder, **settings)


@pytest.fixture
def folder(scene, tmp_path):
    return shutil.copytree(scene.folder / "first", tmp_path / "results")


def labelled(scene, count=60, truth=None, **beside):
    """The first points in the order of labelling."""
    points = m.read_features(scene.folder / "points.gpkg")
    rows, columns = (UTM[3] - points.numbers("y")) // 10, (points.numbers("x") - UTM[0]) // 10
    present = (scene.cover >= 20 if truth is None else truth)[rows.astype(int), columns.astype(int)]
    done = visiting_order(points.ids)[:count]
    labels = [("Present" if is_so else "Absent") if n in done else None for n, is_so in zip(points.ids, present)]
    beside = {"seen_from": 20.0, "seen_of": "weed"} | beside
    return points.with_columns({"seen_class": labels} | {key: [value] * len(points) for key, value in beside.items()})


def check(folder, points, name="map.tif", field="seen_class"):
    return check_map(m.Image(str(folder / name)), points, field, str(folder.parent / "own.html"), m.Job())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def words(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<[^>]*>", " ", page)), json.loads((folder / "summary.json").read_text())


def test_a_checked_map_is_no_longer_unvalidated_and_has_one_area(scene, folder):
    assert "unvalidated" in words(folder)[0]
    assert check(folder, labelled(scene)).in_folder
    text, summary = words(folder)
    for denial in ("unvalidated", "No field data", "no estimate of the true area", "Test it with"):
        assert denial not in text
    assert departures(summary, MapTargetSummary) == []
    assert all(sentence in text for sentence in [*summary["answer"], summary["next_step"], summary["methods"]])
    assert len(" ".join([*summary["answer"], "Next:", summary["next_step"]]).split()) <= 80
    assert (summary["validated"], summary["warnings"]) == (True, summary["check"]["before"]["warnings"])
    assert summary["area_low"] < (scene.cover >= 20).sum() / 100 < summary["area_high"]
    assert f"present on about {summary['area']:.1f} of the 16.0 ha" in text
    assert summary["answer"][3].startswith("Where the map shows it, it is right")
    assert "Error matrix" in (folder / "check.html").read_text(encoding="utf-8")
    points = labelled(scene, seen_from=90.0)
    cover = [60.0 if label == "Present" else 10.0 for label in points.column("seen_class")]
    check(folder, points.with_columns({"seen_cover": cover}), field="seen_cover")
    assert words(folder)[1]["area"] == summary["area"], "cover is cut at the map's own threshold"


def test_a_second_check_replaces_the_first_and_no_label_is_lost(scene, folder):
    assert check(folder, labelled(scene, 30)).warnings == []
    assert "skipped" not in words(folder)[0], "stopping early skips nothing"
    for _ in range(2):
        check(folder, labelled(scene))
    text, summary = words(folder)
    assert (text.count("Its error matrix"), "30 points" in text, summary["methods"].count("afterwards")) == (
        1,
        False,
        1,
    )
    kept = {path.name: m.read_features(path).column("seen_class") for path in folder.glob("checked_points*")}
    assert {name: sum(map(bool, labels)) for name, labels in kept.items()} == {
        "checked_points.gpkg": 30,
        "checked_points_2.gpkg": 60,
    }

    points = {name: contents(folder)[name] for name in kept}
    map_into(scene, folder, presence_threshold=50)
    assert not (folder / "check.html").exists()
    assert "unvalidated" in words(folder)[0]
    assert "check" not in words(folder)[1]
    assert {name: contents(folder)[name] for name in kept} == points
    with pytest.raises(m.MtmfError, match="labelled as present from 20% cover, but this map shows 50%"):
        check(folder, labelled(scene))


def test_a_map_that_fails_its_check_gives_no_area(scene, folder):
    check(folder, labelled(scene))
    check(folder, labelled(scene, truth=scene.cover < 20))
    text, summary = words(folder)
    assert "Do not use it." in summary["answer"][1]
    assert summary["area"] is None
    assert "The true area" not in text
    assert "before this check. Do not rely on them." in text


def test_points_with_no_design_give_no_area_and_skipped_ones_are_told(scene, folder):
    points = labelled(scene)
    labels = [
        None if number == visiting_order(points.ids)[0] else label
        for number, label in zip(points.ids, points.column("seen_class"))
    ]
    check(folder, replace(points, columns={"seen_class": labels}))
    text, summary = words(folder)
    assert summary["area"] is None
    assert "may not hold for all the map" in text
    assert "1 point was skipped" in text


def test_points_on_half_of_the_map_give_it_no_area(scene, folder):
    points = labelled(scene)
    halves = {field: (points.numbers(field) / 2).tolist() for field in ("weight", "strat_area")}
    check(folder, replace(points, columns=points.columns | halves))
    assert "drawn on other ground" in words(folder)[0]
    assert "The true area" not in words(folder)[0]


def test_points_that_were_labelled_for_another_target_are_doubted_as_check_plots(scene, tmp_path):
    for name, doubted in (("brome", True), ("Weed", False)):
        run = map_into(scene, tmp_path, check_plots=m.Plots(labelled(scene, seen_of=name), "", presence_threshold=20))
        assert any(f"for '{name}', but this map is of 'weed'" in text for text in run["warnings"]) == doubted


def test_a_check_that_is_not_of_this_report_changes_nothing(scene, folder):
    with pytest.raises(m.MtmfError, match="labelled for 'brome', but this map is of 'weed'"):
        check(folder, labelled(scene, seen_of="brome"))
    shutil.copy(folder / "map.tif", folder / "copy.tif")
    before = contents(folder)
    assert "not the main one" in check(folder, labelled(scene), "copy.tif").note
    assert "at least 10" in check(folder, labelled(scene, 8)).note
    assert contents(folder) == before
    (folder / "check.html").write_text("mine")
    assert "another file called check.html" in check(folder, labelled(scene)).note
    m.map_target(scene.image, scene.spectra, None, folder / "map.tif", tune=False, presence_threshold=40)
    assert "of another map" in check(folder, labelled(scene, seen_from=40.0)).note
    assert [contents(folder)[name] for name in ("report.html", "summary.json", "check.html")] == [
        before["report.html"],
        before["summary.json"],
        b"mine",
    ]


def test_a_mineral_map_takes_a_check_too(data, tmp_path):
    """The labels are the map's own classes, so this tests the words and nothing else."""
    folder = tmp_path / "results"
    m.map_minerals(data / "cuprite/hill_1997.tif", None, results_folder=folder)
    m.design_plots(folder / "minerals.tif", tmp_path / "points.gpkg", plots=4)
    points = m.read_features(tmp_path / "points.gpkg")
    assert check(folder, points.with_columns({"seen_class": points.column("strat_name")}), "minerals.tif").in_folder
    text, summary = words(folder)
    assert "unvalidated" not in text
    assert "No field data" not in text
    assert summary["answer"][1].startswith("Found: kaolinite")
    assert not any(sentence.startswith("The weakest is 'dickite'") for sentence in summary["answer"])


def test_a_map_from_plots_keeps_its_answer_and_warns_of_a_check_that_contradicts_it(scene, tmp_path):
    folder, (rows, columns) = tmp_path / "results", scene.draw(1600)
    points = labelled(scene)
    cells = set(zip((UTM[3] - points.numbers("y")) // 10, (points.numbers("x") - UTM[0]) // 10))
    apart = [index for index, cell in enumerate(zip(rows, columns)) if cell not in cells][:100]
    plots = scene.plots(rows[apart], columns[apart], presence_threshold=20, sampling=m.Sampling.RANDOM)
    run = map_into(scene, folder, plots)
    check(folder, points)
    text, summary = words(folder)
    assert (summary["answer"], summary["area"], summary["warnings"]) == (run["answer"], run["area"], run["warnings"])
    assert "These figures differ from the others" in text
    half_wrong = (read(folder / "map.tif")[..., 0] == 1) & (np.arange(40) % 3 == 0)
    check(folder, labelled(scene, truth=half_wrong))
    assert re.search("contradicts the answer above on .*how often the map is right", words(folder)[0])
    own = m.read_features(plots.source)
    own = own.with_columns({"seen_class": ["Present" if c >= 20 else "Absent" for c in own.numbers("cover")]})
    assert "trained the map" in check(folder, own).note
    by_chance = labelled(scene, 15)
    shapes = [
        own.geometries[0] if number == visiting_order(points.ids)[0] else shape
        for number, shape in zip(points.ids, points.geometries)
    ]
    checked = check(folder, replace(by_chance, geometries=shapes))
    assert (checked.figures["training_samples"], checked.in_folder) == (1, True)


def test_a_check_gives_no_area_to_a_map_that_its_plots_failed(scene, tmp_path):
    """The labels are the map's own classes, so the check finds it perfect."""
    folder, (rows, columns) = tmp_path / "results", scene.draw(40)
    by_turns = np.arange(40) % 2 * 60
    map_into(scene, folder, m.Plots(scene.layer(rows, columns, by_turns), "cover", presence_threshold=20))
    assert check(folder, labelled(scene, truth=read(folder / "map.tif")[..., 0] == 1)).in_folder
    text, summary = words(folder)
    assert "Do not use it." in summary["answer"][0]
    assert "contradicts the answer above on whether the map beats guessing." in text
    assert "The true area" not in text
