import json

import pytest

from tools.window import take_tour


@pytest.mark.qgis
def test_the_algorithms_run_where_a_piece_of_the_desktop_cannot_load(tmp_path, sample):
    (tmp_path / "sample.json").write_text(json.dumps(dict(sample), default=str))
    seen = take_tour("lacking_tour.py", tmp_path)
    for name, menus in (("resultsList", 1), ("QgsGui", 0)):
        (message,) = seen[name].pop("log")
        assert name in message
        assert seen[name] == {"started": True, "missing": 0, "menus": menus}
    assert seen["panel"] == ["Run", True]
    chosen, offered = seen["model"]
    assert offered == chosen
    assert seen["unloaded"]
