from contextlib import closing

import pytest

from ds2cf import scheduler
from ds2cf.cli import main
from ds2cf.errors import InputError
from ds2cf.features.sets import set_features
from ds2cf.images import SAMPLES
from tests.helpers import clothes


@pytest.mark.parametrize("command", ["cluster", "compare"])
def test_a_scheduler_with_no_workers_is_one_line(command, cluster, monkeypatch, capsys):
    monkeypatch.setattr(scheduler, "WORKER_WAIT_SECONDS", 0.2)
    assert main([command, str(SAMPLES["digits"].path), "--scheduler", cluster.scheduler_address]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "has no workers" in line


def test_work_ends_with_a_message_when_the_last_worker_leaves(cluster, monkeypatch):
    import distributed

    monkeypatch.setattr(scheduler, "WORKER_RETURN_SECONDS", 0.2)
    with distributed.Client(cluster, set_as_default=False) as client:
        worker = client.sync(
            distributed.Worker, cluster.scheduler_address, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
        with closing(scheduler.Scheduler(cluster.scheduler_address)) as connection:
            assert (set_features(clothes(), "pixels", scheduler=connection) == set_features(clothes(), "pixels")).all()
            client.sync(worker.close)
            with pytest.raises(InputError, match="has no workers"):
                set_features(clothes(), "pixels", scheduler=connection)
