"""The command line. Only the parser loads before a command is chosen."""

from __future__ import annotations

import errno
import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from pylifedist.cli.exits import Exit
from pylifedist.cli.parser import build_parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"pylifedist: warning: {message}", file=sys.stderr)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a lost scheduler as a traceback, and the command says it in a sentence."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)


def _widen_output() -> None:
    """A user's labels must get out in any locale. Windows gives a file or a pipe a code page that lacks most."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        narrow = sys.stdout.encoding == "ascii" or (sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ)
        sys.stdout.reconfigure(encoding="utf-8" if narrow else None, errors="backslashreplace")


def _is_broken_pipe(error: Exception) -> bool:
    """The reader, such as head, has seen enough. Windows reports that as an invalid argument."""
    vague = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (vague and sys.platform == "win32")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    args = build_parser().parse_args(arguments)
    _widen_output()
    try:
        command = importlib.import_module(f"pylifedist.cli.commands.{args.command}")
        logs = _without_logs() if getattr(args, "scheduler", None) else nullcontext()
        with warnings.catch_warnings(), logs:
            warnings.showwarning = _show_warning
            code = command.run(args)
        sys.stdout.flush()
        return int(code)
    except KeyboardInterrupt:
        problem, code = "interrupted", Exit.INTERRUPTED
    except (ImportError, MemoryError, RuntimeError) as error:
        problem, code = str(error) or "out of memory", Exit.UNAVAILABLE
    except (ValueError, OSError) as error:
        if _is_broken_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return Exit.BROKEN_PIPE
        named = isinstance(error, OSError) and error.filename is not None
        problem, code = f"{error.filename}: {error.strerror}" if named else str(error), Exit.BAD_INPUT  # type: ignore[union-attr]
    print(f"pylifedist: error: {problem}", file=sys.stderr)
    return int(code)
