"""What may stand between a formula's operators: columns, arithmetic and a fixed list of transforms.

formulaic hands such a factor to `eval`, so each is read here first, and refused unless every node of its syntax
tree is known. Formulas that are typed obey the list as those from files do, for a second reason: each transform on
it works row by row or remembers its training, whereas `x - x.mean()` would predict from the new rows' mean.
"""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from formulaic.transforms import TRANSFORMS
from formulaic.utils.code import sanitize_variable_names
from scipy import constants

from lifecore.records import MAX_EFFECTS
from pylifedist.arguments import check_choice

TOO_MANY = f"a model can have at most {MAX_EFFECTS} terms"
_BOLTZMANN = constants.k / constants.e  # In electronvolts per kelvin.


def arrhenius(celsius: Any) -> Any:
    """1 / (k T), whose coefficient under `aft` is the activation energy in electronvolts."""
    kelvin = celsius + constants.zero_Celsius
    return np.where(kelvin > 0, 1 / (_BOLTZMANN * kelvin), np.nan)


_ELEMENTWISE = ("log", "log2", "log10", "log1p", "exp", "exp2", "expm1", "sqrt", "abs", "sin", "cos", "floor", "ceil")
_NUMPY_ONLY = {"square": 1, "cbrt": 1, "sign": 1, "tanh": 1, "power": 2, "minimum": 2, "maximum": 2, "round": 2}
# How many arguments each takes: one more would be the array that NumPy writes into.
_ROW_BY_ROW = {
    **dict.fromkeys(("I", "offset", "arrhenius", *_ELEMENTWISE, *(f"np.{name}" for name in _ELEMENTWISE)), 1),
    **{f"np.{name}": count for name, count in {**_NUMPY_ONLY, "where": 3, "clip": 3}.items()},
}
_TRAINED = ("center", "scale", "standardize", "poly", "bs", "cr", "cs", "cc")
_CONTRASTS = (
    *(f"contr.{name}" for name in ("treatment", "sum", "helmert", "diff", "poly", "SAS")),
    *("Treatment", "Sum", "Helmert", "Diff", "Poly"),
)
_FUNCTIONS = ("C", "Q", *_TRAINED, *_ROW_BY_ROW)
NAMESPACE = {"arrhenius": arrhenius, "offset": TRANSFORMS["I"], **{name: getattr(np, name) for name in _ELEMENTWISE}}
"""What formulas can call beyond formulaic's own transforms."""

_ARITHMETIC: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: math.pow,
    ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_LOGIC = (ast.BitAnd, ast.BitOr, ast.Invert)
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_CONSTANTS = {"np.pi": math.pi, "np.e": math.e}


@dataclass(frozen=True)
class Factor:
    """A column, or an expression in columns that is safe to evaluate."""

    text: str
    columns: tuple[str, ...]
    functions: frozenset[str] = frozenset()
    outermost: str = ""
    """The function that gives its value, if any does."""
    levels: tuple[Any, ...] | None = None
    """Those that `C(x, levels=...)` lists."""

    @property
    def is_trained(self) -> bool:
        """Whether it learns something, such as a mean or knots, from the rows that are fitted."""
        return not self.functions.isdisjoint(_TRAINED)


