import io
import sys
import time

import pytest

from pylifedist import progress as module
from pylifedist.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _no_delay(monkeypatch):
    monkeypatch.setattr(module, "_DELAY_SECONDS", 0.0)


def test_a_call_inside_another_redraws_the_outer_bar_and_adds_nothing_to_it(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress(3, "outer"), progress(100, "inner") as advance:
        time.sleep(0.15)
        advance(50)
    assert sys.stderr.getvalue().count("0/3") == 2
    assert "inner" not in sys.stderr.getvalue()


def test_an_interrupted_call_does_not_hide_later_bars(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt), progress(3, "first"):
        raise KeyboardInterrupt
    with progress(None, "second"):
        assert "second: 00:00" in sys.stderr.getvalue()
