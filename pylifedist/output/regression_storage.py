"""A regression as the content of a saved file.

The file holds the formulas as text and the columns that they use. Levels and transforms are learnt from those again,
by the code that first learnt them, which refuses any formula that is more than columns, arithmetic and transforms.
"""

from __future__ import annotations

import os
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats, check_choice
from pylifedist.data.design import columns_of, learn_from
from pylifedist.data.design_columns import check_complete
from pylifedist.data.design_formula import read_formula
from pylifedist.fitting.regression import RegressionEstimate, effects_of
from pylifedist.models.effects import HANDLES
from pylifedist.output.document import Content, decode, encode, write_document
from pylifedist.output.storage import fit_content, restore_fit

Result = TypeVar("Result", bound=RegressionEstimate)

_KINDS = {"b": bool, "i": np.int64, "u": np.uint64, "f": float}


def _labels(index: pd.Index) -> list[Any]:
    """What JSON has no form for, such as a date or one of `pandas.cut`'s intervals, becomes its text."""
    return [
        label if isinstance(label, str | int) or (isinstance(label, float) and np.isfinite(label)) else str(label)
        for label in index.tolist()
    ]


def _column_content(column: pd.Series) -> Content:
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat
        return {"levels": _labels(levels.categories), "ordered": levels.ordered, "codes": levels.codes.tolist()}
    return {"kind": column.dtype.kind, "values": column.tolist()}


def _restore_column(content: Content) -> Any:
    if "levels" in content:
        return pd.Categorical.from_codes(content["codes"], content["levels"], bool(content["ordered"]))
    return np.array(content["values"], _KINDS[content["kind"]])


def _sizes(design: Floats) -> Floats:
    """A number for each column, by which to know it again."""
    return np.array([np.abs(column).mean() for column in design.T])


def save(fit: RegressionEstimate, path: str | os.PathLike[str]) -> None:
    index = fit.covariates.index
    content = {
        **fit_content(fit),
        "formulas": list(fit.formulas.items()),
        "covariates": {name: _column_content(column) for name, column in fit.covariates.items()},
        "index": None if index.equals(pd.RangeIndex(len(index))) else _labels(index),
        "clusters": None if fit.clusters is None else fit.clusters.tolist(),
        "design": {"labels": list(fit.encoding.labels), "sizes": encode(_sizes(fit.fitted_design))},
    }
    write_document(path, "regression", content)


def restore(content: Content, kind: type[Result]) -> Result:
    formulas = {target: read_formula(target, text) for target, text in content["formulas"]}
    rows = len(content["sample"]["lower"])
    index = pd.RangeIndex(rows) if content["index"] is None else pd.Index(content["index"])
    covariates = pd.DataFrame({n: _restore_column(content["covariates"][n]) for n in columns_of(formulas)}, index)
    clusters = None if content["clusters"] is None else pd.factorize(decode(content["clusters"], rows))[0]
    check_complete(covariates)
    encoding = learn_from(formulas, covariates)
    design, saved = encoding.matrix(covariates), content["design"]
    if (len(index), list(encoding.labels)) != (rows, saved["labels"]) or not np.allclose(
        _sizes(design), decode(saved["sizes"], -1), rtol=1e-9, atol=0
    ):
        raise ValueError("its formulas do not give the terms that were fitted")
    estimate = restore_fit(content, effects_of(encoding), design if encoding.terms else None)
    for target in formulas:
        check_choice("target", target, (*HANDLES, *estimate.family.parameters))
    return kind.around(estimate, encoding, covariates, clusters)
