"""Statistics that are kept between runs: the same bytes as without them, and never stale ones."""

import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.fingerprints import _of_file, fingerprint
from mtmf_qgis.io.store import Store
from mtmf_qgis.passes import statistics
from scenes import UTM, box, mixtures, write_layer, write_raster
from strategies import randoms
from surveyed import ONE_LEARNER, Weedy


@pytest.fixture
def passes(tmp_path, monkeypatch):
    """Lists the passes that are made. Small scenes count as worth keeping, in a temporary folder of the test's own."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr("mtmf_qgis.run._WORTH_KEEPING_FROM", 0)
    made, gather = [], statistics._gather
    monkeypatch.setattr(statistics, "_gather", lambda cube, *rest: made.append(cube.name) or gather(cube, *rest))
    return made


@pytest.fixture
def image(tmp_path):
    return write_raster(tmp_path / "cube.bil", (10_000 * mixtures(100, 100)[0]).astype("i2"), driver="ENVI")


def eigenvalues(image, **settings):
    return m.mnf(image, None, **settings)["eigenvalues"]


def test_a_rerun_with_other_plots_makes_no_pass_and_gives_the_bytes_of_a_cold_run(tmp_path, passes):
    scene, folder = Weedy(tmp_path, side=50), tmp_path / "results"

    def results(plots):
        m.map_target(scene.image, scene.spectra, plots, None, results_folder=folder, learning=ONE_LEARNER)
        # A GeoPackage notes when it was written.
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".gpkg"}

    m.map_target(scene.image, scene.spectra, scene.plots(*scene.draw(60)), scene.new(".tif"), learning=ONE_LEARNER)
    others = scene.plots(*scene.draw(70, seed=1), presence_threshold=20)
    warm = results(others)
    assert passes == ["cube.tif"]
    shutil.rmtree(Store.temporary().folder)
    assert results(others) == warm
    assert len(passes) == 2
    assert {"map.tif", "cover.tif", "model.json", "report.html", "summary.json"} <= set(warm)


def test_a_campaign_keeps_them_in_its_folder(tmp_path, passes):
    scene = Weedy(tmp_path, side=50, noise=0.003)
    tiles = [scene.tile(0, 0, 50, 25), scene.tile(0, 25, 50, 50)]
    for threshold in (10, 30):
        m.campaign(tiles, scene.spectra, None, tmp_path / "out", presence_threshold=threshold, tune=False)
    assert len(passes) == len(list(tmp_path.glob("out/statistics/*.kept"))) == 2


def test_any_change_of_file_mask_or_setting_gets_fresh_statistics(tmp_path, image, passes):
    mask = write_raster(tmp_path / "mask.tif", np.tri(100, dtype="u1"))
    gdal.Translate(str(tmp_path / "view.vrt"), image, format="VRT")
    seen = []

    def differs(source=image, **settings):
        first = eigenvalues(source, **settings)
        count = len(passes)
        assert eigenvalues(source, **settings) == first
        assert len(passes) == count, "the second run needs no pass"
        seen.append(first)
        return seen.count(first) == 1

    def change_a_value_and_keep_the_time(path, offset):
        state = os.stat(path)
        with open(path, "r+b") as file:
            file.seek(offset, os.SEEK_END)
            file.write(b"\0\0")
        os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))

    assert differs()
    assert differs(m.Image(image, bad_bands="3"))
    assert differs(m.Image(image, scale=0.0001, offset=0.01))
    assert differs(mask=mask)
    change_a_value_and_keep_the_time(mask, -50)
    assert differs(mask=mask)
    for right in (60, 61):
        assert differs(mask=write_layer(tmp_path / f"{right}.gpkg", [box(0, 0, 100, right)]))
    assert differs(noise=m.NoiseSource(m.Noise.UNIFORM_REGION))
    eigenvalues(tmp_path / "view.vrt")
    # Only some pieces of a file are compared, and Windows has no time that cannot be set back.
    change_a_value_and_keep_the_time(image, -os.path.getsize(image) if os.name == "nt" else -2)
    assert differs()
    assert eigenvalues(tmp_path / "view.vrt") == pytest.approx(seen[-1], rel=1e-9)


@pytest.mark.parametrize("change", ["pyramids of a source", "a source that is part of a file", "the place of a mask"])
def test_a_change_that_gdal_lists_no_file_for_gets_fresh_statistics(tmp_path, image, passes, change):
    source, view = str(tmp_path / "source.tif"), str(tmp_path / "view.vrt")
    gdal.Translate(source, image)
    mask = write_raster(tmp_path / "mask.tif", np.tri(80, dtype="u1"))
    name = f"GTIFF_DIR:1:{source}" if change == "a source that is part of a file" else source
    gdal.Translate(view, name, format="VRT", width=50, height=50)
    before = eigenvalues(view, mask=mask)
    # Opened only for reading, these two get an .ovr and an .aux.xml.
    if change == "pyramids of a source":
        gdal.Open(source).BuildOverviews("AVERAGE", [2])
    elif change == "the place of a mask":
        gdal.Open(mask).SetGeoTransform((UTM[0] + 200, *UTM[1:]))
    else:
        write_raster(source, (10_000 * mixtures(100, 100, seed=1)[0]).astype("i2"))
    after = eigenvalues(view, mask=mask)
    shutil.rmtree(Store.temporary().folder)
    assert before != after == eigenvalues(view, mask=mask)


def test_a_new_no_data_value_beside_a_source_gets_fresh_statistics(tmp_path, image, passes):
    source, view = write_raster(tmp_path / "classes.tif", np.tri(100, dtype="u1") + 1), str(tmp_path / "mask.vrt")
    gdal.Translate(view, source, format="VRT", bandList=["mask"])
    before = eigenvalues(image, mask=view)
    band = '<PAMRasterBand band="1"><NoDataValue>2</NoDataValue></PAMRasterBand>'
    (tmp_path / "classes.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert eigenvalues(image, mask=view) != before


@pytest.mark.parametrize("name", ["cube.mrf", "view.vrt"])
def test_new_pixels_behind_an_unchanged_description_get_fresh_statistics(tmp_path, image, passes, name):
    path = str(tmp_path / "cube.mrf")
    gdal.Translate(path, image, format="MRF", bandList=[1, 2, 3, 4, 5], creationOptions=["COMPRESS=NONE"])
    gdal.Translate(str(tmp_path / "view.vrt"), path, format="VRT")
    before = eigenvalues(tmp_path / name)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).WriteArray(np.full((20, 20), 9000))
    del dataset
    assert eigenvalues(tmp_path / name) != before


def test_a_swath_whose_coordinates_change_gets_fresh_statistics(tmp_path, image, passes):
    def locate(stretch):
        rows, columns = np.indices((100, 100), float)
        return write_raster(tmp_path / "places.tif", np.dstack([10 + stretch * columns / 1000, 50 - rows / 1000]))

    places, swath, view = locate(1), str(tmp_path / "swath.tif"), str(tmp_path / "view.vrt")
    steps = {f"{axis}_{key}": value for axis in ("PIXEL", "LINE") for key, value in (("OFFSET", "0"), ("STEP", "1"))}
    arrays = {"X_DATASET": places, "X_BAND": "1", "Y_DATASET": places, "Y_BAND": "2"}
    gdal.Translate(swath, image, bandList=[1, 2, 3, 4, 5]).SetMetadata(steps | arrays, "GEOLOCATION")
    gdal.Warp(view, swath, format="VRT", geoloc=True, dstSRS="EPSG:4326")
    before = eigenvalues(view)
    locate(1.5)
    assert eigenvalues(view) != before


def test_pyramids_and_histograms_for_showing_an_image_or_its_mask_cost_no_pass(tmp_path, image, passes):
    mask = write_raster(tmp_path / "mask.tif", np.tri(80, dtype="u1"))
    eigenvalues(image, mask=mask)
    for path in (image, mask):
        dataset = gdal.Open(path)
        dataset.GetRasterBand(1).ComputeStatistics(False)
        dataset.BuildOverviews("AVERAGE", [2])
        del dataset
    eigenvalues(image, mask=mask)
    assert len(passes) == 1


def test_the_pieces_that_are_compared_do_not_all_fall_on_the_empty_border_of_the_bands(tmp_path):
    """On Windows they alone tell a changed file whose time was kept."""
    planes, pieces = np.zeros((64, 100, 100), "i2"), set()
    for value in (1, 2):
        planes[:, 25:75] = value
        planes.tofile(tmp_path / "cube.bsq")
        pieces.add(_of_file(str(tmp_path / "cube.bsq"))[-1])
    assert len(pieces) == 2


def test_an_update_of_numpy_gets_fresh_statistics_but_renames_no_scene(image, passes, monkeypatch):
    eigenvalues(image)
    ending = fingerprint(image)
    monkeypatch.setattr(np, "__version__", f"{np.__version__}.post1")
    eigenvalues(image)
    assert len(passes) == 2
    assert fingerprint(image) == ending


@pytest.mark.skipif(os.name == "nt", reason="there each user has a temporary folder")
def test_a_store_that_is_deleted_during_a_run_stays_closed_to_other_users(passes):
    store = Store.temporary()
    store.kept(Sums, (1,), lambda: store.folder.rmdir() or Sums(np.ones(3)))
    assert store.folder.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("trouble", ["a file in its place", "no room", "a failed write"])
def test_a_store_that_cannot_be_used_costs_only_time(tmp_path, image, passes, monkeypatch, trouble):
    expected, folder = eigenvalues(image), Store.temporary().folder
    (entry,) = folder.iterdir()
    entry.unlink()
    if trouble == "a file in its place":
        folder.rmdir()
        folder.write_text("not ours")
    elif trouble == "no room":
        monkeypatch.setattr("mtmf_qgis.io.store._LEAST_FREE_BYTES", 2 * shutil.disk_usage(folder).total)
    else:
        entry.mkdir()
    assert eigenvalues(image) == eigenvalues(image) == expected
    assert len(passes) == 3
    assert not [path for path in tmp_path.glob("temporary/*/*") if path.is_file()]


@dataclass(frozen=True)
class Sums:
    values: np.ndarray


@given(randoms)
def test_a_damaged_entry_is_made_again(tmp_path_factory, random):
    store, values = Store(tmp_path_factory.mktemp("store"), 10**6), random.normal(size=20)
    store.kept(Sums, (1,), lambda: Sums(values))
    (entry,) = store.folder.iterdir()
    content = bytearray(entry.read_bytes())
    place = random.integers(len(content))
    content[place] ^= 1 << int(random.integers(8))
    entry.write_bytes(content if random.random() < 0.7 else content[:place])
    assert np.array_equal(store.kept(Sums, (1,), lambda: Sums(values + 1)).values, values + 1)
    assert np.array_equal(store.kept(Sums, (1,), lambda: Sums(values + 2)).values, values + 1)


def test_runs_at_once_share_a_store_that_stays_within_its_bound(tmp_path):
    store = Store(tmp_path, 30_000)
    (tmp_path / "notes.txt").write_bytes(bytes(50_000))

    def ask(number):
        return store.kept(Sums, (number,), lambda: Sums(np.full(1000, number))).values[-1]

    numbers = np.random.default_rng(0).integers(8, size=300).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, numbers)) == numbers
    ask(9)
    assert 8000 < sum(path.stat().st_size for path in tmp_path.glob("*.kept")) <= 30_000
    assert (tmp_path / "notes.txt").exists()
