"""Reading and writing formulas. The text is parsed, and never evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NoReturn

MAX_LENGTH, MAX_DEPTH = 2000, 50
KINDS = ("cdf", "sf", "cumhazard")
FUNCTIONS = (
    "exp", "log", "sqrt", "expm1", "log1p", "Phi",
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
)  # fmt: skip
# Other functions, in terms of those.
_DERIVED = {
    "ln": "log(y)", "pnorm": "Phi(y)", "normcdf": "Phi(y)", "norm_cdf": "Phi(y)", "ndtr": "Phi(y)",
    "sec": "1/cos(y)", "csc": "1/sin(y)", "cot": "1/tan(y)", "sech": "1/cosh(y)", "csch": "1/sinh(y)",
    "coth": "1/tanh(y)", "arcsin": "asin(y)", "arccos": "acos(y)", "arctan": "atan(y)",
    "asinh": "log1p(y + y^2/(1 + sqrt(1 + y^2)))", "acosh": "log1p(y - 1 + sqrt((y - 1)*(y + 1)))",
    "atanh": "log1p(2*y/(1 - y))/2", "arcsinh": "asinh(y)", "arccosh": "acosh(y)", "arctanh": "atanh(y)",
}  # fmt: skip
RESERVED = frozenset(("x", "G", "pi", *FUNCTIONS, *_DERIVED))
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|\S")
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}", "--**")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}


@dataclass(frozen=True)
class Node:
    """`op` is "number" or "name", with a value, or else an operator, "neg" or one of FUNCTIONS."""

    op: str
    args: tuple[Node, ...] = ()
    value: float | str = ""

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @cached_property
    def size(self) -> int:
        return 1 + sum(arg.size for arg in self.args)

    def walk(self) -> Iterator[Node]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def substituted(self, values: Mapping[str, Node]) -> Node:
        if self.op == "name":
            return values.get(str(self.value), self)
        return Node(self.op, tuple(arg.substituted(values) for arg in self.args), self.value)


@dataclass(frozen=True)
class Formula:
    """One of KINDS, in a variable that is x or G, with each parameter's open range."""

    kind: str
    tree: Node
    variable: str
    parameters: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [(match.group(), match.start()) for match in _TOKEN.finditer(text.translate(_TYPESET))]
        self._tokens = [("", len(text)), *reversed(self._tokens)]
        self._open = 0

    @property
    def _next(self) -> str:
        return self._tokens[-1][0]

    def _fail(self, expected: str) -> NoReturn:
        token, place = self._tokens[-1]
        found = f"{token!r:.30} at character {place + 1}" if token else "its end"
        raise ValueError(f"cannot read the formula: expected {expected}, but found {found}")

    def close(self, bracket: str) -> None:
        if re.match(r"[\w.(\[{]", self._next):
            self._fail("an operator (write a product with *)")
        if self._next != bracket:
            self._fail(repr(bracket) if bracket else "an operator")
        self._tokens.pop()

    def expression(self, tightest: int = 1) -> Node:
        """Up to the first operator that binds less tightly. Powers group from the right."""
        self._open += 1
        _check_depth(self._open)
        left = self._operand()
        while _PRECEDENCE.get(op := self._next.replace("**", "^"), 0) >= tightest and op != "neg":
            self._tokens.pop()
            left = Node(op, (left, self.expression(_PRECEDENCE[op] + (op != "^"))))
            _check_depth(left.depth)
        self._open -= 1
        return left

    def _bracketed(self) -> Node:
        bracket = _BRACKETS[self._tokens.pop()[0]]
        inner = self.expression()
        self.close(bracket)
        return inner

    def _operand(self) -> Node:
        token = self._next
        if token in _BRACKETS:
            return self._bracketed()
        if not (token in ("+", "-") or token.isidentifier() or re.fullmatch(_NUMBER, token)):
            self._fail("a number, a name or a bracket")
        self._tokens.pop()
        if token in ("+", "-"):
            inner = self.expression(_PRECEDENCE["neg"])
            return Node("neg", (inner,)) if token == "-" else inner
        if token in FUNCTIONS or token in _DERIVED:
            if self._next not in _BRACKETS:
                self._fail(f"a bracket after {token}")
            return _call(token, self._bracketed())
        if not token.isidentifier():
            if math.isinf(float(token)):
                raise ValueError(f"the number {token:.30} in the formula is too large")
            return Node("number", value=float(token))
        if self._next == "(":
            close = get_close_matches(token, FUNCTIONS, 1)
            hint = f"did you mean {close[0]}?" if close else "write a product with *."
            raise ValueError(f"unknown function {token!r:.30}; {hint} The functions are {', '.join(FUNCTIONS)}")
        return Node("name", value=token)


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"a formula can be at most {MAX_DEPTH} operations deep")


