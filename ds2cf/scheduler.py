"""A connection to a Dask scheduler, whose every failure is an InputError."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from time import monotonic, sleep
from typing import Any

from ds2cf.errors import InputError

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 10
# Longer, since a worker that has died is usually being started again.
WORKER_RETURN_SECONDS = 30


class Scheduler:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError("A scheduler needs Dask: install the cluster extra, ds2cf[cluster].") from error
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}.") from error
        self._address, self._deadline = address, monotonic() + WORKER_WAIT_SECONDS
        self._executor = self._client.get_executor(pure=False)
        self._shared: dict[int, Any] = {}
        try:
            while not self.capacity():
                sleep(0.1)
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        """How many tasks to keep under way: one behind each thread hides the network's delay.

        Ask often, since workers come and go. This is what notices that all have gone.
        """
        with self._reporting_loss():
            threads = sum(self._client.nthreads().values())
        if threads:
            self._deadline = monotonic() + WORKER_RETURN_SECONDS
        elif monotonic() > self._deadline:
            raise InputError(f"The Dask scheduler at {self._address} has no workers. Start one with `dask worker`.")
        return 2 * threads

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._reporting_loss():
            return self._executor.submit(function, *arguments)

    def shared(self, value: Any) -> Any:
        """An argument that stands for `value`, which is sent once, and again only if every copy is lost."""
        with self._reporting_loss():
            if id(value) not in self._shared or self._shared[id(value)].status != "finished":
                [self._shared[id(value)]] = self._client.scatter([value], hash=False, timeout=WORKER_RETURN_SECONDS)
            return self._shared[id(value)]

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # What Dask raises depends on how far its attempt to reconnect has got.
            if isinstance(error, OSError) or self._client.status != "running":
                raise InputError("The connection to the Dask scheduler was lost.") from error
            raise
