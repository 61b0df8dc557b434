"""The embedded R: starting it, calling it, and saying what is missing.

Only rpy2's low-level interface is used. It has no converters to set up on each thread, and plain
vectors are all that need to cross.
"""

from __future__ import annotations

import atexit
import importlib
import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from pylifedist.arguments import Floats

_LOCK = threading.RLock()  # R is single-threaded.


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing; the text has the command that installs it."""


class RError(RuntimeError):
    """R raised an error; the text is R's."""


def _r_version() -> tuple[int, ...]:
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=os.path.join(home, "bin") if home else None)
    banner = subprocess.run([program, "--version"], capture_output=True, text=True).stdout if program else ""
    if match := re.search(r"version (\d+)\.(\d+)", banner):
        return tuple(map(int, match.groups()))
    where = f"in R_HOME, {home}" if home else "on the PATH"
    raise RUnavailableError(
        f"R is not {where}; on Debian, install it with: sudo apt-get install r-base-dev r-cran-bbmle"
    )


@cache
def _interface() -> Any:
    version = _r_version()
    command = f"pip install --upgrade 'pylifedist[{'r' if version >= (4, 5) else 'r-legacy'}]'"
    handler, libraries = signal.getsignal(signal.SIGINT), os.environ.get("LD_LIBRARY_PATH")
    try:
        rinterface = importlib.import_module("rpy2.rinterface")
        rinterface.initr()
    except Exception as error:  # An rpy2 that does not suit this R fails with whatever cffi raises.
        absent = isinstance(error, ModuleNotFoundError)
        problem = "is not installed" if absent else f"does not work with R {version[0]}.{version[1]} ({error})"
        raise RUnavailableError(f"rpy2 {problem}; install the version for this R with: {command}") from error
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)  # Starting R replaces it.
        # rpy2 exports R's library path, from which a child Python would load the system's libpython.
        if libraries is None:
            os.environ.pop("LD_LIBRARY_PATH", None)
        else:
            os.environ["LD_LIBRARY_PATH"] = libraries
    os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)
    # A forked child that ended R on its way out would delete the parent's temporary directory.
    os.register_at_fork(after_in_child=lambda: atexit.unregister(rinterface.endr))
    return rinterface


@contextmanager
def running() -> Iterator[Any]:
    """rpy2's rinterface, for this thread alone."""
    with _LOCK:
        yield _interface()


def _to_r(rinterface: Any, value: Any) -> Any:
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, Mapping):
        return rinterface.baseenv["list"](**{name: _to_r(rinterface, item) for name, item in value.items()})
    return rinterface.FloatSexpVector(np.ravel(value).astype(float).tolist())


def call(code: str, *arguments: Any, package: str = "base") -> Floats:
    """Call the R function that `code` ends with, in a scope of its own, and return its numbers.

    The arguments are numbers, text and mappings of them. They go as values, never as code.
    """
    with running() as rinterface:
        if not rinterface.baseenv["requireNamespace"](package, quietly=True)[0]:
            raise RUnavailableError(
                f"the R package {package} is missing; install it with: sudo apt-get install r-cran-{package.lower()}, "
                f"or: Rscript -e 'install.packages(\"{package}\")'"
            )
        guarded = rinterface.evalr(
            "function(.code, ...) tryCatch("
            "as.numeric(eval(parse(text = .code), new.env(parent = baseenv()))(...)),"
            "error = conditionMessage, interrupt = function(condition) NULL)",
            envir=rinterface.baseenv,
        )
        result = guarded(*(_to_r(rinterface, argument) for argument in (code, *arguments)))
        if result is rinterface.NULL:
            raise KeyboardInterrupt
        if isinstance(result, rinterface.StrSexpVector):
            raise RError(result[0])
        return np.array(list(result), dtype=float)
