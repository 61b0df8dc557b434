"""Running the engine's batch loop over chunks of samples, on threads or on a Dask cluster."""

from __future__ import annotations

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lifecore import Column, Fitter
from pylifedist.arguments import Floats, thread_count
from pylifedist.batch.cluster import ClusterError, is_task_cancelled, run_on_cluster
from pylifedist.batch.samples import Samples
from pylifedist.fitting.plan import Search
from pylifedist.progress import TICK_SECONDS, Advance, progress

# A thread's chunks grow until they take this long, or hold this many rows, which still fit in cache.
_CHUNK_SECONDS = 0.02
_CHUNK_ROWS = 100_000


@dataclass(frozen=True)
class Job:
    """What to do with each sample. It pickles."""

    planned: Search
    start: Floats | None

    @property
    def width(self) -> int:
        """A record has the header, then link values, fates and the link values' variances."""
        return Column.HEADER + 3 * self.planned.model.size

    def fit(self, samples: Samples, fitter: Fitter) -> Floats:
        out = np.empty((len(samples), self.width))
        fitter.fit_batch(*samples.columns(), self.start, self.planned.search != "local", out)
        return out


def run(job: Job, samples: Samples, threads: int | None = None, client: Any = None) -> Floats:
    """A record for each sample."""
    threads = thread_count(threads)
    # By column, as the table will read it: that work falls to one thread, and so limits what more threads gain.
    out = np.empty((len(samples), job.width), order="F")
    if len(samples):
        with progress(len(samples), job.planned.model.family.name) as advance:
            if client is None:
                _run_on_threads(job, samples, out, threads, advance)
            else:
                run_on_cluster(partial(run, job, threads=1), samples, out, client, advance)
    return out


def _run_on_threads(job: Job, samples: Samples, out: Floats, threads: int, advance: Advance) -> None:
    """The calling thread only waits, so that it is free to take Ctrl-C, or on a Dask worker its cancellation."""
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
                finished, pending = wait(pending, timeout=TICK_SECONDS, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                count, shown = done - shown, done
                advance(count)
                if is_task_cancelled():
                    raise ClusterError("the task was cancelled")
        finally:
            with lock:
                taken = total
            for fitter in fitters:
                fitter.cancel()
