"""Paths as Windows and macOS have them. Where a system has no such trouble, the tests must pass all the same."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.replacing import require_nothing_lost, sqlite_uri
from product_files import emit, write_netcdf
from scenes import mixtures, read, write_raster

# No code page has both Cyrillic and Thai.
FOREIGN = "данные ข้อมูล"


def test_the_server_of_a_share_is_no_host_to_sqlite(tmp_path):
    uri = sqlite_uri(PureWindowsPath(r"\\nas\share\my results #1\plots.gpkg"))
    assert uri == "file:////nas/share/my%20results%20%231/plots.gpkg"
    assert sqlite_uri(PureWindowsPath(r"C:\results\plots.gpkg")) == "file:///C:/results/plots.gpkg"


@pytest.fixture
def share(tmp_path):
    """Under Wine, MTMF_SHARE is a local folder that has a share's path."""
    folder = Path(os.environ.get("MTMF_SHARE", tmp_path), f"results #{os.getpid()}")
    folder.mkdir()
    yield folder
    shutil.rmtree(folder)


def test_a_geopackage_on_a_share_is_replaced_unless_it_holds_more(tmp_path, share):
    scores = write_raster(tmp_path / "scores.tif", mixtures()[3][..., 0])
    for count in (5, 10):
        m.design_plots(scores, share / "plots.gpkg", plots=count)
    with closing(sqlite3.connect(share / "plots.gpkg")) as base:
        base.execute("CREATE TABLE notes (text)")
    with pytest.raises(m.MtmfError, match=r"holds other layers \(notes\)"):
        m.design_plots(scores, share / "plots.gpkg", plots=5)


def test_an_envi_output_in_capitals_replaces_its_earlier_self(tmp_path):
    image = write_raster(tmp_path / "cube.tif", mixtures()[0])
    for count in (2, 3):
        m.mnf(image, tmp_path / "SCORES.BSQ", components=m.Components(count))
    assert read(tmp_path / "SCORES.BSQ").shape[2] == 3
    with pytest.raises(m.MtmfError, match=r"(?i)belongs to SCORES\.BSQ"):
        m.mnf(image, tmp_path / "SCORES.BIL")


def also_named(path, name):
    """Where case counts, a hard link stands in for a file system that finds one file under two spellings."""
    other = path.with_name(name)
    if not other.exists():
        os.link(path, other)
    return other


def test_a_header_and_its_data_find_each_other_under_any_spelling(tmp_path):
    data = Path(write_raster(tmp_path / "CUBE.bsq", mixtures()[0], driver="ENVI"))
    assert data.samefile(open_cube(also_named(tmp_path / "CUBE.hdr", "CUBE.HDR")).path)
    require_nothing_lost(also_named(data, "CUBE.BSQ"))


def in_foreign_folder(path):
    return Path(shutil.move(path.parent, path.parent.with_name(FOREIGN)), path.name)


@pytest.fixture(params=["with short names", "without"])
def short_names(request, monkeypatch):
    """Windows keeps 8.3 names on some drives only."""
    if request.param == "without":
        monkeypatch.setattr("mtmf_qgis.io.code_page._short_name", lambda path: path)
    return request.param != "without"


def test_an_emit_product_is_imported_from_a_folder_in_any_script(tmp_path, short_names):
    (tmp_path / "plain").mkdir()
    product = Path(emit(tmp_path / "plain"))
    m.import_product(product, tmp_path / "a.tif")
    m.import_product(in_foreign_folder(product), tmp_path / "b.tif")
    np.testing.assert_array_equal(read(tmp_path / "a.tif"), read(tmp_path / "b.tif"))
    assert open_cube(tmp_path / "a.tif").grid == open_cube(tmp_path / "b.tif").grid


@pytest.mark.parametrize("version", ["NC", "NC4"])
def test_a_netcdf_in_such_a_folder_keeps_its_scale_or_is_refused_for_its_path(tmp_path, short_names, version):
    (tmp_path / "plain").mkdir()
    sizes = {"y": 2, "x": 3, "band": 4}
    arrays = {"reflectance": (list(sizes), np.ones((2, 3, 4), "i2"), {"scale_factor": [0.5]})}
    path = in_foreign_folder(write_netcdf(tmp_path / "plain/a.nc", sizes, arrays, options=[f"FORMAT={version}"]))
    if short_names or sys.platform != "win32":
        assert set(open_cube(path).scale) == {0.5}
    else:
        with pytest.raises(m.MtmfError, match="letters outside"):
            open_cube(path)
