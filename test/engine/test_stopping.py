"""What a run that is cancelled, or fails, does with its tasks under way."""

import time
from threading import Barrier, Event, current_thread

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from blas_threads import blas_threads
from mtmf_qgis.engine.job import Job
from mtmf_qgis.errors import Cancelled, MtmfError
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.rasters.writing.writer import RasterWriter, named_layer
from mtmf_qgis.methods.blas import find_blas
from mtmf_qgis.passes.mapping import write_blocks
from scenes import write_raster


@pytest.mark.parametrize("stop", [Cancelled, MtmfError])
def test_no_short_task_is_running_when_a_run_has_stopped(monkeypatch, stop):
    monkeypatch.setattr("mtmf_qgis.engine.job._GRACE_SECONDS", 60)
    both_started, cancelled, running = Barrier(2), Event(), set()

    def task(number):
        running.add(number)
        try:
            if number < 2:
                both_started.wait(60)
            if number == 0 and stop is MtmfError:
                raise MtmfError("The raster is truncated.")
            if stop is Cancelled:
                cancelled.set()
            time.sleep(0.2)
        finally:
            running.remove(number)

    with pytest.raises(stop):
        list(Job(workers=2, is_cancelled=cancelled.is_set).map(task, range(50)))
    assert not running


def test_a_failed_write_ends_the_pass_while_its_error_is_still_held(tmp_path, monkeypatch):
    grid = open_cube(write_raster(tmp_path / "image.tif", np.ones((20, 4, 3), "f4")), spectral=False).grid
    windows, layers = list(grid.windows(1, 4)), [named_layer(str(tmp_path / "map.tif"), "Value")]

    def disk_is_full(*_):
        raise MtmfError("The disk is full.")

    monkeypatch.setattr("mtmf_qgis.engine.job._GRACE_SECONDS", 60)
    monkeypatch.setattr(RasterWriter, "write", disk_is_full)
    find_blas()
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        with pytest.raises(MtmfError) as held:
            write_blocks(lambda window: np.ones((1, 4, 1), "f4"), grid, windows, layers, Job())
        assert blas_threads() == before
        held.match("disk is full")


def test_a_long_task_does_not_hold_up_cancel_and_keeps_blas_to_one_thread_until_it_ends():
    started, released, threads = Event(), Event(), []

    def task():
        threads.append(current_thread())
        started.set()
        released.wait(60)

    find_blas()
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        with pytest.raises(Cancelled):
            Job(is_cancelled=started.is_set).call(task)
        still_running, meanwhile = threads[0].is_alive(), blas_threads()
        released.set()
        threads[0].join()
        assert still_running
        assert meanwhile == {1}
        assert blas_threads() == before
