"""Reading a million rows, against pandas.read_csv; workbooks; and the batch command on many groups."""

from __future__ import annotations

import contextlib
import io
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pylifedist as ld
from benchmarks.measure import best_times, duration, one_core, target
from pylifedist.cli import main as command

ROWS, GROUPS, SHEET_ROWS = 1_000_000, 100_000, 20_000
# The peak of a fresh process beyond its peak after reading a small file. getrusage would count the parent's too.
_PEAK = """
import io, re, sys, pylifedist as ld
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
ld.read_sample(io.StringIO("time\\n1\\n"))
before = peak()
ld.read_sample(sys.argv[1])
print(peak() - before)
"""


def _compare(label: str, path: Path, **dialect: Any) -> None:
    ours, theirs = best_times(partial(ld.read_sample, path), partial(pd.read_csv, path, **dialect), rounds=3)
    target(f"{label}, times read_csv", ours / theirs, at_most=3, detail=f"{duration(ours)} against {duration(theirs)}")
    peak = subprocess.run([sys.executable, "-c", _PEAK, path], check=True, capture_output=True).stdout
    target(f"{label}, bytes a row", int(peak) / ROWS, at_most=150)


def _batch(frame: pd.DataFrame, folder: Path) -> None:
    source = folder / "groups.csv"
    frame.assign(group=np.char.add("g", (np.arange(ROWS) % GROUPS).astype(str))).to_csv(source, index=False)

    def by_hand() -> None:
        fits = ld.fit_many("weibull", pd.read_csv(source), by="group", time="time", event="event", threads=1)
        fits.to_csv(folder / "fits.csv")

    def by_command() -> None:
        with contextlib.redirect_stderr(io.StringIO()):
            command(["batch", str(source), *f"-f weibull --by group --threads 1 -o {folder}/fits.csv".split()])

    ours, theirs = best_times(by_command, by_hand, rounds=2)
    print(f"       batch of {GROUPS:,} groups: {duration(ours)}; read_csv, fit_many and to_csv: {duration(theirs)}")


def _workbook(frame: pd.DataFrame, path: Path) -> None:
    frame[:SHEET_ROWS].to_excel(path, index=False)
    ours, theirs = best_times(partial(ld.read_sample, path), partial(pd.read_excel, path, engine="openpyxl"), rounds=2)
    print(f"       .xlsx of {SHEET_ROWS:,} rows: {duration(ours)}; read_excel with openpyxl: {duration(theirs)}")


def main() -> None:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"time": (1000 * rng.weibull(1.5, ROWS) + 1).round(2), "event": rng.integers(0, 2, ROWS)})
    fleet = pd.DataFrame(
        {"Unit": np.arange(ROWS), "Hours": frame["time"], "Status": np.where(frame["event"], "Failed", "Suspended")}
    )
    with tempfile.TemporaryDirectory() as name, one_core():
        folder = Path(name)
        frame.to_csv(folder / "plain.csv", index=False)
        _compare("time and event", folder / "plain.csv")
        fleet.to_csv(
            folder / "fleet.csv", index=False, sep=";", decimal=",", lineterminator="\r\n", encoding="utf-8-sig"
        )
        _compare("a fleet from a European Excel", folder / "fleet.csv", sep=";", decimal=",")
        _batch(frame, folder)
        _workbook(frame, folder / "book.xlsx")
