"""A map's scores that are kept between runs: the same bytes as without them, and never stale ones."""

import shutil
import tempfile

import numpy as np
import pytest
from hypothesis import given

import mtmf_qgis as m
from mtmf_qgis.errors import Cancelled
from mtmf_qgis.fitting.models import load_model
from mtmf_qgis.fitting.target import writing
from mtmf_qgis.io.store import Store
from mtmf_qgis.run import running
from scenes import read, write_raster
from strategies import randoms
from surveyed import ONE_LEARNER, Weedy


@pytest.fixture
def scorings(tmp_path, monkeypatch):
    """Lists the passes that score an image. Small scenes count as worth keeping, in a folder of the test's own."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr("mtmf_qgis.run._WORTH_KEEPING_FROM", 0)
    made, write = [], writing.write_values
    monkeypatch.setattr(writing, "write_values", lambda *given: made.append(1) or write(*given))
    return made


def results(scene, plots, **settings):
    folder = scene.folder / "results"
    m.map_target(scene.image, scene.spectra, plots, None, results_folder=folder, learning=ONE_LEARNER, **settings)
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".tif", ".json")}


def test_another_threshold_or_sieve_scores_nothing_and_gives_the_bytes_of_a_cold_run(tmp_path, scorings):
    scene = Weedy(tmp_path, side=50)
    places = scene.draw(60)
    first = results(scene, scene.plots(*places))
    plots = scene.plots(*places, presence_threshold=20)
    warm = results(scene, plots, min_patch=0.05)
    assert len(scorings) == 1
    assert warm["map.tif"] != first["map.tif"]
    shutil.rmtree(Store.temporary().folder)
    assert results(scene, plots, min_patch=0.05) == warm
    assert len(scorings) == 2


def test_other_cover_or_another_mask_is_scored_anew(tmp_path, scorings):
    scene = Weedy(tmp_path, side=50)
    rows, columns = scene.draw(60, margin=5)
    cover = scene.cover[rows, columns]
    results(scene, m.Plots(scene.layer(rows, columns, cover), "cover"))
    cover[cover.argmax()] -= 1
    plots = m.Plots(scene.layer(rows, columns, cover), "cover")
    results(scene, plots)
    assert len(scorings) == 2
    results(scene, plots, mask=write_raster(tmp_path / "mask.tif", (np.arange(2500) > 0).reshape(50, 50).astype("u1")))
    assert len(scorings) == 3


def test_the_same_model_scores_changed_pixels_anew(tmp_path, scorings):
    scene = Weedy(tmp_path, side=50)
    results(scene, scene.plots(*scene.draw(60)))
    model, _ = load_model(tmp_path / "results/model.json", m.Job())

    def mapped():
        with running("", None) as run:
            files, cube = writing.MapFiles.staged(run.staging, path := scene.new(".tif")), run.cube(scene.image)
            store = Store.temporary()
            writing.write_map(cube, model.predictor(None), model.labels, files, run.staging, run.job, store)
        return read(path)

    first, count = mapped(), len(scorings)
    assert np.array_equal(mapped(), first)
    assert len(scorings) == count
    write_raster(scene.image, scene.cube[::-1], wavelengths=scene.wavelengths)
    assert np.mean(mapped() == first[::-1]) > 0.95 > np.mean(first == first[::-1])


def recalled(store, file, content, check=bool):
    """What the store gives for one and the same inputs, where making the file anew gives ``content``."""
    file.unlink(missing_ok=True)
    store.kept_file((1,), file, lambda: file.write_bytes(content), check)
    return file.read_bytes()


@given(randoms)
def test_a_damaged_file_is_made_again(tmp_path_factory, random):
    store, file = Store(tmp_path_factory.mktemp("store"), 10**6), tmp_path_factory.mktemp("run") / "values.tif"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mtmf_qgis.io.store._PIECE_BYTES", 16)
        content = random.bytes(int(random.integers(1, 100)))
        assert recalled(store, file, content) == recalled(store, file, b"unasked") == content
        (entry,) = store.folder.iterdir()
        damaged = bytearray(entry.read_bytes())
        place = random.integers(len(damaged))
        damaged[place] ^= 1 << int(random.integers(8))
        entry.write_bytes(damaged if random.random() < 0.7 else damaged[:place])
        assert recalled(store, file, b"anew") == recalled(store, file, b"unasked") == b"anew"


@pytest.mark.parametrize("reason", ["over half of the store", "a sidecar", "no room"])
def test_a_file_that_cannot_be_kept_is_made_each_time(tmp_path, monkeypatch, reason):
    store, file = Store(tmp_path / "store", 9 if reason == "over half of the store" else 100), tmp_path / "values.tif"
    if reason == "a sidecar":
        (tmp_path / "values.tif.aux.xml").write_text("a CRS that no TIFF holds")
    if reason == "no room":
        monkeypatch.setattr("mtmf_qgis.io.store._LEAST_FREE_BYTES", 2 * shutil.disk_usage(tmp_path).total)
    assert [recalled(store, file, content) for content in (b"first", b"again")] == [b"first", b"again"]


def test_cancel_while_a_file_is_kept_leaves_no_entry(tmp_path):
    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled):
        recalled(Store(tmp_path / "store", 100), tmp_path / "values.tif", b"first", cancel)
    assert not list((tmp_path / "store").iterdir())
