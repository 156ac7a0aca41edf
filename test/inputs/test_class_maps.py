"""Class maps that other programs made."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from scenes import point, refused, warned, write_layer, write_raster

NAMES = {1: "water", 2: 'grass & "herbs" > 1 m', 5: "forêt"}
CELLS = [(row, column) for row in range(6) for column in range(10)]
# The reference differs from the map in its first row, so a sixth of it is wrong.
ON_MAP = np.arange(60).reshape(6, 10) % 3
TRUE = np.vstack([(ON_MAP[:1] + 1) % 3, ON_MAP[1:]])


def styled(path):
    from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer
    from qgis.PyQt.QtGui import QColor

    layer = QgsRasterLayer(path)
    entries = [QgsPalettedRasterRenderer.Class(value, QColor("red"), name) for value, name in NAMES.items()]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))
    layer.saveDefaultStyle()


def with_dbf(path):
    dataset = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(f"{path}.vat.dbf")
    layer = dataset.CreateLayer("vat", None, ogr.wkbNone, ["ENCODING=UTF-8"])
    for name, kind in (("Value", ogr.OFTInteger), ("Remark", ogr.OFTString), ("Class_name", ogr.OFTString)):
        layer.CreateField(ogr.FieldDefn(name, kind))
    for value, name in reversed(NAMES.items()):
        feature = ogr.Feature(layer.GetLayerDefn())
        for field, cell in enumerate((value, "checked", name)):
            feature.SetField(field, cell)
        layer.CreateFeature(feature)


def with_plain_table(path):
    table = gdal.RasterAttributeTable()
    table.CreateColumn("Value", gdal.GFT_Integer, gdal.GFU_Generic)
    table.CreateColumn("Nutzung", gdal.GFT_String, gdal.GFU_Generic)
    for row, (value, name) in enumerate(NAMES.items()):
        table.SetValueAsInt(row, 0, value)
        table.SetValueAsString(row, 1, name)
    dataset = gdal.Open(path)
    dataset.GetRasterBand(1).SetDefaultRAT(table)


@pytest.mark.parametrize("name_classes", [styled, with_dbf, with_plain_table])
def test_classes_are_matched_by_the_names_beside_the_map(run, tmp_path, name_classes):
    path = write_raster(tmp_path / "map.tif", np.array(list(NAMES), np.uint8)[ON_MAP])
    name_classes(path)
    truth = np.array(list(NAMES.values()))[TRUE.ravel()]
    reference = write_layer(tmp_path / "r.gpkg", [point(*cell) for cell in CELLS], kind=truth)
    summary = run("accuracy", INPUT=path, REFERENCE=reference, REFERENCE_FIELD="kind").summary
    assert (summary["overall_accuracy"], summary["warnings"]) == (pytest.approx(5 / 6), [])


@pytest.fixture
def assess(run, tmp_path):
    plots = write_layer(tmp_path / "p.gpkg", [point(*cell) for cell in CELLS], cover=40.0 * (TRUE.ravel() > 0))

    def presence_map(name, absent, present, nodata=None):
        return write_raster(tmp_path / name, np.where(ON_MAP > 0, present, absent).astype(np.uint8), nodata=nodata)

    def assessed(*values, **more):
        given = {"REFERENCE": plots, "REFERENCE_FIELD": "cover", "PRESENCE_THRESHOLD": 5}
        return run("accuracy", INPUT=presence_map("map.tif", *values), **given, **more)

    assessed.plots, assessed.map = plots, presence_map
    return assessed


def test_a_map_of_0_and_255_is_one_of_0_and_1(assess):
    for first, second in ((255, 1), (1, 255)):
        found = assess(0, first, SECOND_MAP=assess.map("second.tif", 0, second)).summary
        assert found["overall_accuracy"] == pytest.approx(((ON_MAP > 0) == (TRUE > 0)).mean())
        assert (found["mcnemar_p"], found["warnings"]) == (1, [])
        assert found["target_class"] == str(first)


def test_a_map_of_1_and_2_does_not_say_which_is_the_target(assess):
    with refused("nothing says which is the target"):
        assess(1, 2)


def test_absences_that_are_declared_no_data_stop_the_run(run, assess):
    with refused("declares 0 as its no-data value.*-a_nodata none"):
        assess(0, 1, 0)
    with refused("declares 0 as its no-data value"):
        run("breakpoint", PLOTS=assess.plots, COVER_FIELD="cover", MAP=assess.map("map.tif", 0, 1, 0))


def test_a_map_of_the_target_alone_is_told_that_its_absences_are_missing(assess):
    assert warned(assess(255, 1, 255), "has only the value 1. If it shows absence as no-data")


def test_one_of_several_classes_that_is_declared_no_data_gets_a_warning(run, tmp_path):
    path = write_raster(tmp_path / "map.tif", ON_MAP.astype(np.uint8), nodata=0)
    reference = write_layer(tmp_path / "r.gpkg", [point(*cell) for cell in CELLS], kind=TRUE.ravel())
    assert warned(run("accuracy", INPUT=path, REFERENCE=reference, REFERENCE_FIELD="kind"), "declares 0 as its no-data")
