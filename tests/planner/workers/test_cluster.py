from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from planner.workers import backends
from tests.processes import wait_until


def test_a_cluster_without_workers_says_so_once_and_goes_on_when_one_joins(tmp_path, caplog, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(backends, "_PATIENCE_SECONDS", 0.01)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        ThreadPoolExecutor() as threads,
        distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp://", **options) as cluster,
        closing(backends.Cluster(cluster.scheduler_address)) as backend,
    ):
        calls = [threads.submit(backend.call, abs, number) for number in (-1, -2)]
        assert wait_until(lambda: "has no workers" in caplog.text)
        cluster.scale(1)
        assert [call.result(60) for call in calls] == [1, 2]
        with pytest.raises(ZeroDivisionError):
            backend.call(divmod, 1, 0)
    assert caplog.text.count("has no workers") == 1
