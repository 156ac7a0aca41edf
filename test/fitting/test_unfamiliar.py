"""The polygons of unfamiliar ground, from synthetic rasters."""

import numpy as np
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.fitting.target.tally import FinishedMap
from mtmf_qgis.fitting.target.unfamiliar import write_unfamiliar
from mtmf_qgis.fitting.target.writing import MapFiles
from scenes import read, write_raster


def hatched(tmp_path, like):
    """The polygons, burned back onto the grid, and the notes."""
    path, job = write_raster(tmp_path / "like.tif", like.astype("u1"), nodata=255), m.Job()
    write_unfamiliar(FinishedMap(MapFiles(path, path, path, path), False), str(tmp_path / "u.gpkg"), job)
    burned = gdal.Open(write_raster(tmp_path / "burned.tif", np.zeros(like.shape, "u1")), gdal.GA_Update)
    gdal.Rasterize(burned, str(tmp_path / "u.gpkg"), burnValues=[1])
    burned.FlushCache()
    return read(tmp_path / "burned.tif")[..., 0] == 1, job.notes


def test_the_polygons_are_the_unfamiliar_pixels(tmp_path):
    like = np.random.default_rng(0).choice([0, 1, 255], (31, 45))
    found, notes = hatched(tmp_path, like)
    assert np.array_equal(found, like == 0)
    assert not notes


def test_a_speckled_map_keeps_its_whole_areas_and_says_that_specks_are_left_out(tmp_path):
    like = np.ones((301, 301))
    like[::2, ::2] = 0
    like[100:200, 40:120] = 0
    found, notes = hatched(tmp_path, like)
    assert found[100:200, 40:120].all()
    assert found[:300, :300].sum() == 100 * 80
    assert "cells 2 pixels wide" in notes[0]
