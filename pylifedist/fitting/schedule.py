"""Searching the nodes of a plan on several threads, each node after those that seed it."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from graphlib import TopologicalSorter

from lifecore import Fitter
from lifecore.records import NodeSpec
from pylifedist.arguments import check_count


def thread_count(threads: int | None) -> int:
    """Check the argument; None is every core that this process may use."""
    if threads is not None:
        check_count("threads", threads)
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _urgencies(nodes: Sequence[NodeSpec]) -> list[float]:
    """Roughly, the work on the longest chain from each node to the end."""
    urgencies = [0.0] * len(nodes)
    for k, node in reversed(list(enumerate(nodes))):
        urgencies[k] += (node.start_count + 2 * len(node.embeddings)) * node.unit_points.shape[1]
        for embedding in node.embeddings:
            urgencies[embedding.child] = max(urgencies[embedding.child], urgencies[k])
    return urgencies


def visit_nodes(
    nodes: Sequence[NodeSpec],
    leader: Fitter,
    threads: int,
    visit: Callable[[Fitter, int], None],
    follow_up: Callable[[int], None],
    tick: Callable[[], object],
) -> None:
    """Call `visit` for each node, and then `follow_up`, which no other node waits for.

    The calling thread takes its share, and calls `tick` between nodes and while idle.
    """
    order = TopologicalSorter({k: [embedding.child for embedding in node.embeddings] for k, node in enumerate(nodes)})
    order.prepare()
    ready, urgencies, changed = list(order.get_ready()), _urgencies(nodes), threading.Condition()
    followers = [leader.follower() for _ in range(min(threads, len(nodes)) - 1)]
    stopped = False

    def work(fitter: Fitter) -> None:
        try:
            while True:
                with changed:
                    changed.wait_for(lambda: ready or stopped or not order.is_active(), timeout=0.1)
                    if stopped or not order.is_active():
                        return
                    k = max(ready, key=urgencies.__getitem__, default=None)
                    if k is not None:
                        ready.remove(k)
                if k is not None:
                    visit(fitter, k)
                    with changed:
                        order.done(k)
                        ready.extend(order.get_ready())
                        changed.notify_all()
                    follow_up(k)
                if fitter is leader:
                    tick()
        except BaseException:
            stop()
            raise

    def stop() -> None:
        nonlocal stopped
        stopped = True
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
