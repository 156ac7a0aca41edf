"""Block functions on an existing Dask cluster."""

from __future__ import annotations

import io
import pickle  # nosec B403: tasks for the user's own cluster, never files
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from ..errors import MtmfError
from ..version import __version__

# Inside QGIS the package lies below the plugin's folder, whatever that is called; on workers it is top-level.
_PACKAGE = __name__.rsplit(".", 2)[0]
_CONNECT_SECONDS = 5
_NO_WORKER_SECONDS = 60


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        parts = module.split(".")
        if "mtmf_qgis" in parts:
            module = ".".join([_PACKAGE, *parts[len(parts) - parts[::-1].index("mtmf_qgis") :]])
        return super().find_class(module, name)


def _load(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(data)).load()


def versions() -> dict[str, str]:
    """What must be the same on both sides for tasks and their results to mean the same."""
    found = {"mtmf_qgis": __version__, "Python": "{}.{}".format(*sys.version_info)}
    for library in ("numpy", "scikit-learn"):
        try:
            found[library] = ".".join(metadata.version(library).split(".")[:2])
        except metadata.PackageNotFoundError:
            found[library] = "missing"
    return found


def run_task(function: bytes, item: bytes) -> bytes:
    """The worker's side of a task. Our own errors travel back as results, so that they keep their class."""
    try:
        return pickle.dumps(_load(function)(_load(item)))
    except MtmfError as error:
        return pickle.dumps(error)


def _worker_entry() -> Callable[..., Any]:
    # A nested function is pickled by value, so the other side needs no module named after the plugin's folder.
    def call(name: str, *arguments: bytes) -> Any:
        import importlib

        try:
            module = importlib.import_module("mtmf_qgis.engine.cluster")
        except ImportError:
            if name != "versions":
                raise
            return {}
        return getattr(module, name)(*arguments)

    return call


class Cluster:
    """A connection to a scheduler whose workers have been checked."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._entry = client, address, _worker_entry()
        self.threads = sum(client.nthreads().values())
        self._last_seen = time.monotonic()
        if not self.threads:
            raise MtmfError(f"The Dask scheduler at {address} has no workers. Start some with 'dask worker'.")
        for worker, theirs in client.run(self._entry, "versions").items():
            for name, version in versions().items():
                if theirs.get(name) != version:
                    raise MtmfError(
                        f"The Dask worker at {worker} has {name} version {theirs.get(name, '(not installed)')}, "
                        f"but this computer has {version}. Install the same version on every worker."
                    )

    def submitter(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        # Sent with every task rather than scattered: scattered data dies with its worker.
        packed = pickle.dumps(function)
        return lambda item: self._client.submit(self._entry, "run_task", packed, pickle.dumps(item), pure=False)

    def is_done(self, future: Any) -> bool:
        if not future.done():
            time.sleep(0.01)
        if future.done():
            self._last_seen = time.monotonic()
            return True
        if time.monotonic() - self._last_seen > _NO_WORKER_SECONDS:
            if self._client.status != "running" or not self._client.nthreads():
                raise MtmfError(f"The Dask cluster at {self._address} has lost all of its workers.")
            self._last_seen = time.monotonic()
        return False

    def result(self, future: Any) -> Any:
        try:
            result = _load(future.result())
        except Exception as error:
            raise MtmfError(f"A task on the Dask cluster at {self._address} failed: {error!r}") from error
        if isinstance(result, MtmfError):
            raise MtmfError(f"On a Dask worker, which must see the files at the same paths: {result}")
        return result


@contextmanager
def connect(address: str, check: Callable[[], None]) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError as error:
        raise MtmfError(
            "SCHEDULER needs Dask, which is not installed. Install 'dask[distributed]' for the Python that "
            "runs this, or leave SCHEDULER empty to use threads."
        ) from error
    pool = ThreadPoolExecutor(1)
    connecting = pool.submit(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    pool.shutdown(wait=False)
    try:
        while not wait([connecting], 0.1).done:
            check()
        try:
            client = connecting.result()
        except Exception as error:
            raise MtmfError(
                f"The Dask scheduler at {address} cannot be reached ({error}). Start it with 'dask scheduler', "
                "or leave SCHEDULER empty to use threads."
            ) from error
        yield Cluster(client, address)
    finally:
        connecting.add_done_callback(lambda done: done.exception() or done.result().close())
