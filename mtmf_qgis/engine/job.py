"""One run: its threads, its progress, its messages and its Cancel button."""

from __future__ import annotations

import copy
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import Cancelled
from .blas import single_threaded_blas

if TYPE_CHECKING:
    from .cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds a block, so this also bounds the memory on large machines.
_MOST_THREADS = 8
# How long a cancelled or failed run waits for its tasks under way. qgis_process exits without joining threads, and
# OpenBLAS can then hang for good if one is using it. A block takes far less. A longer task, such as a fit, writes
# nothing and is left to end on one BLAS thread.
_GRACE_SECONDS = 0.5


def _ignore(value: Any) -> None:
    """The callback of a caller that does not listen."""


class Job:
    """How a workflow runs and whom it tells.

    Parameters
    ----------
    on_progress : gets the share done, from 0 to 1
    on_note, on_warning : get each message; they are also kept in ``notes`` and ``warnings``
    is_cancelled : asked at least ten times a second; once true, the workflow raises `Cancelled`
    workers : threads; by default one a core, up to eight
    block_values : the size of a block, in pixels times bands
    labels : what a dialog calls each parameter, which the report then does too
    """

    def __init__(
        self,
        *,
        on_progress: Callable[[float], None] = _ignore,
        on_note: Callable[[str], None] = _ignore,
        on_warning: Callable[[str], None] = _ignore,
        is_cancelled: Callable[[], bool] = bool,
        workers: int | None = None,
        block_values: int = 6_000_000,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.workers = workers or min(cores, _MOST_THREADS)
        self.block_values, self.labels = block_values, dict(labels or {})
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._on_progress, self._on_note, self._on_warning = on_progress, on_note, on_warning
        self._is_cancelled = is_cancelled
        self._start, self._span, self._given = 0.0, 1.0, 0.0
        self._prefix = ""
        self._cluster: Cluster | None = None

    def part(self, share: float, about: str = "") -> Job:
        """A job for the next ``share`` of this one's progress. Its messages start with ``about``."""
        part = copy.copy(self)
        share = min(share, 1 - self._given)
        part._start, part._span, part._given = self._start + self._span * self._given, self._span * share, 0.0
        part._prefix += f"{about}: " if about else ""
        self._given += share
        return part

    def serial_part(self, share: float) -> Job:
        """As `part`, on one thread: for work that is mostly Python, where threads would only queue for its lock."""
        part = self.part(share)
        part.workers = 1
        return part

    def local_part(self, share: float) -> Job:
        """As `part`, on this machine's threads: for passes over scratch files, which a cluster may not see."""
        part = self.part(share)
        part._cluster = None
        return part

    def tick(self, share: float) -> None:
        """Report the share of this job that is done, and stop if the user cancelled."""
        self.check()
        if self._span > 0:
            self._on_progress(self._start + self._span * share)

    def check(self) -> None:
        if self._is_cancelled():
            raise Cancelled

    def note(self, text: str) -> None:
        self._tell(text, self.notes, self._on_note)

    def warn(self, text: str) -> None:
        self._tell(text, self.warnings, self._on_warning)

    def _tell(self, text: str, told: list[str], listener: Callable[[str], None]) -> None:
        if self._prefix + text not in told:
            told.append(self._prefix + text)
            listener(told[-1])

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result, None, None]:
        """Results in the order of the items, from threads. Few are in flight, so memory stays bounded."""
        pool = ThreadPoolExecutor(self.workers)
        under_way: set[Future[Result]] = set()

        def task(item: Item) -> Result:
            # One that outlives a cancelled run keeps the limit until it ends.
            with single_threaded_blas():
                return function(item)

        def submit(item: Item) -> Future[Result]:
            future = pool.submit(task, item)
            under_way.add(future)
            future.add_done_callback(under_way.discard)
            return future

        with single_threaded_blas():
            try:
                yield from self._in_order(
                    submit,
                    lambda future: bool(wait([future], 0.05).done),
                    lambda future: future.result(),
                    list(items),
                    self.workers + 1,
                )
                # glibc keeps a heap for each living thread. Once these have ended, the next step's reuse theirs.
                pool.shutdown()
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
                wait(under_way.copy(), _GRACE_SECONDS)

    def map_blocks(self, function: Callable[[Item], Result], windows: Iterable[Item]) -> Generator[Result, None, None]:
        """Like `map`, but on the cluster if there is one. The function must survive pickling."""
        cluster = self._cluster
        if cluster is None:
            return self.map(function, windows)
        submit = cluster.submitter(function)
        return self._in_order(submit, cluster.is_done, cluster.result, list(windows), 2 * cluster.threads)

    def call(self, function: Callable[[], Result]) -> Result:
        """Run one long step that cannot be interrupted, while Cancel stays quick."""
        (result,) = self.map(lambda step: step(), [function])
        return result

    @contextmanager
    def on_cluster(self, scheduler: str | None) -> Iterator[Job]:
        """A job whose blocks run on the Dask scheduler at this address; without one, this job."""
        if not scheduler:
            yield self
            return
        from .cluster import connect

        with connect(scheduler, self.check) as cluster:
            job = self.part(1)
            job._cluster = cluster
            yield job

    def _in_order(
        self,
        submit: Callable[[Item], Any],
        is_done: Callable[[Any], bool],
        result: Callable[[Any], Result],
        items: list[Item],
        in_flight: int,
    ) -> Generator[Result, None, None]:
        self.check()
        waiting = iter(items)
        futures = deque(submit(item) for item in islice(waiting, in_flight))
        for done in range(1, len(items) + 1):
            while not is_done(futures[0]):
                self.check()
            futures.extend(submit(item) for item in islice(waiting, 1))
            self.tick(done / len(items))
            yield result(futures.popleft())
