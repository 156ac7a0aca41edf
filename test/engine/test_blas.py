import sys

from threadpoolctl import threadpool_info, threadpool_limits

from mtmf_qgis.engine.blas import single_threaded_blas
from mtmf_qgis.methods.blas import find_blas


def test_without_threadpoolctl_blas_is_still_held_to_one_thread_and_restored(monkeypatch):
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    find_blas()
    with threadpool_limits(2, user_api="blas"):
        before = counts()
        monkeypatch.setitem(sys.modules, "threadpoolctl", None)
        with single_threaded_blas():
            assert counts() == {1}
        assert counts() == before