def _call(function: str, argument: Node) -> Node:
    node = Node(function, (argument,)) if function in FUNCTIONS else parse(_DERIVED[function])
    node = node if function in FUNCTIONS else node.substituted({"y": argument})
    if node.size > MAX_LENGTH:
        raise ValueError(f"a formula can have at most {MAX_LENGTH} operations")
    return node


def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a formula can have at most {MAX_LENGTH} characters, got {len(text)}")
    parser = _Parser(text)
    tree = parser.expression()
    parser.close("")
    _check_depth(tree.depth)
    return tree


def read_formula(kind: str, text: str, variable: str, ranges: Mapping[str, tuple[float, float]]) -> Formula:
    """Parse the text, and check that its names are the variable, the parameters, pi and e."""
    tree = parse(text)
    if "e" not in ranges:
        tree = tree.substituted({"e": Node("exp", (Node("number", value=1.0),))})
    used = dict.fromkeys(str(node.value) for node in tree.walk() if node.op == "name")
    if variable == "x" and "G" in used:
        raise ValueError("the formula uses G, the distribution function of a base; name one, as in base='weibull'")
    if variable == "G" and "x" in used:
        raise ValueError("a formula over a base is a function of G, the base's distribution function, and not of x")
    for name in used:
        if name not in (variable, "pi", *ranges):
            raise ValueError(f"unknown name {name!r:.30} in the formula; it may use {', '.join([variable, *ranges])}")
    if variable not in used:
        raise ValueError(f"the formula does not use {variable}")
    if unused := [name for name in ranges if name not in used]:
        raise ValueError(f"the parameter {unused[0]} is unused: it does not appear in the formula")
    return Formula(kind, tree, variable, tuple(ranges), tuple(ranges.values()))


def write_number(value: float) -> str:
    return repr(value).removesuffix(".0")


def write(node: Node, names: Mapping[str, str] | None = None, times: str = "*") -> str:
    """Text that reads back as the same tree, here and in R. `names` renames parameters and functions."""
    rename = (names or {}).get

    def inside(arg: Node, tightest: int) -> str:
        text = write(arg, names, times)
        return f"({text})" if _PRECEDENCE.get(arg.op, tightest) < tightest else text

    if not node.args:
        return write_number(node.value) if isinstance(node.value, float) else rename(node.value, node.value)
    if node.op in FUNCTIONS:
        return f"{rename(node.op, node.op)}({inside(node.args[0], 0)})"
    own = _PRECEDENCE[node.op]
    if node.op == "neg":
        return "-" + inside(node.args[0], own)
    left, right = inside(node.args[0], own + (node.op == "^")), inside(node.args[1], own + (node.op != "^"))
    slash = "/" if times == "*" else " / "
    return left + {"+": " + ", "-": " - ", "*": times, "/": slash, "^": "^"}[node.op] + right


def spell(formula: Formula) -> str:
    """What follows a family's name in its text."""
    names = (
        name if ends == (0, math.inf) else f"{name}({', '.join(map(write_number, ends))})"
        for name, ends in zip(formula.parameters, formula.ranges, strict=True)
    )
    return f"{{{' '.join(names)}; {formula.kind} = {write(formula.tree)}}}"
