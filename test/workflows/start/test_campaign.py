import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

import mtmf_qgis as m
from scenes import read, read_layer, refused, warned
from tools.package import ROOT

QUICK = m.Learning([m.Learner.QDA], folds=5)


@pytest.fixture
def lines(sample, tmp_path):
    """The sample as two flight lines."""
    paths = [str(tmp_path / f"line{number}.tif") for number in (1, 2)]
    for path, left in zip(paths, (0, 100)):
        gdal.Translate(path, sample["image"], srcWin=[left, 0, 100, 200])
    return paths


def given(sample, tmp_path):
    return {
        "TARGET_SPECTRA": sample["target"],
        "PLOTS": sample["plots"],
        "COVER_FIELD": "cover",
        "LEARNERS": [0, 6],
        "FOLDS": 5,
        "OUTPUT": tmp_path / "out",
    }


@pytest.mark.parametrize("statistics", [0, 1])
def test_scenes_are_mapped_into_a_mosaic_that_can_be_moved(run, sample, lines, tmp_path, statistics):
    result = run("campaign", INPUTS=lines, STATISTICS=statistics, REPORT=".html", **given(sample, tmp_path))
    assert result.summary["plots_used"] == 240
    mosaic = read((tmp_path / "out").rename(tmp_path / "moved") / "mosaic.vrt")[..., 0]
    assert np.mean(mosaic == (read(sample["abundances"])[..., 5] >= 0.05)) > 0.94
    again = run("applymodel", INPUT=lines[1], MODEL=tmp_path / "moved/line2_model.json", OUTPUT=".tif")
    # By itself, a scene lacks the neighbours that its first columns have across the seam.
    assert np.array_equal(read(again.OUTPUT)[:, 2:, 0], mosaic[:, 102:])


def test_a_bad_scene_is_reported_and_a_rerun_does_only_what_changed(run, sample, lines, tmp_path):
    (tmp_path / "broken.tif").write_text("not a raster")
    settings = {"INPUTS": [*lines, tmp_path / "broken.tif"], "TUNE": False, **given(sample, tmp_path)}
    first = run("campaign", **settings)
    assert first.summary["scenes"] == {"line1": "mapped", "line2": "mapped", "broken": "failed"}
    assert warned(first, "broken failed")
    (tmp_path / "out/line2_classes.tif").unlink()
    second = run("campaign", **settings)
    assert second.summary["scenes"] == {"line1": "skipped", "line2": "mapped", "broken": "failed"}
    assert second.OVERALL_ACCURACY == first.OVERALL_ACCURACY
    assert run("campaign", **settings, PRESENCE_THRESHOLD=30).summary["scenes"]["line1"] == "mapped"
    os.utime(lines[0], (0, 0))
    assert run("campaign", **settings, PRESENCE_THRESHOLD=30).summary["scenes"]["line1"] == "mapped"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def cluster(folder, workers, package=ROOT):
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    loopback = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--host"]
    commands = [
        ["scheduler", *loopback, address],
        *[["worker", address, "--nthreads", "1", "--no-nanny", *loopback, "127.0.0.1"]] * workers,
    ]
    environment = os.environ | {"PYTHONPATH": str(package)}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command], cwd=folder, env=environment, stderr=subprocess.DEVNULL
        )
        for command in commands
    ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_threaded_result_even_if_a_worker_is_killed(run, sample, lines, tmp_path):
    def scores(name, job=None, scheduler=None):
        m.campaign(
            lines,
            m.Spectra(sample["target"]),
            m.Plots(sample["plots"], "cover"),
            tmp_path / name,
            tune=False,
            learning=QUICK,
            scheduler=scheduler,
            job=job,
        )
        return np.dstack([read(tmp_path / name / f"line2_{layer}.tif") for layer in ("classes", "scores")])

    threaded = scores("threads")
    with cluster(tmp_path, 2) as (address, workers):
        run("campaign", INPUTS=lines, TUNE=False, SCHEDULER=address, **given(sample, tmp_path))
        np.testing.assert_allclose(read(tmp_path / "out/line2_scores.tif"), threaded[..., 1:], atol=1e-5)
        job = m.Job(block_values=200_000, on_progress=lambda done: done > 0.1 and workers[0].kill())
        np.testing.assert_allclose(scores("killed", job, address), threaded, atol=1e-5)
        assert workers[0].poll() is not None


def test_an_unreachable_scheduler_and_a_worker_of_another_version_are_named(run, sample, lines, tmp_path):
    import shutil

    with refused("cannot be reached"):
        run("campaign", INPUTS=lines, SCHEDULER=f"tcp://127.0.0.1:{free_port()}", **given(sample, tmp_path))
    old = shutil.copytree(ROOT / "mtmf_qgis", tmp_path / "old/mtmf_qgis") / "version.py"
    old.write_text(old.read_text().replace(m.__version__, "0.0.1"))
    with cluster(tmp_path, 1, tmp_path / "old") as (address, _), refused(r"mtmf_qgis version 0\.0\.1"):
        run("campaign", INPUTS=lines, SCHEDULER=address, **given(sample, tmp_path))


def test_ground_on_two_scenes_counts_once_and_patches_cross_them(run, sample, lines, tmp_path):
    gdal.Translate(lines[1], sample["image"], srcWin=[60, 0, 140, 200])
    result = run("campaign", INPUTS=lines, STATISTICS=1, **given(sample, tmp_path))
    assert result.AREA_LOW < (read(sample["abundances"])[..., 5] >= 0.05).sum() / 100 < result.AREA_HIGH
    labels, count = ndimage.label(read(result.MOSAIC)[..., 0] == 1)
    assert len(read_layer(result.PATCHES)["patch"]) == count
    assert result.summary["mapped_hectares"] == pytest.approx((labels > 0).sum() / 100)
    assert read(result.APPLICABILITY).mean() == pytest.approx(1 - result.summary["unlike_share"])


@pytest.mark.parametrize("lacking", ["PLOTS", "TARGET_SPECTRA"])
def test_a_campaign_needs_only_plots_or_a_spectrum(run, sample, lines, tmp_path, lacking):
    result = run("campaign", INPUTS=lines, REPORT=".html", **given(sample, tmp_path) | {lacking: None})
    assert np.mean(read(result.MOSAIC)[..., 0] == (read(sample["abundances"])[..., 5] >= 0.05)) > 0.95
    assert (result.KAPPA is None) == (lacking == "PLOTS")


def test_a_rerun_sees_that_a_scene_without_plots_changed_what_all_can_share(sample, lines, tmp_path):
    features = m.read_features(sample["plots"])
    plots = m.Plots(features.take(np.flatnonzero(read_layer(sample["plots"])["xy"][:, 0] < 370_900)), "cover")

    def status():
        return m.campaign(lines, m.Spectra(sample["target"]), plots, tmp_path / "out", learning=QUICK)["scenes"]

    status()
    assert set(status().values()) == {"skipped"}
    gdal.Translate(lines[1], sample["image"], srcWin=[100, 0, 100, 200], bandList=list(range(1, 41)))
    assert set(status().values()) == {"mapped"}
