"""From formulas and a frame to one design matrix, coded for new rows as it was for the fitted ones."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.materializers import PandasMaterializer
from formulaic.parser.types import Factor as ParsedFactor
from formulaic.utils.stateful_transforms import stateful_eval

from lifecore.records import MAX_EFFECTS
from pylifedist.arguments import Floats
from pylifedist.data.design_columns import as_levels, check_complete, like, plain_columns, row_name
from pylifedist.data.design_factors import NAMESPACE, TOO_MANY, Factor
from pylifedist.data.design_formula import Formula

# formulaic holds several copies of what it builds, so it is given rows for this many cells at a time.
_CHUNK_CELLS = 4_000_000

Fetch = Callable[[Sequence[str], bool], pd.DataFrame]
"""Gives some plain columns of the fitted rows, without gaps. With true, each distinct row is needed only once."""


class Term(NamedTuple):
    """One coefficient: what it acts on, formulaic's name for it, and its column of the matrix."""

    target: str
    label: str
    column: int
    is_offset: bool


@dataclass(frozen=True)
class Encoding:
    """Formulas, with the levels and transforms that they learnt from the fitted rows. It pickles."""

    formulas: Mapping[str, Formula]
    """By target: "aft", "ph", "po" or a parameter."""
    dtypes: Mapping[str, Any]
    """Of the frame's columns that they use."""
    levels: Mapping[str, Sequence[Any]]
    """By the text of each categorical factor."""
    state: dict[str, Any]
    """What formulaic's transforms learnt."""
    specs: Mapping[str, ModelSpec]
    """By target, for the terms that are more than a column of the frame."""
    terms: tuple[Term, ...]
    labels: tuple[str, ...]
    """Of the matrix's columns. Targets that have a term in common share its column."""

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The columns that the formulas use, of the kinds and with the levels that were fitted."""
        plain = plain_columns(frame[list(self.dtypes)])
        columns = {name: like(plain[name], dtype) for name, dtype in self.dtypes.items()}
        return pd.DataFrame(columns, index=frame.index, copy=False)

    def unchecked_matrix(self, covariates: pd.DataFrame) -> Floats:
        """The matrix of conforming rows without gaps, stored by column."""
        matrix = np.empty((len(covariates), len(self.labels)), order="F")
        columns = {label: k for k, label in enumerate(self.labels)}
        for label in columns.keys() - {label for spec in self.specs.values() for label in spec.column_names[1:]}:
            matrix[:, columns[label]] = covariates[label].to_numpy()
        step = _CHUNK_CELLS // max(len(self.labels), 8)
        for first in range(0, len(covariates) if self.specs else 0, step):
            rows = _for_arithmetic(covariates.iloc[first : first + step], self.formulas)
            for target, spec in self.specs.items():
                for label, values in list(_build(target, spec, rows).items())[1:]:
                    matrix[first : first + step, columns[label]] = values.to_numpy()
        return matrix

    def matrix(self, covariates: pd.DataFrame) -> Floats:
        """The same, where every value must be finite."""
        matrix = self.unchecked_matrix(covariates)
        for label, rows in self.faults(matrix):
            raise ValueError(f"the term {label} is not finite in {row_name(covariates.index, rows)}")
        return matrix

    def faults(self, matrix: Floats) -> Iterator[tuple[str, np.ndarray]]:
        """Each column that is not finite, as the log of zero is not, and the rows where."""
        for label, column in zip(self.labels, matrix.T, strict=True):
            if not (finite := np.isfinite(column)).all():
                yield label, ~finite

    def new_matrix(self, frame: pd.DataFrame) -> Floats:
        """The matrix of rows that may hold levels that were never fitted."""
        covariates = self.conform(frame)
        check_complete(covariates)
        self.categoricals(covariates)
        return self.matrix(covariates)

    def categoricals(self, covariates: pd.DataFrame) -> dict[str, pd.Series]:
        """Each row's level of each categorical factor. One that was never fitted is an error."""
        rows, found = _for_arithmetic(covariates, self.formulas), {}
        for text, factor in _factors(self.formulas).items():
            if text in self.levels:
                values = _series(_evaluate(factor, rows, self.state), rows.index)
                found[text] = as_levels(text, values, self.levels[text])
        return found


