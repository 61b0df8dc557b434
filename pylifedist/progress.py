"""The progress bar of every long call."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Advance = Callable[[int], object]

# How long a waiting thread may go without redrawing the bar, and, on Windows, without seeing Ctrl-C.
TICK_SECONDS = 0.1
_DELAY_SECONDS = 1.0
_shown: ContextVar[Any] = ContextVar("the bar on show", default=None)


def _is_watched() -> bool:
    on_screen = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return on_screen and threading.current_thread() is threading.main_thread()


@contextmanager
def progress(total: int | None, label: str, unit: str = "fits") -> Iterator[Advance]:
    """A function that counts work done, on a bar that appears after a second if someone is there to see it.

    With no total the bar shows only the time taken, and a count of 0 redraws it. A call inside
    another has no bar of its own, and keeps the outer one's clock running.
    """
    if not _is_watched():
        yield lambda count: None
        return
    if (outer := _shown.get()) is not None:
        yield lambda count: outer.update(0)
        return
    from tqdm import tqdm

    layout = {"bar_format": "{desc}: {elapsed}"} if total is None else {"total": total, "unit_scale": total >= 10_000}
    # Steps differ widely in length, so the rate is the average of all, and any call may redraw.
    with tqdm(desc=label, unit=f" {unit}", delay=_DELAY_SECONDS, leave=False, miniters=0, smoothing=0, **layout) as bar:
        token = _shown.set(bar)
        try:
            yield bar.update
        finally:
            _shown.reset(token)
