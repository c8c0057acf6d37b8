"""Where the mathematics runs: in the calling thread, or on a Dask cluster."""

import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, Self, TypeVar

from sampler.results import Advance, Checkpoint
from sampler.series import Series
from sampler.settings.spec import Spec
from sampler.version import ALGORITHM_VERSION
from service.errors import InputError, RegimonError

Progress = Callable[[int, int], None]
Result = TypeVar("Result")

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60
POLL_SECONDS = 0.25


class ClusterError(RegimonError):
    """The cluster cannot do the work just now."""


class Compute:
    """Runs pure functions. Any number of threads may share one."""

    def __init__(self, cluster: str | None = None, threads: int = 1) -> None:
        self.cluster = cluster
        self.threads = threads
        self._client: Any = None
        self._connecting = threading.Lock()

    def advance(
        self,
        spec: Spec,
        series: Series,
        checkpoint: Checkpoint | None = None,
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> Advance:
        """The sampler's `advance`. A cluster reports no progress, but can be interrupted."""
        remaining = len(series) - (checkpoint.length if checkpoint else 0)
        report = progress or (lambda done, total: None)
        report(0, remaining)
        if self.cluster is None:
            options |= {"threads": self.threads, "progress": progress}
        return self.run(
            _advance, spec, series, checkpoint, options, waiting=lambda: report(0, remaining)
        )

    def run(
        self,
        function: Callable[..., Result],
        *arguments: Any,
        waiting: Callable[[], None] = lambda: None,
    ) -> Result:
        """Call a module's function. While a cluster works, `waiting` is called, and may raise."""
        if self.cluster is None:
            return function(*arguments)
        client = self._connect()
        from distributed import KilledWorker

        # Pickled here, because Dask would hand over read-only arrays, which numba compiles anew.
        work = pickle.dumps((function, arguments))
        try:
            future = client.submit(_on_worker, ALGORITHM_VERSION, work, pure=False)
            try:
                result: Result = pickle.loads(self._wait(client, future, waiting))
            finally:
                future.release()
        except KilledWorker:
            raise self._failure("lost every worker that tried this work: see their logs") from None
        except (CancelledError, OSError):
            self._forget(client)
            raise self._failure("went away: check its scheduler") from None
        except ImportError:
            raise self._failure("has workers without Regimon: install it there") from None
        return result

    def close(self) -> None:
        self._forget(self._client)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "cluster needs Dask: install regimon with the extra, as regimon[cluster], "
                "or remove the setting"
            ) from None
        with self._connecting:
            if self._client is None or self._client.status != "running":
                try:
                    self._client = Client(  # type: ignore[no-untyped-call]
                        self.cluster, timeout=CONNECT_SECONDS, set_as_default=False
                    )
                except (OSError, ValueError, RuntimeError):
                    raise self._failure("cannot be reached: start its scheduler") from None
            return self._client

    def _wait(self, client: Any, future: Any, waiting: Callable[[], None]) -> bytes:
        """The scheduler gives a dead worker's task to another, or else waits for ever."""
        last_worker = time.monotonic()
        while True:
            try:
                result: bytes = future.result(timeout=POLL_SECONDS)
                return result
            except TimeoutError:
                waiting()
            if client.status != "running":
                raise CancelledError
            if client.nthreads():
                last_worker = time.monotonic()
            elif time.monotonic() - last_worker > NO_WORKER_SECONDS:
                raise self._failure("has no workers: start one with `dask worker`")

    def _forget(self, client: Any) -> None:
        with self._connecting:
            if client is not None and client is self._client:
                self._client = None
                client.close(timeout=CONNECT_SECONDS)

    def _failure(self, what: str) -> ClusterError:
        return ClusterError(f"the Dask cluster at {self.cluster} {what}")


def _advance(
    spec: Spec, series: Series, checkpoint: Checkpoint | None, options: dict[str, Any]
) -> Advance:
    # Imported late, so that a process with nothing to compute never loads numba.
    from sampler.online.filtering import advance

    return advance(spec, series, checkpoint, **options)


def _on_worker(version: object, work: bytes) -> bytes:
    if version != ALGORITHM_VERSION:
        raise ClusterError("a Dask worker runs another version of Regimon: install this one there")
    function, arguments = pickle.loads(work)
    return pickle.dumps(function(*arguments))
