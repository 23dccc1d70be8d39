"""Where fits run: in this process, in processes of the study's own, or on a Dask cluster."""

import signal
import time
from concurrent.futures import BrokenExecutor, Future
from typing import Protocol

from joblib import effective_n_jobs
from joblib.externals.loky import ProcessPoolExecutor

from ds2cf.arrays import Array
from ds2cf.scheduler import Scheduler
from ds2cf.studies.methods import Answer, Job, Setting, fit
from ds2cf.studies.splits import Sample

# Workers exit when idle for this long, so that a killed study leaves none behind.
_IDLE_SECONDS = 120
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    def capacity(self) -> int:
        """How many fits to keep under way."""

    def submit(self, setting: Setting, X: Array, sample: Sample) -> Future[Answer]: ...

    def close(self) -> None:
        """Abandon the fits under way, without waiting for them."""


def start_workers(n_jobs: int, scheduler: str | None) -> Workers:
    if scheduler is not None:
        return Cluster(scheduler)
    return ThisProcess() if n_jobs == 1 else Processes(effective_n_jobs(n_jobs))


class ThisProcess:
    def capacity(self) -> int:
        return 1

    def submit(self, setting: Setting, X: Array, sample: Sample) -> Future[Answer]:
        future: Future[Answer] = Future()
        try:
            future.set_result(_fit_rows(setting, X, sample.rows, sample.given, sample.seed))
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self) -> None:
        """No fit is ever left under way."""


class Processes:
    """A joblib executor for each core.

    `joblib.Parallel` shares one pool among all threads, so stopping a study would break the others, and a
    process that dies would take every fit under way with it.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._latest: dict[ProcessPoolExecutor, Future[Answer]] = {}

    def capacity(self) -> int:
        return self._count

    def submit(self, setting: Setting, X: Array, sample: Sample) -> Future[Answer]:
        executor = next((executor for executor, future in self._latest.items() if future.done()), None)
        if executor is None:
            executor = ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_ignore_interrupts, env=_ONE_THREAD)
        try:
            self._latest[executor] = executor.submit(fit, Job(setting, X[sample.rows], sample.given, sample.seed))
        except BrokenExecutor:
            del self._latest[executor]
            return self.submit(setting, X, sample)
        return self._latest[executor]

    def close(self) -> None:
        for executor, future in self._latest.items():
            # The executor's thread raises if it is shut down before it has handed its job to the process.
            while not (future.running() or future.done()):
                time.sleep(0.001)
            executor.shutdown(kill_workers=True)


class Cluster:
    """A worker is sent the features once, and for each fit only the numbers of its rows."""

    def __init__(self, address: str) -> None:
        self._scheduler = Scheduler(address)

    def capacity(self) -> int:
        return self._scheduler.capacity()

    def submit(self, setting: Setting, X: Array, sample: Sample) -> Future[Answer]:
        features = self._scheduler.shared(X)
        return self._scheduler.submit(_fit_rows, setting, features, sample.rows, sample.given, sample.seed)

    def close(self) -> None:
        self._scheduler.close()


def _fit_rows(setting: Setting, X: Array, rows: Array, given: Array, seed: int) -> Answer:
    return fit(Job(setting, X[rows], given, seed))


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of the terminal. The study's own process handles it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
