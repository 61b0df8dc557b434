"""Searching the nodes of a plan on several threads, each node after those that seed it."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from lifecore import Agenda, Fitter
from pylifedist.arguments import Floats, check_count


def thread_count(threads: int | None) -> int:
    """Check the argument; None is every core that this process may use."""
    if threads is not None:
        check_count("threads", threads)
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def work_through(
    agenda: Agenda, leader: Fitter, threads: int, read: Callable[[int, list[Floats]], None], tick: Callable[[], object]
) -> None:
    """Call `read` with each wanted node and its records, on any thread. The calling one calls `tick` after its own."""
    followers = [leader.follower() for _ in range(threads - 1)]

    def work(fitter: Fitter) -> None:
        try:
            while found := fitter.work_on(agenda):
                read(*found)
                if fitter is leader:
                    tick()
        except BaseException:
            stop()
            raise

    def stop() -> None:
        for fitter in (leader, *followers):
            fitter.cancel()

    with ThreadPoolExecutor(max(len(followers), 1)) as pool:
        try:
            helpers = [pool.submit(work, fitter) for fitter in followers]
            work(leader)
            for helper in helpers:
                helper.result()
        finally:
            stop()
