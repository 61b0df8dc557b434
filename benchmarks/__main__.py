"""Run the named benchmarks, or all of them, and exit with 1 if a target is missed."""

import argparse
import importlib
import os
import platform
import sys
import warnings

SECTIONS = (
    "kernels", "formulas", "single", "batch", "cluster", "regression", "populations", "reading",
    "search", "coverage", "selection", "averaging", "agreement",
)  # fmt: skip


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    sections = parser.parse_args().sections or SECTIONS
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}")
    # Peers get one thread too. These must be set before the libraries load.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
    warnings.simplefilter("ignore")
    import lifecore
    from benchmarks import measure

    print(
        f"{platform.machine()}, {os.cpu_count()} cores, {lifecore.INSTRUCTION_SET}, Python {platform.python_version()}"
    )
    for section in sections:
        print(f"\n== {section}", flush=True)
        importlib.import_module(f"benchmarks.{section}").main()
    print(f"\nMissed: {'; '.join(measure.MISSED)}" if measure.MISSED else "\nEvery target is met.")
    return bool(measure.MISSED)


if __name__ == "__main__":
    sys.exit(main())
