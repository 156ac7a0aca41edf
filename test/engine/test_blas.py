import sys

from threadpoolctl import threadpool_limits

from blas_threads import blas_threads
from mtmf_qgis.engine.blas import single_threaded_blas
from mtmf_qgis.methods.blas import find_blas


def test_without_threadpoolctl_blas_is_still_held_to_one_thread_and_restored(monkeypatch):
    find_blas()
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        monkeypatch.setitem(sys.modules, "threadpoolctl", None)
        with single_threaded_blas():
            assert blas_threads() == {1}
        assert blas_threads() == before
