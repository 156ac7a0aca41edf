import pytest

from tools.window import take_tour


@pytest.mark.qgis
def test_the_algorithms_run_where_a_piece_of_the_desktop_cannot_load(tmp_path):
    seen = take_tour("lacking_tour.py", tmp_path)
    for name, menus in (("resultsList", 1), ("QgsGui", 0)):
        (message,) = seen[name].pop("log")
        assert name in message
        assert seen[name] == {"started": True, "missing": 0, "menus": menus}
    assert seen["unloaded"]
