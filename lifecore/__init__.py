"""The compiled core of pylifedist: numbers in, numbers out. It is not a public interface.

The kernel is built once for each instruction set. The widest that the CPU has is loaded, unless
``PYLIFEDIST_INSTRUCTION_SET`` names another.
"""

import importlib
import os

from lifecore.codes import Column, Fate, Function, Method, Op, Reason, Role, Status
from lifecore.engine.compiled import CompiledModel, elementary
from lifecore.engine.cpu import instruction_sets, use_kernel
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
    "elementary",
    "instruction_sets",
]

INSTRUCTION_SET = os.environ.get("PYLIFEDIST_INSTRUCTION_SET") or instruction_sets()[-1]
if INSTRUCTION_SET not in instruction_sets():
    raise ImportError(
        f"PYLIFEDIST_INSTRUCTION_SET is {INSTRUCTION_SET!r}, but this CPU runs only {', '.join(instruction_sets())}"
    )
use_kernel(importlib.import_module(f"lifecore._kernel_{INSTRUCTION_SET}").capsule)
