"""Replacing a file where, as on Windows, that can be refused."""

import os
import time

import pytest

from pylifedist.output.writing import write_text


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_locked_file_is_waited_for_and_then_named_and_kept(refusals, tmp_path, monkeypatch):
    target, replace, attempts = tmp_path / "fits.csv", os.replace, iter(range(1000))
    target.write_text("old")

    def locked(source, destination):
        if next(attempts) < refusals:
            raise PermissionError(13, "Access is denied", source)
        replace(source, destination)

    monkeypatch.setattr(os, "replace", locked)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    if refusals > 3:
        with pytest.raises(PermissionError, match=r"fits\.csv: it is read-only, or open in another program"):
            write_text(target, "new")
    else:
        write_text(target, "new")
    assert (target.read_text(), os.listdir(tmp_path)) == ("old" if refusals > 3 else "new", ["fits.csv"])
