import multiprocessing
import os
import socket
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from ds2cf import scheduler
from ds2cf.errors import InputError
from ds2cf.studies import Setting, draws, plan_comparison, run_study, table, workers
from ds2cf.studies.splits import Sample


class OnArrival:
    """Calls a function in the worker that unpickles it."""

    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


@pytest.fixture(scope="module")
def plan(data):
    return plan_comparison(draws(data[1], [2, 3], n_draws=2), ["ds2cf", "gcf", "svc"])


@pytest.fixture(scope="module")
def expected(data, plan):
    return scores(run_study(*data, plan, n_jobs=1), plan)


def scores(study, plan):
    return table(list(study)[-1].rows, plan).drop(columns="seconds")


def test_processes_give_the_same_rows_while_another_study_is_stopped(data, plan, expected):
    before = set(multiprocessing.active_children())
    kept, stopped = (run_study(*data, plan, n_jobs=2) for _ in range(2))

    def first_fit(study):
        return next(step for step in study if step.done)

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(first_fit, [kept, stopped]))
        found = threads.submit(scores, kept, plan)
        stopped.close()
    pd.testing.assert_frame_equal(found.result(), expected)
    assert set(multiprocessing.active_children()) <= before


def test_a_dead_process_is_replaced_and_closing_ends_a_fit_under_way(data):
    before = set(multiprocessing.active_children())
    X, sample = data[0], Sample(rows=np.arange(32), truth=data[1][:32], given=data[1][:32], seed=0)
    with closing(workers.Processes(1)) as pool:
        assert isinstance(pool.submit(OnArrival(os._exit, 1), X, sample).exception(), BrokenExecutor)
        answer = pool.submit(Setting("svc"), X, sample).result()
        assert answer.labels_by_depth[1].tolist() == data[1][:32].tolist()
        endless = pool.submit(OnArrival(time.sleep, 3600), X, sample)
    assert endless.done()
    assert set(multiprocessing.active_children()) <= before


def test_a_dask_cluster_gives_the_same_rows_and_is_sent_the_features_once(data, plan, expected, cluster, monkeypatch):
    import distributed

    sent, scatter = [], distributed.Client.scatter
    monkeypatch.setattr(
        distributed.Client, "scatter", lambda *given, **named: sent.append(1) or scatter(*given, **named)
    )
    cluster.scale(2)
    cluster.wait_for_workers(2)
    stopped = run_study(*data, plan, scheduler=cluster.scheduler_address)
    next(step for step in stopped if step.done)
    stopped.close()
    pd.testing.assert_frame_equal(scores(run_study(*data, plan, scheduler=cluster.scheduler_address), plan), expected)
    assert len(sent) == 2  # Once for each study.


def test_an_unreachable_scheduler_is_named(data, plan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "nonsense://", "127.0.0.1:port"):
            with pytest.raises(InputError, match="Cannot reach"):
                list(run_study(*data, plan, scheduler=address))


def test_a_missing_cluster_extra_is_named(data, plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="cluster extra"):
        list(run_study(*data, plan, scheduler="unused"))
