"""On a real cluster of worker processes, over loopback."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import chain

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pylifedist as ld
from pylifedist.batch import runner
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


def test_workers_fit_a_family_that_only_the_client_defined(client):
    family = ld.define("typed_for_a_cluster", "k s", cumhazard="(x / s)^k")
    times = WEIBULL.rvs((40, 20), 0)
    there = ld.fit_many(family, times, client=client)
    same(there, ld.fit_many(family, times))
    np.testing.assert_allclose(there["loglik"], ld.fit_many("weibull", times)["loglik"], rtol=1e-9)


@pytest.mark.parametrize("by", ["model", ["site", "model"]])
def test_a_dask_frame_gives_a_lazy_one(client, by):
    frame = dd.from_pandas(long_table(), npartitions=5)  # Before pandas 3, this changes the dtype of text.
    lazy = ld.fit_many("weibull", frame, by=by, **COLUMNS)
    assert isinstance(lazy, dd.DataFrame)
    same(lazy.compute().sort_index(), ld.fit_many("weibull", frame.compute(), by=by, **COLUMNS))


def test_compare_on_a_dask_frame_with_more_partitions_than_groups(client):
    frame = dd.from_pandas(long_table(4), npartitions=7)
    options = {"families": ["weibull", "gamma"], "by": "site", **COLUMNS}
    lazy = ld.compare(frame, **options)
    same(lazy.compute().sort_index(), ld.compare(frame.compute(), **options).sort_index())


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


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def busy_threads(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def endless_table():
    """Even one of these samples outlasts a test."""
    times = WEIBULL.rvs(8 * 3000, 0)
    return pd.DataFrame({"model": np.arange(len(times)) % 8, "hours": times, "failed": times < np.median(times)})


ENDLESS = {"family": "mcd", "by": "model", "time": "hours", "event": "failed", "search": "thorough"}


def test_ctrl_c_frees_the_workers(client, monkeypatch):
    def interrupt(count):
        if busy_threads(client) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(runner, "progress", lambda *_: nullcontext(interrupt))
    with pytest.raises(KeyboardInterrupt):
        ld.fit_many(samples=endless_table(), client=client, **ENDLESS)
    wait_until(lambda: not busy_threads(client))


def test_cancelling_a_lazy_result_frees_the_workers(client):
    future = client.compute(ld.fit_many(samples=dd.from_pandas(endless_table(), npartitions=1), **ENDLESS))
    wait_until(lambda: any(name.startswith("ThreadPoolExecutor") for name in thread_names(client)))
    future.cancel()
    wait_until(lambda: not busy_threads(client))


def thread_names(client):
    return chain.from_iterable(client.run(lambda: [thread.name for thread in threading.enumerate()]).values())


def small_cluster(workers):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=4, processes=False, **options)


def test_a_cluster_that_starts_empty_gets_a_task_for_every_thread():
    with small_cluster(0) as cluster, Client(cluster, set_as_default=False) as growing, ThreadPoolExecutor(1) as pool:
        call = pool.submit(ld.fit_many, samples=endless_table(), client=growing, **ENDLESS)
        wait_until(lambda: cluster.scheduler.tasks)
        cluster.scale(2)
        try:
            wait_until(lambda: len(cluster.workers) == 2 and busy_threads(growing) == 8)
        finally:
            growing.close()
        with pytest.raises(RuntimeError, match="scheduler was lost"):
            call.result()


def test_losing_the_scheduler_is_a_sentence_and_exit_3(tmp_path, capsys):
    long_table().to_csv(tmp_path / "in.csv", index=False)
    command = f"batch {tmp_path}/in.csv -f weibull --by model --time hours -o {tmp_path}/out.csv --scheduler".split()
    with small_cluster(0) as cluster, ThreadPoolExecutor(1) as pool:
        code = pool.submit(main, [*command, cluster.scheduler_address])
        wait_until(lambda: cluster.scheduler.tasks)
        cluster.close()
        assert code.result() == 3
    assert capsys.readouterr().err.splitlines()[-1].startswith("pylifedist: error: the Dask scheduler was lost")
    assert not (tmp_path / "out.csv").exists()
