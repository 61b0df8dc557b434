"""Writing files so that the final name never holds half of one."""

from __future__ import annotations

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def check_writable(path: str | os.PathLike[str]) -> Path:
    """Fail before long work, not after it. A link is followed, so that it stays a link."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    return target


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while either file is open: for a moment if in a virus scanner, and for good if in Excel."""
    for pause in (0.05, 0.2, 0.75, None):
        try:
            return os.replace(draft, target)
        except PermissionError as error:
            if pause is None:
                raise PermissionError(
                    f"cannot replace {target}: it is read-only, or open in another program"
                ) from error
            time.sleep(pause)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose contents take the name only once they are whole and on disk."""
    target = check_writable(path)
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)
    finally:
        with suppress(OSError):
            draft.chmod(0o600)  # Windows deletes no read-only file.
        draft.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))
