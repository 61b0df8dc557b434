"""The embedded R: starting it, calling it, and stopping it at Ctrl-C.

Only rpy2's low-level interface is used. It has no converters to set up on each thread, and plain
vectors are all that need to cross.
"""

from __future__ import annotations

import atexit
import importlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from r_compat.installation import package_error, r_version, rpy2_error
from r_compat.syntax import definitions

Function = Callable[..., Floats]
Tick = Callable[[], object]

_LOCK = threading.RLock()  # R is single-threaded.
# An error comes back as its text, and an interrupt as NULL.
_GUARD = "function(f, ...) tryCatch(f(...), error = conditionMessage, interrupt = function(condition) NULL)"


class RError(RuntimeError):
    """R raised an error; the text is R's."""


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """A user's .Rprofile can print as R starts and ends, also from child processes, into what must be only JSON."""
    with ExitStack() as stack:
        with suppress(AttributeError, OSError, ValueError):  # A program without a console has nothing to protect.
            sys.stdout.flush()
            stack.callback(os.close, saved := os.dup(1))
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


@cache
def _interface() -> Any:
    version = r_version()
    handler, libraries = signal.getsignal(signal.SIGINT), os.environ.get("LD_LIBRARY_PATH")
    try:
        with _printing_to_stderr():
            rinterface = importlib.import_module("rpy2.rinterface")
            is_ours = rinterface.initr() is not None  # R may be running already, and may even be the host.
    except Exception as error:  # An rpy2 that does not suit this R fails with whatever cffi raises.
        raise rpy2_error(version, error) from error
    finally:
        if handler is not None and _is_main_thread():
            signal.signal(signal.SIGINT, handler)  # Starting R replaces it.
        # rpy2 exports R's library path, from which a child Python would load the system's libpython.
        if libraries is None:
            os.environ.pop("LD_LIBRARY_PATH", None)
        else:
            os.environ["LD_LIBRARY_PATH"] = libraries
    end = rinterface.endr
    if is_ours:
        atexit.unregister(end)
        atexit.register(end := _printing_to_stderr()(end), 0)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)
        # A forked child that ended R on its way out would delete the parent's temporary directory.
        os.register_at_fork(after_in_child=lambda: atexit.unregister(end))
    return rinterface


@contextmanager
def running() -> Iterator[Any]:
    """rpy2's rinterface, for this thread alone."""
    with _LOCK:
        yield _interface()


@contextmanager
def _watched(tick: Tick) -> Iterator[None]:
    """Let Ctrl-C stop R, and send what R prints to standard error.

    Python runs a signal handler only in one of rpy2's callbacks, where an exception can be lost. So the exception
    is kept until R has returned, and R is interrupted through the callback that rpy2 has for the purpose.
    """
    from rpy2.rinterface_lib import callbacks

    handler, raised = signal.getsignal(signal.SIGINT), list[BaseException]()

    def on_signal(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)  # type: ignore[misc, operator]
        except BaseException as error:
            raised.append(error)

    def on_events() -> None:
        if raised and not interrupted.is_set():
            interrupted.set()  # Only once, or R would be interrupted again as it handles the first.
            raise KeyboardInterrupt
        tick()

    interrupted = threading.Event()
    with ExitStack() as stack:
        stack.enter_context(callbacks.replace_in_module(callbacks, "processevents", on_events))
        stack.enter_context(callbacks.replace_in_module(callbacks, "consolewrite_print", _print_to_stderr))
        if callable(handler) and _is_main_thread():
            signal.signal(signal.SIGINT, on_signal)
            stack.callback(signal.signal, signal.SIGINT, handler)
        try:
            yield
        finally:
            stack.close()
            if raised:
                raise raised[0] from None


def _print_to_stderr(text: str) -> None:
    print(text, end="", file=sys.stderr)


def _to_r(rinterface: Any, value: Any) -> Any:
    if isinstance(value, rinterface.Sexp):
        return value
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, Mapping):
        return rinterface.baseenv["list"](**{name: _to_r(rinterface, item) for name, item in value.items()})
    numbers = np.asarray(value, dtype=float).ravel("F")
    return rinterface.FloatSexpVector.from_memoryview(numbers.data) if numbers.size else rinterface.FloatSexpVector([])


@cache
def _library() -> tuple[Any, Any]:
    """The guard, and a function that evaluates code among the package's R functions."""
    evaluator = "function(code, ...) eval(parse(text = code), new.env(parent = parent.env(environment())))(...)"
    with running() as rinterface:
        scope = rinterface.baseenv["new.env"](parent=rinterface.baseenv)
        code = "\n".join([*definitions().values(), evaluator])
        return rinterface.evalr(_GUARD, envir=scope), rinterface.evalr(code, envir=scope)


def _apply(function: Any, arguments: tuple[Any, ...], tick: Tick) -> Any:
    with running() as rinterface, _watched(tick):
        result = _library()[0](function, *(_to_r(rinterface, argument) for argument in arguments))
        if result is rinterface.NULL:
            raise KeyboardInterrupt
        if isinstance(result, rinterface.StrSexpVector):
            raise RError(result[0])
        return result


def make_function(code: str, *arguments: Any, package: str = "base", tick: Tick = lambda: None) -> Function:
    """Call the R function in `code`, which returns another, and give that one as a function that returns numbers.

    The code sees the functions in the folder R. Arguments of both functions are numbers, text and mappings of
    them, and go as values, never as code. `tick` is called often while R is busy.
    """
    with running():
        evaluate = _library()[1]
        if not _apply(evaluate, ("function(name) requireNamespace(name, quietly = TRUE)", package), tick)[0]:
            raise package_error(package)
        made = _apply(evaluate, (code, *arguments), tick)

    def function(*values: Any) -> Floats:
        with running():
            return np.array(list(_apply(made, values, tick)), dtype=float)

    return function
