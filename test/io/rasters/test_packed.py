from pathlib import Path

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.run import running
from scenes import mixtures, read, write_raster


@pytest.mark.parametrize("kind", ["i2", "u2", "f4"])
@pytest.mark.parametrize(
    "options",
    [
        "COMPRESS=DEFLATE PREDICTOR=2 TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=64",
        "COMPRESS=DEFLATE TILED=YES BLOCKXSIZE=80 BLOCKYSIZE=32",
        "COMPRESS=LZW PREDICTOR=2 BLOCKYSIZE=15",
        "COMPRESS=DEFLATE BLOCKYSIZE=15",
        "COMPRESS=ZSTD PREDICTOR=2 TILED=YES BIGTIFF=YES",
    ],
)
def test_compressed_blocks_read_as_gdal_reads_them(tmp_path, kind, options):
    values = np.random.default_rng(0).integers(-30_000, 30_000, (70, 80, 200)).astype(kind)
    cube = open_cube(write_raster(tmp_path / "a.tif", values, options=options.split()))
    assert (cube.packed is None) == ("BLOCKXSIZE=80" in options)
    for window in (Window(0, 0, 70, 80), Window(65, 70, 3, 9), Window(10, 20, 58, 30), Window(0, 0, 16, 32)):
        assert np.array_equal(cube.read(window).stored, read(cube.path)[window.slices])
        assert np.array_equal(cube.using([7, 2]).read(window).stored, values[window.slices][..., [7, 2]])


def test_a_damaged_block_is_refused(tmp_path):
    path = Path(write_raster(tmp_path / "a.tif", mixtures(bands=200)[0], options=["COMPRESS=DEFLATE", "TILED=YES"]))
    data, start = path.read_bytes(), open_cube(path).packed.extents[0, 0, 0]
    path.write_bytes(data[:start] + bytes(5000) + data[start + 5000 :])
    with pytest.raises(m.MtmfError, match="damaged"):
        m.mnf(path, None)


def test_a_run_decodes_each_block_once_and_leaves_nothing_behind(tmp_path):
    values = np.random.default_rng(0).integers(1, 9000, (70, 80, 200)).astype("i2")
    options = ["COMPRESS=DEFLATE", "TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=32"]
    path = Path(write_raster(tmp_path / "a.tif", values, options=options))
    with running("", None) as run:
        cube = run.cube(path)
        cube.read(Window(0, 0, 70, 80))
        path.write_bytes(b"")
        assert np.array_equal(cube.read(Window(40, 9, 30, 60)).stored, values[40:, 9:69])
    assert not Path(cube.packed.spool).exists()
