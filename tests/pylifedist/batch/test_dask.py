"""On a real cluster of worker processes, over loopback."""

import os
import signal
import threading
import time

import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pylifedist as ld
from pylifedist.cli import main
from tests.pylifedist.batch.test_batch import COLUMNS, WEIBULL, long_table

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as connected:
        yield connected


def same(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True, check_dtype=False, check_index_type=False)


def test_a_cluster_gives_the_local_results(client):
    times = WEIBULL.rvs((300, 20), 0)
    same(
        ld.fit_many("harris(weibull)", times, fixed={"c": 2}, client=client),
        ld.fit_many("harris(weibull)", times, fixed={"c": 2}),
    )
    same(ld.simulate(WEIBULL, [5, 20], 500, rng=1, client=client), ld.simulate(WEIBULL, [5, 20], 500, rng=1))


@pytest.mark.parametrize("by", ["model", ["site", "model"]])
def test_a_dask_frame_gives_a_lazy_one(client, by):
    frame = long_table()
    lazy = ld.fit_many("weibull", dd.from_pandas(frame, npartitions=5), by=by, **COLUMNS)
    assert isinstance(lazy, dd.DataFrame)
    same(lazy.compute().sort_index(), ld.fit_many("weibull", frame, by=by, **COLUMNS))


def test_compare_on_a_dask_frame_with_more_partitions_than_groups(client):
    frame, options = long_table(4), {"families": ["weibull", "gamma"], "by": "site", **COLUMNS}
    lazy = ld.compare(dd.from_pandas(frame, npartitions=7), **options)
    same(lazy.compute().sort_index(), ld.compare(frame, **options).sort_index())


def test_the_batch_command_uses_a_scheduler(client, tmp_path):
    long_table().to_csv(tmp_path / "in.csv", index=False)
    command = ["batch", str(tmp_path / "in.csv"), "-f", "weibull", "--by", "model", "--time", "hours"]
    assert main([*command, "-o", str(tmp_path / "here.csv")]) == 0
    before = client.cluster.scheduler.n_tasks
    assert main([*command, "-o", str(tmp_path / "there.csv"), "--scheduler", client.scheduler.address]) == 0
    assert client.cluster.scheduler.n_tasks > before
    assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()


def test_a_worker_killed_midway_changes_nothing(client):
    times, pids, killed = WEIBULL.rvs((400, 60), 0), client.run(os.getpid), []
    scheduler = client.cluster.scheduler

    def kill_a_busy_worker():
        deadline = time.monotonic() + 30
        while not killed and time.monotonic() < deadline:
            time.sleep(0.05)
            for address, worker in list(scheduler.workers.items()):
                if worker.processing and not killed:
                    os.kill(pids[address], signal.SIGKILL)
                    killed.append(address)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    table = ld.fit_many("hege", times, client=client)
    killer.join()
    client.wait_for_workers(2)
    assert killed[0] not in scheduler.workers
    same(table, ld.fit_many("hege", times))