def columns_of(formulas: Mapping[str, Formula]) -> list[str]:
    """The names of the columns that some formulas use."""
    return list(dict.fromkeys(name for formula in formulas.values() for name in formula.columns))


def _factors(formulas: Mapping[str, Formula]) -> dict[str, Factor]:
    return {text: factor for formula in formulas.values() for text, factor in formula.factors.items()}


def _for_arithmetic(covariates: pd.DataFrame, formulas: Mapping[str, Formula]) -> pd.DataFrame:
    """Whole numbers become floats, so that a power of them cannot wrap around, unless they name levels."""
    levelled = {name for factor in _factors(formulas).values() if factor.outermost == "C" for name in factor.columns}
    whole = [name for name, dtype in covariates.dtypes.items() if dtype.kind in "iu"]
    kinds = {name: np.int64 if name in levelled else float for name in whole}
    return covariates.astype(kinds) if kinds else covariates


@contextmanager
def _explained(subject: str) -> Iterator[None]:
    """What is not finite is found afterwards, with its row."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (FormulaicError, ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise ValueError(f"cannot evaluate {subject}: {error}") from None


def _evaluate(factor: Factor, rows: pd.DataFrame, state: dict[str, Any]) -> Any:
    """A factor's values. Its transforms learn from these rows whatever `state` does not yet hold."""
    if factor.columns == (factor.text,):
        return rows[factor.text]
    with _explained(factor.text):
        return stateful_eval(factor.text, PandasMaterializer(rows, NAMESPACE).layered_context, None, state, None)


def _series(values: Any, index: pd.Index) -> pd.Series:
    return pd.Series(getattr(values, "__wrapped__", values), index)


def _build(target: str, spec: ModelSpec, rows: pd.DataFrame) -> Any:
    with _explained(f"the formula for {target}"):
        return PandasMaterializer(rows.reset_index(drop=True), NAMESPACE).get_model_matrix(spec)


def _levels(factor: Factor, values: pd.Series) -> list[Any]:
    if factor.levels is not None:
        as_levels(factor.text, values, factor.levels)
    if (missing := values.isna().to_numpy()).any():
        raise ValueError(f"{factor.text} has no value in {row_name(values.index, missing)}")
    levels = list(factor.levels or values.astype("category").cat.categories.tolist())
    if len(levels) < 2:
        raise ValueError(f"{factor.text} needs two levels or more to have an effect, and has only {levels!r:.60}")
    if len(set(map(str, levels))) < len(levels):
        raise ValueError(f"{factor.text} has levels that are written alike, such as a number and the same as text")
    return levels


def _check_size(formula: Formula, levels: Mapping[str, Sequence[Any]], widths: Mapping[str, int]) -> None:
    """Refuse, before any of it is built, what must come to too many columns."""
    total = 0
    for term in formula.terms[1:]:
        counts = [len(levels[factor.expr]) for factor in term.factors if factor.expr in levels]
        width = math.prod(widths.get(factor.expr, 1) for factor in term.factors)
        total += width * math.prod(count - 1 for count in counts)
        if (least := max(total, width * math.prod(counts) - 1)) > MAX_EFFECTS:
            raise ValueError(f"with {term} there are {least} terms or more, and {TOO_MANY}")


def _check_clashes(factors: Mapping[str, Factor], columns: Sequence[str]) -> None:
    functions = {name.partition(".")[0] for factor in factors.values() for name in factor.functions}
    for name in sorted(functions.intersection(columns)):
        raise ValueError(f"{name} is used both as a column and as a transform; rename the column")