class _Reader:
    """Walks one expression, and notes what it uses."""

    def __init__(self, aliases: dict[str, str]) -> None:
        self.aliases = aliases
        self.columns: dict[str, None] = {}
        self.functions: set[str] = set()
        self.levels: tuple[Any, ...] | None = None

    def value(self, node: ast.expr) -> float | None:
        """Check an operand. If it holds no column, return its value, so that 9**9**9 overflows here and at once."""
        match node:
            case ast.Name(id=name):
                self.columns[self.aliases.get(name, name)] = None
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Attribute() if ast.unparse(node) in _CONSTANTS:
                return _CONSTANTS[ast.unparse(node)]
            case ast.Attribute():
                raise ValueError(f"a column with a dot in its name goes between backticks, as in `{ast.unparse(node)}`")
            case ast.BinOp(left, op, right) if type(op) in (*_ARITHMETIC, *_LOGIC):
                return self._apply(op, left, right)
            case ast.UnaryOp(op, operand) if type(op) in (*_ARITHMETIC, *_LOGIC):
                return self._apply(op, operand)
            case ast.Compare(left, [op], [right]) if isinstance(op, _COMPARISONS):
                self._need_a_column(node, self._argument(left), self._argument(right))
            case ast.Call():
                self._call(node)
            case _:
                raise ValueError(f"{ast.unparse(node)!r:.60} is not a column, a number, arithmetic or a transform")
        return None

    def _apply(self, op: ast.AST, *operands: ast.expr) -> float | None:
        values = [self.value(operand) for operand in operands]
        if None in values:
            return None
        if isinstance(op, _LOGIC):
            raise ValueError("&, | and ~ work on columns, not on numbers")
        if not math.isfinite(result := _ARITHMETIC[type(op)](*values)):
            raise OverflowError("a number in it is too large")
        return float(result)

    def _argument(self, node: ast.expr) -> Any:
        """Text may be compared or chosen, but takes no part in arithmetic."""
        return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else self.value(node)

    @staticmethod
    def _need_a_column(node: ast.expr, *values: Any) -> None:
        if None not in values:
            raise ValueError(f"{ast.unparse(node)!r:.60} uses no column")

    def _name(self, node: ast.expr, kind: str, known: tuple[str, ...]) -> str:
        name = ast.unparse(node)
        if isinstance(node, ast.Attribute) and name.partition(".")[0] not in ("np", "contr"):
            raise ValueError("a formula calls no methods; add the result to the frame as a column, or see center()")
        check_choice(kind, name, known)
        self.functions.add(name)
        return name

    def _call(self, node: ast.Call) -> None:
        name = self._name(node.func, "transform", _FUNCTIONS)
        if name in _ROW_BY_ROW:
            if node.keywords or not 1 <= len(node.args) <= _ROW_BY_ROW[name]:
                raise ValueError(f"{name} takes up to {_ROW_BY_ROW[name]} argument(s), without names")
            for argument in node.args:
                (self._argument if name == "np.where" else self.value)(argument)
            return
        if not node.args:
            raise ValueError(f"{name} needs a column")
        # formulaic pastes the text of these calls between double quotes, in code that it then runs.
        if name != "C" and {'"', "\\"} & set(ast.unparse(node)):
            raise ValueError(f"text inside {name}() cannot hold a quotation mark or a backslash")
        options = _options(node, 1)
        if name == "Q":
            self.columns[str(_literal(node.args[0]))] = None
        else:
            self._need_a_column(node, self.value(node.args[0]))
        for key, option in options.items():
            if name == "C" and key in (1, "contrasts") and isinstance(option, ast.Name | ast.Attribute | ast.Call):
                self._contrast(option)
                continue
            given = _literal(option)
            if name == "C" and key == "levels" and given is not None:
                self.levels = tuple(given)
            sets_the_width = name in ("poly", "bs", "cr", "cs", "cc") and key in (1, 3, "df", "degree")
            if sets_the_width and isinstance(given, int | float) and given > MAX_EFFECTS:
                raise ValueError(TOO_MANY)

    def _contrast(self, node: ast.expr) -> None:
        self._name(node.func if isinstance(node, ast.Call) else node, "contrast", _CONTRASTS)
        for option in _options(node, 0).values() if isinstance(node, ast.Call) else ():
            _literal(option)


def _options(node: ast.Call, first: int) -> dict[int | str, ast.expr]:
    """A call's arguments from the given position on, by position or name."""
    options: dict[int | str, ast.expr] = dict(list(enumerate(node.args))[first:])
    for keyword in node.keywords:
        if keyword.arg is None or keyword.arg.startswith("_"):
            raise ValueError(f"{ast.unparse(keyword)!r:.60} is not an option of {ast.unparse(node.func)}")
        options[keyword.arg] = keyword.value
    return options


def _literal(node: ast.expr) -> Any:
    try:
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)):  # literal_eval would let set() through.
            return ast.literal_eval(node)
    except ValueError:
        pass
    raise ValueError(f"a transform's option must be a number, text or a list of them, got {ast.unparse(node)!r:.60}")


def read_factor(text: str) -> Factor:
    """Check an expression as formulaic would evaluate it, with any `quoted names` replaced."""
    aliases: dict[str, str] = {}
    reader = _Reader(aliases)
    try:
        tree = ast.parse(sanitize_variable_names(text, {}, aliases), mode="eval").body
        reader.value(tree)
        if not reader.columns:
            raise ValueError("it uses no column")
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ValueError(f"{text!r:.80} is not allowed: {error}") from None
    outermost = ast.unparse(tree.func) if isinstance(tree, ast.Call) else ""
    for name in ("C", "offset"):
        calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node is not tree)
        if any(ast.unparse(call.func) == name for call in calls):
            raise ValueError(f"{text!r:.80} is not allowed: {name}() cannot stand inside another expression")
    return Factor(text, tuple(reader.columns), frozenset(reader.functions), outermost, reader.levels)
