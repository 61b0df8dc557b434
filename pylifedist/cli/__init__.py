"""The command line. Only the parser loads before a command is chosen."""

from __future__ import annotations

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from pylifedist.cli.exits import Exit
from pylifedist.cli.parser import build_parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"pylifedist: warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    args = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A user's labels must get out in any locale.
        sys.stdout.reconfigure(encoding="utf-8" if sys.stdout.encoding == "ascii" else None, errors="backslashreplace")
    try:
        command = importlib.import_module(f"pylifedist.cli.commands.{args.command}")
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code = command.run(args)
        sys.stdout.flush()
        return int(code)
    except KeyboardInterrupt:
        problem, code = "interrupted", Exit.INTERRUPTED
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.BROKEN_PIPE
    except (ImportError, MemoryError, RuntimeError) as error:
        problem, code = str(error) or "out of memory", Exit.UNAVAILABLE
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename is not None
        problem, code = f"{error.filename}: {error.strerror}" if named else str(error), Exit.BAD_INPUT  # type: ignore[union-attr]
    print(f"pylifedist: error: {problem}", file=sys.stderr)
    return int(code)
