"""Places as waypoints, from synthetic layers."""

import numpy as np
import pytest
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.io.coordinates import reproject
from mtmf_qgis.workflows.prepare.phone import send_to_phone
from scenes import box, centre, point, read_layer, write_layer


def sent(tmp_path, ending, shapes, epsg=32633, **columns):
    text = send_to_phone(
        m.read_features(write_layer(tmp_path / "a.gpkg", shapes, epsg, **columns)), tmp_path / f"a{ending}"
    )
    return text, {name.lower(): values for name, values in read_layer(tmp_path / f"a{ending}").items()}


def test_a_patchs_waypoint_is_its_surest_pixel_and_never_outside_it(tmp_path):
    ring = ogr.CreateGeometryFromWkt(box(0, 0, 9, 9)).Difference(ogr.CreateGeometryFromWkt(box(1, 1, 8, 8)))
    x, y = zip(centre(4, 4), centre(0, 3))
    _, found = sent(tmp_path, ".gpx", [ring.ExportToWkt()] * 2, patch=[2, 1], area_ha=[0.32, 1234.5], x=x, y=y)
    first, second = reproject(found["xy"], "EPSG:4326", "EPSG:32633")
    assert (found["name"].tolist(), found["desc"].tolist()) == (["Patch 1", "Patch 2"], ["1,234 ha", "0.32 ha"])
    np.testing.assert_allclose(first, centre(0, 3), atol=0.01)
    assert ring.Contains(ogr.CreateGeometryFromWkt("POINT({} {})".format(*second))), "its x and y lie in the hole"


def test_a_targets_name_stays_text_in_kml(tmp_path):
    _, found = sent(tmp_path, ".kml", [point(1, 1)], rank=[1], target=["<b>R&D"], strength=["weak"])
    assert found["description"].tolist() == ["&lt;b&gt;R&amp;D, a weak find"]


def test_only_the_first_patches_go_but_every_plot_does_without_its_stratum(tmp_path):
    numbers, points = list(range(1, 502)), [point(1, column) for column in range(501)]
    text, found = sent(tmp_path, ".gpx", points, plot=numbers, stratum=["likely"] * 501)
    assert len(found["name"]) == 501
    assert "likely" not in (tmp_path / "a.gpx").read_text()
    (tmp_path / "a.gpkg").unlink()
    text, found = sent(tmp_path, ".gpx", points, patch=numbers[::-1], area_ha=[1.0] * 501)
    assert (found["name"][-1], "first of 501" in text) == ("Patch 500", True)


@pytest.mark.parametrize(
    ("ending", "epsg", "columns", "problem"),
    [
        (".gpx", None, {"patch": [1], "area_ha": [1.0]}, "has no CRS"),
        (".txt", 32633, {"patch": [1], "area_ha": [1.0]}, "must end in"),
        (".gpx", 32633, {"n": [1]}, "holds no patches"),
    ],
)
def test_what_cannot_go_to_a_phone_is_refused(tmp_path, ending, epsg, columns, problem):
    with pytest.raises(m.MtmfError, match=problem):
        sent(tmp_path, ending, [point(1, 1)], epsg, **columns)
