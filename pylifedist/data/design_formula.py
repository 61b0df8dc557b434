"""Reading the right-hand side of a formula, without evaluating any of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from formulaic import SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Term, Token
from formulaic.parser.types import Factor as ParsedFactor

from lifecore.records import MAX_EFFECTS
from pylifedist.data.design_factors import TOO_MANY, Factor, read_factor

# With an intercept, the parser would evaluate parts of a left-hand side to find its variables.
_PARSER = DefaultFormulaParser(include_intercept=False, feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
# How many products the operators may form before equal ones are merged: about a quarter of a second's work.
_MAX_PRODUCTS = 20 * MAX_EFFECTS


@dataclass(frozen=True)
class Formula:
    """A right-hand side whose factors are all safe to evaluate."""

    text: str
    terms: SimpleFormula
    """They begin with an intercept, whatever the text says, so that factors are coded against the family's own."""
    factors: Mapping[str, Factor]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factor in self.factors.values() for name in factor.columns))


def _products(tree: ASTNode | Token | None) -> float:
    """An upper bound on the number of terms. It does not recurse: a long sum is a deep tree."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(node.args if isinstance(node, ASTNode) else ())
    counts: dict[int, float] = {}
    for node in reversed(nodes):
        count = 1.0
        if isinstance(node, ASTNode):
            operands = list(node.args)
            left, right = (0.0, *(counts[id(operand)] for operand in operands))[-2:]
            if node.operator.symbol in ("**", "^"):
                power = int(str(operands[1])) if str(operands[1]).isdecimal() else 0
                if not power:
                    raise ValueError("the power of a sum of terms must be a whole number; for arithmetic use I(x**0.5)")
                count = max(left, 2) ** min(power, 64)
            else:
                count = left + right + (0 if node.operator.symbol in ("+", "-") else left * right)
        counts[id(node)] = min(count, _MAX_PRODUCTS + 1)
    return counts[id(tree)]


def _parse(text: str) -> Formula:
    tokens = list(_PARSER.get_tokens(text.strip().removeprefix("~")))
    operators = "".join(token.token for token in tokens if token.kind is Token.Kind.OPERATOR)
    if "~" in operators:
        raise ValueError("give only its right-hand side; time= and event= name the response")
    if "." in operators:
        raise ValueError("name the columns in place of '.'")
    operands = [token.token for token in tokens if token.kind in (Token.Kind.NAME, Token.Kind.PYTHON)]
    if len(set(operands)) > MAX_EFFECTS or len(operands) > 5 * MAX_EFFECTS:
        raise ValueError(TOO_MANY)
    expressions = {token.token: read_factor(token.token) for token in tokens if token.kind is Token.Kind.PYTHON}
    tree = _PARSER.get_ast_from_tokens(tokens, context={})
    if _products(tree) > _MAX_PRODUCTS:
        raise ValueError(f"it is too large to expand; {TOO_MANY}")
    terms = [term for term in _PARSER.get_terms_from_ast(tree, context={}).root if term.degree]
    if len(terms) > MAX_EFFECTS:
        raise ValueError(f"it has {len(terms)} terms, and {TOO_MANY}")
    factors = {}
    for term in terms:
        for parsed in term.factors:
            if parsed.eval_method is ParsedFactor.EvalMethod.LITERAL:
                continue
            is_column = parsed.eval_method is ParsedFactor.EvalMethod.LOOKUP
            factors[parsed.expr] = Factor(parsed.expr, (parsed.expr,)) if is_column else expressions[parsed.expr]
            if factors[parsed.expr].outermost == "offset" and len(term.factors) > 1:
                raise ValueError(f"an offset cannot be part of an interaction, as in {term}")
    return Formula(text, SimpleFormula([Term([ParsedFactor("1", eval_method="literal")]), *terms]), factors)


def read_formula(target: str, text: object) -> Formula:
    """Read the formula that was given for `target`."""
    if not isinstance(text, str):
        raise TypeError(f"the formula for {target} must be text, as in 'age + C(sex)', got {text!r:.60}")
    try:
        return _parse(text)
    except (FormulaicError, ValueError, SyntaxError, LookupError, TypeError, RecursionError) as error:
        # After its first line, formulaic's message repeats the formula in terminal colours.
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else str(error).partition("\n")[0]
        raise ValueError(f"in the formula for {target}, {text!r:.80}: {reason}") from None
