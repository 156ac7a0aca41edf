import json

from tools.window import take_tour


def test_the_panel_asks_before_it_replaces_another_map_and_qgis_quits_after_a_batch(tmp_path, sample):
    (tmp_path / "sample.json").write_text(json.dumps(dict(sample), default=str))
    seen = take_tour("quitting_tour.py", tmp_path)
    first, other = str(sample["image"]), str(tmp_path / "other.tif")
    assert [image for _, image in seen["runs"]] == [first, first, first, other]
    assert [len(asked) for asked, _ in seen["runs"]] == [0, 0, 1, 1]
    assert "'weed' on sample_cube.tif" in seen["runs"][2][0][0]
    assert (seen["batch"], seen["batch_reports"], seen["tasks"]) == ([3, 5], 2, 0)
    assert seen["quit"]
