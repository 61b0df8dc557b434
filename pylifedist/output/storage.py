"""Saving fits as JSON, and restoring them. docs/files.md describes the format."""

from __future__ import annotations

import hashlib
import json
import math
import os
from typing import Any

import numpy as np

from pylifedist.arguments import Floats, check_choice
from pylifedist.data.sample import Sample
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate, Optimum
from pylifedist.fitting.model import Fixed, model_of
from pylifedist.fitting.plan import METHODS, SEARCHES
from pylifedist.fitting.verdict import STATUSES
from pylifedist.named import expression
from pylifedist.output.writing import write_text
from pylifedist.version import __version__

FORMAT, VERSION = "pylifedist fit", 1
_COLUMNS = ("lower", "upper", "entry", "cutoff", "weights")


def _encode(value: Any) -> Any:
    """JSON has no infinity or NaN, so they are the strings that float() reads."""
    if isinstance(value, np.ndarray | list):
        return [_encode(item) for item in value]
    return float(value) if math.isfinite(value) else str(float(value))


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def save(fit: Estimate, path: str | os.PathLike[str]) -> None:
    content = {
        "family": fit.family.name,
        "params": {name: _encode(value) for name, value in fit.params.items()},
        "method": fit.method,
        "search": fit.search,
        "fixed": dict(fit.model.fixed),
        "anchors": dict(fit.model.anchors),
        "modes": [
            {
                "status": optimum.status,
                "message": optimum.message,
                **{name: _encode(getattr(optimum, name)) for name in ("loglik", "links", "covariance")},
            }
            for optimum in fit.optima
        ],
        "trace": _encode(fit.trace),
        "sample": {name: _encode(c) for name, c in zip(_COLUMNS, fit.sample.rows, strict=False) if c is not None},
    }
    document = {"format": FORMAT, "version": VERSION, "written_by": __version__, "sha256": _checksum(content)}
    write_text(path, json.dumps({**document, "fit": content}, allow_nan=False) + "\n")


def _array(values: Any, *shape: int) -> Floats:
    return np.array(values, dtype=float).reshape(shape)


def _links(family: Family, links: dict[str, float]) -> Fixed:
    for name in links:
        check_choice("parameter", name, family.parameters)
    return tuple(sorted((name, float(link)) for name, link in links.items()))


def _restore(content: dict[str, Any]) -> Estimate:
    family = expression.family(content["family"])
    size, optima = len(family.parameters), []
    check_choice("method", content["method"], METHODS)
    check_choice("search", content["search"], SEARCHES)
    for mode in [content["modes"][0], *content["modes"][1:]]:
        check_choice("status", mode["status"], STATUSES)
        links, covariance = _array(mode["links"], size), _array(mode["covariance"], size, size)
        optima.append(Optimum(float(mode["loglik"]), links, covariance, mode["status"], str(mode["message"])))
    model = model_of(family, _links(family, content["fixed"]), _links(family, content["anchors"]))
    sample = Sample.from_intervals(**{name: _array(column, -1) for name, column in content["sample"].items()})
    return Estimate(model, sample, content["method"], content["search"], tuple(optima), _array(content["trace"], -1))


def restore(path: str | os.PathLike[str]) -> Estimate:
    with open(path, "rb") as stream:
        try:
            document = json.load(stream)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{path} is damaged, or is not a saved fit: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a fit saved by pylifedist")
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this pylifedist's {VERSION}; upgrade pylifedist"
        )
    if version != VERSION:
        raise ValueError(f"{path} is damaged: its format version is {version!r:.20}")
    if document.get("sha256") != _checksum(document.get("fit")):
        raise ValueError(f"{path} is damaged or was edited: its contents do not match its checksum")
    try:
        return _restore(document["fit"])
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from None
