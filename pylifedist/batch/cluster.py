"""Sharing samples out to a Dask cluster, whose size may change on the way."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from pylifedist.arguments import Floats, require
from pylifedist.batch.samples import Samples
from pylifedist.progress import TICK_SECONDS, Advance

# A task grows until it takes this long, or holds this many rows: 4 MB of times. Either outweighs its own cost.
_TASK_SECONDS = 1.0
_TASK_ROWS = 500_000
# Enough to keep every thread busy, without queueing all the data at once.
_TASKS_PER_THREAD = 3
_RECOUNT_SECONDS = 0.5


class ClusterError(RuntimeError):
    """The cluster could not finish the work."""


def is_task_cancelled() -> bool:
    """Whether this thread runs a Dask task whose result nobody wants any more.

    Dask cannot stop a running task. It only marks it, when the future is cancelled or its client goes away.
    """
    if (distributed := sys.modules.get("distributed")) is None:
        return False
    try:
        worker = distributed.get_worker()
        return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
    except (AttributeError, KeyError, ValueError):  # Not in a task, or distributed is still being imported.
        return False


def run_on_cluster(
    fit: Callable[[Samples], Floats], samples: Samples, out: Floats, client: Any, advance: Advance
) -> None:
    """Fill `out` with what `fit`, which must pickle, gives for chunks of the samples.

    Chunks travel inside their tasks, so the scheduler can rerun those of a worker that dies.
    """
    distributed = require("distributed", "dask", "client=")
    running: dict[Any, int] = {}
    try:
        _feed(fit, samples, out, client, advance, running)
    except distributed.KilledWorker as error:
        raise ClusterError(
            "several Dask workers in turn died on the same samples; their logs say why, most often a lack of memory"
        ) from error
    except Exception as error:  # In older versions of Dask, a closed client raises a plain Exception.
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise ClusterError(
            "the Dask scheduler was lost, or the work was cancelled there; check the cluster and run again"
        ) from error
    finally:
        if running and client.status == "running":
            with suppress(OSError):  # The scheduler may go at any time, and takes the tasks with it.
                client.cancel(list(running))


def _timed(fit: Callable[[Samples], Floats], samples: Samples) -> tuple[Floats, float]:
    began = time.perf_counter()
    return fit(samples), time.perf_counter() - began


def _feed(
    fit: Callable[[Samples], Floats],
    samples: Samples,
    out: Floats,
    client: Any,
    advance: Advance,
    running: dict[Any, int],
) -> None:
    """Keep the cluster supplied with tasks. `running` maps those not yet collected to their first sample."""
    total, finished = len(samples), SimpleQueue[Any]()
    largest = _TASK_ROWS * total // max(samples.rows, 1)
    taken, size, threads, counted = 0, 1, 1, -float("inf")
    while taken < total or running:
        if taken < total and time.monotonic() - counted > _RECOUNT_SECONDS:
            threads, counted = max(1, sum(client.nthreads().values())), time.monotonic()
        while taken < total and len(running) < _TASKS_PER_THREAD * threads:
            stop = min(total, taken + max(1, min(size, largest, total // (8 * threads))))
            future = client.submit(_timed, fit, samples.part(taken, stop), pure=False)
            running[future], taken = taken, stop
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=TICK_SECONDS)
        except Empty:
            advance(0)
            continue
        (records, seconds), start = future.result(), running.pop(future)
        out[start : start + len(records)] = records
        size = int(len(records) * _TASK_SECONDS / max(seconds, 1e-6))
        advance(len(records))