class _Lessons(NamedTuple):
    """What the fitted rows say of the factors, by their text."""

    state: dict[str, Any]
    levels: dict[str, list[Any]]
    widths: dict[str, int]
    """Of those that give several columns, as a spline does."""


def _study(formulas: Mapping[str, Formula], dtypes: Mapping[str, Any], fetch: Fetch) -> _Lessons:
    state, levels, widths = lessons = _Lessons({}, {}, {})
    for text, factor in _factors(formulas).items():
        has_text = any(isinstance(dtypes[name], pd.CategoricalDtype) for name in factor.columns)
        if not (factor.is_trained or factor.outermost == "C" or has_text or "np.where" in factor.functions):
            continue
        rows = _for_arithmetic(fetch(factor.columns, not factor.is_trained), formulas)
        values = _evaluate(factor, rows, state)
        if factor.outermost == "C" or isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
            levels[text] = _levels(factor, _series(values, rows.index))
        elif isinstance(values, dict) or np.ndim(values) > 1:
            widths[text] = len(values) if isinstance(values, dict) else np.shape(values)[1]
        elif np.asarray(values).dtype.kind not in "biuf":
            raise ValueError(f"{text} gives text; to use that as a factor, write C({text})")
        if factor.outermost == "offset" and (text in levels or text in widths):
            raise ValueError(f"an offset must be one column of numbers, and {text} is not")
    return lessons


def _lay_out(
    target: str, formula: Formula, dtypes: Mapping[str, Any], lessons: _Lessons
) -> tuple[ModelSpec | None, list[str]]:
    """What formulaic is to build, and the labels of all the formula's columns.

    A column of numbers that stands in no other term bears on no other's coding, and is quicker copied.
    """
    _check_size(formula, lessons.levels, lessons.widths)
    uses = Counter(factor.expr for term in formula.terms for factor in term.factors)
    copied = {text for text in formula.factors if text in dtypes and text not in lessons.levels and uses[text] == 1}
    rest = [term for term in formula.terms if len(term.factors) > 1 or term.factors[0].expr not in copied]
    spec, built = None, {}
    if len(rest) > 1:
        kind = ParsedFactor.Kind.CATEGORICAL
        encoders = {text: (kind, {"categories": known}) for text, known in lessons.levels.items()}
        spec = ModelSpec(SimpleFormula(rest), na_action="ignore", transform_state=lessons.state, encoder_state=encoders)
        no_rows = pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})
        spec = _build(target, spec, _for_arithmetic(no_rows, {target: formula})).model_spec
        built = {part.term: part.columns for part in spec.structure}
    return spec, [label for term in formula.terms[1:] for label in built.get(term, [term.factors[0].expr])]


def learn(formulas: Mapping[str, Formula], dtypes: Mapping[str, Any], fetch: Fetch) -> Encoding:
    """Learn levels and transforms. Only the columns that teach something are fetched."""
    factors = _factors(formulas)
    _check_clashes(factors, list(dtypes))
    lessons, specs, terms, labels = _study(formulas, dtypes, fetch), {}, [], dict[str, int]()
    for target, formula in formulas.items():
        spec, own = _lay_out(target, formula, dtypes, lessons)
        if spec is not None:
            specs[target] = spec
        for label in own:
            is_offset = label in factors and factors[label].outermost == "offset"
            terms.append(Term(target, label, labels.setdefault(label, len(labels)), is_offset))
    if len(terms) > MAX_EFFECTS:
        raise ValueError(f"the formulas give {len(terms)} terms, and {TOO_MANY}")
    return Encoding(formulas, dtypes, lessons.levels, lessons.state, specs, tuple(terms), tuple(labels))


def learn_from(formulas: Mapping[str, Formula], covariates: pd.DataFrame) -> Encoding:
    """Learn from plain columns in memory."""
    return learn(formulas, dict(covariates.dtypes), lambda names, _: covariates[list(names)])
