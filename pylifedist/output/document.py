"""The envelope of a saved file: strict JSON with a version and a checksum. docs/files.md describes it."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.output.writing import write_text
from pylifedist.version import __version__

Content = dict[str, Any]
Result = TypeVar("Result")

FORMAT, VERSION = "pylifedist fit", 2


def encode(value: Any) -> Any:
    """A number, or an array of them. JSON has no infinity or NaN, so they are the strings that float() reads."""
    if isinstance(value, np.ndarray) and np.isfinite(value).all():
        return value.astype(float).tolist()
    if isinstance(value, np.ndarray | list):
        return [encode(item) for item in value]
    return float(value) if math.isfinite(value) else str(float(value))


def decode(values: Any, *shape: int) -> Floats:
    return np.array(values, dtype=float).reshape(shape)


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write_document(path: str | os.PathLike[str], kind: str, content: Content, version: int = VERSION) -> None:
    """The content goes under a key that says what kind of thing it is."""
    header = {"format": FORMAT, "version": version, "written_by": __version__, "sha256": _checksum(content)}
    write_text(path, json.dumps({**header, kind: content}, allow_nan=False) + "\n")


def read_document(path: str | os.PathLike[str], readers: Mapping[str, Callable[[Content], Result]]) -> Result:
    """What the reader for the file's kind makes of its content. Whatever is wrong with it is a ValueError."""
    with open(path, "rb") as stream:
        try:
            document = json.load(stream)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{path} is damaged, or is not a saved fit: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a fit saved by pylifedist")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{path} is damaged: its format version is {version!r:.20}")
    if version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this pylifedist's {VERSION}; upgrade pylifedist"
        )
    kind = next((kind for kind in readers if kind in document), None)
    if kind is None or document.get("sha256") != _checksum(document[kind]):
        raise ValueError(f"{path} is damaged or was edited: its contents do not match its checksum")
    try:
        return readers[kind](document[kind])
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from None
