"""Running the engine's batch loop over chunks of samples, on threads or on a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from lifecore import Column, Fitter
from pylifedist.arguments import Floats, check_count, require
from pylifedist.batch.samples import Samples
from pylifedist.fitting.plan import Search
from pylifedist.progress import Advance, progress

# A thread's chunks grow until they take this long, or hold this many rows, which still fit in cache.
_CHUNK_SECONDS = 0.02
_CHUNK_ROWS = 100_000
# A Dask task holds up to this many rows: 4 MB of times, which outweighs the task's own cost.
_TASK_ROWS = 500_000


@dataclass(frozen=True)
class Job:
    """What to do with each sample. It pickles."""

    planned: Search
    start: Floats | None

    @property
    def width(self) -> int:
        """A record has the header, then link values, fates and the link values' variances."""
        return Column.HEADER + 3 * self.planned.model.size

    def fit(self, samples: Samples, fitter: Fitter | None = None) -> Floats:
        out = np.empty((len(samples), self.width))
        fitter = fitter or Fitter(self.planned.plan)
        fitter.fit_batch(*samples.columns(), self.start, self.planned.search != "local", out)
        return out


def run(job: Job, samples: Samples, threads: int | None = None, client: Any = None) -> Floats:
    """A record for each sample."""
    if threads is not None:
        check_count("threads", threads)
    # By column, as the table will read it: that work falls to one thread, and so limits what more threads gain.
    out = np.empty((len(samples), job.width), order="F")
    if len(samples):
        with progress(len(samples), job.planned.model.family.name) as advance:
            if client is None:
                _run_on_threads(job, samples, out, threads or _usable_cores(), advance)
            else:
                _run_on_cluster(job, samples, out, client, advance)
    return out


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_on_threads(job: Job, samples: Samples, out: Floats, threads: int, advance: Advance) -> None:
    """The calling thread only waits, so that it is free to take Ctrl-C."""
    total, lock = len(samples), threading.Lock()
    fitters = [Fitter(job.planned.plan) for _ in range(min(threads, total))]
    largest = max(1, _CHUNK_ROWS * total // max(samples.rows, 1))
    taken = done = shown = 0

    def work(fitter: Fitter) -> None:
        nonlocal taken, done
        size, start, stop = 1, 0, 0
        while True:
            with lock:
                done += stop - start
                start = taken
                stop = taken = min(total, start + min(size, 1 + (total - start) // len(fitters)))
            if start == stop:
                return
            began = time.perf_counter()
            out[start:stop] = job.fit(samples.part(start, stop), fitter)
            if time.perf_counter() - began < _CHUNK_SECONDS:
                size = min(4 * size, largest)

    with ThreadPoolExecutor(len(fitters)) as pool:
        try:
            pending = {pool.submit(work, fitter) for fitter in fitters}
            while pending:
                finished, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                count, shown = done - shown, done
                advance(count)
        finally:
            with lock:
                taken = total
            for fitter in fitters:
                fitter.cancel()


def _run_on_cluster(job: Job, samples: Samples, out: Floats, client: Any, advance: Advance) -> None:
    """Chunks travel inside their tasks, so the scheduler can rerun those of a worker that dies."""
    distributed = require("distributed", "dask", "client=")
    slots, total = max(1, sum(client.nthreads().values())), len(samples)
    size = max(1, min(-(-total // (8 * slots)), _TASK_ROWS * total // max(samples.rows, 1)))
    starts, positions, queue = iter(range(0, total, size)), {}, distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for start in islice(starts, count):
            future = client.submit(Job.fit, job, samples.part(start, min(start + size, total)), pure=False)
            positions[future] = start
            queue.add(future)

    try:
        submit(3 * slots)  # Enough to keep every thread busy, without queueing all the data at once.
        for future in queue:
            records, start = future.result(), positions.pop(future)
            out[start : start + len(records)] = records
            advance(len(records))
            submit(1)
    finally:
        if positions:
            client.cancel(list(positions))
