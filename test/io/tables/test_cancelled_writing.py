import pytest

from mtmf_qgis.errors import Cancelled
from mtmf_qgis.io.staging import Staging
from mtmf_qgis.io.tables.features import Features, point_wkb
from mtmf_qgis.io.tables.writer import write_features


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".geojson"])
def test_a_long_layer_can_be_cancelled_part_way_and_leaves_nothing(tmp_path, ending):
    numbers, asked = list(range(3500)), []
    features = Features("", numbers, {"patch": numbers}, [point_wkb(n, n) for n in numbers], "")

    def cancel_at_the_third():
        asked.append(1)
        if len(asked) == 3:
            raise Cancelled

    with pytest.raises(Cancelled), Staging() as staging:
        write_features(staging.path(tmp_path / f"patches{ending}"), features, "Point", cancel_at_the_third)
    assert not list(tmp_path.iterdir())
