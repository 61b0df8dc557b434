"""Timing, targets, and running the peers that live in R."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

MISSED: list[str] = []


def best_times(*calls: Callable[[], object], rounds: int = 9, repeat: int = 1) -> list[float]:
    """Each call's least time. They take turns, so that a busy spell of the machine falls on all."""
    best = [np.inf] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            for _ in range(repeat):
                began = time.perf_counter()
                call()
                best[k] = min(best[k], time.perf_counter() - began)
    return best


def target(label: str, value: float, *, at_least: float = -np.inf, at_most: float = np.inf, detail: str = "") -> None:
    met = at_least <= value <= at_most
    goal = f">= {at_least:g}" if at_least > -np.inf else f"<= {at_most:g}"
    print(f"{'met   ' if met else 'MISSED'} {label}: {value:.4g} (target {goal}) {detail}", flush=True)
    if not met:
        MISSED.append(label)


def duration(seconds: float) -> str:
    unit, size = next(pair for pair in [("s", 1), ("ms", 1e-3), ("us", 1e-6), ("ns", 0)] if seconds >= pair[1])
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def speedup(label: str, ours: float, theirs: float, at_least: float) -> None:
    target(label, theirs / ours, at_least=at_least, detail=f"{duration(ours)} against {duration(theirs)}")


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and the threads and processes that it starts, on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def in_turn_with_r(
    call: Callable[[], object], peer: str, times: np.ndarray, extra: object, turns: int = 4
) -> tuple[float, float, np.ndarray]:
    """The call's least time, and what `in_r` gives. They take turns, as in `best_times`."""
    ours = theirs = np.inf
    for _ in range(turns):
        seconds, reached = in_r(peer, times, extra, rounds=2)
        ours, theirs = min(ours, *best_times(call, rounds=3)), min(theirs, seconds)
    return ours, theirs, reached


def in_r(peer: str, times: np.ndarray, extra: object, rounds: int = 3) -> tuple[float, np.ndarray]:
    """Fit each row of `times` with a function of peers/fits.R: seconds a fit, and the log-likelihoods."""
    script = Path(__file__).parent / "peers" / "fits.R"
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "times"), np.atleast_2d(times))
        np.savetxt(Path(folder, "extra"), np.atleast_2d(np.asarray(extra, float)))
        subprocess.run(["Rscript", script, peer, folder, str(rounds)], check=True, stdout=subprocess.DEVNULL)
        result = np.loadtxt(Path(folder, "result"))
    return result[0], result[1:]
