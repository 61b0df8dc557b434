"""The compiled core of pylifedist: numbers in, numbers out. It is not a public interface.

The kernel is built once for each instruction set. The widest that was built and that the CPU has is loaded, unless
``PYLIFEDIST_INSTRUCTION_SET`` names another.
"""

import importlib
import os
from importlib.util import find_spec

from lifecore.codes import Column, Fate, Function, Method, Op, Reason, Role, Status
from lifecore.engine.agenda import search_nodes
from lifecore.engine.compiled import CompiledModel, censor, elementary
from lifecore.engine.cpu import supported_sets, use_kernel
from lifecore.engine.fitter import Fitter
from lifecore.engine.plan import Plan

__all__ = [
    "INSTRUCTION_SET",
    "Column",
    "CompiledModel",
    "Fate",
    "Fitter",
    "Function",
    "Method",
    "Op",
    "Plan",
    "Reason",
    "Role",
    "Status",
    "censor",
    "elementary",
    "instruction_sets",
    "search_nodes",
]


def instruction_sets() -> tuple[str, ...]:
    """The kernels that were built and that this CPU can run, slowest first."""
    return tuple(name for name in supported_sets() if find_spec(f"lifecore._kernel_{name}"))


def _choose(usable: tuple[str, ...], asked: str | None) -> str:
    if not usable:
        raise ImportError("pylifedist was installed without a kernel that this CPU can run; install it again")
    if asked and asked not in usable:
        choices = ", ".join(usable)
        raise ImportError(f"PYLIFEDIST_INSTRUCTION_SET is {asked!r}, but this CPU runs only {choices} in this build")
    return asked or usable[-1]


INSTRUCTION_SET = _choose(instruction_sets(), os.environ.get("PYLIFEDIST_INSTRUCTION_SET"))
use_kernel(importlib.import_module(f"lifecore._kernel_{INSTRUCTION_SET}").capsule)
