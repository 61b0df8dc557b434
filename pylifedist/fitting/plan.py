"""From families and options to the engine's plan: which models to search, in what order, how hard."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifecore import Method, Plan
from lifecore.records import FAR_PARAMETER, MAX_EFFECTS, NO_PARAMETER, EmbeddingSpec, NodeSpec, TermSpec
from pylifedist.arguments import Floats, check_choice
from pylifedist.distributions.family import Family
from pylifedist.fitting.model import Model, model_of, scalar_links
from pylifedist.fitting.starts import chosen_starts
from pylifedist.models import parts
from pylifedist.models.compilation import compile_model
from pylifedist.models.effects import HANDLES, Effect, depends_on_zero
from pylifedist.models.monomial import FAR_NAME, Monomial

METHODS = {"mle": Method.MLE, "em": Method.EM, "mps": Method.MPS}
SEARCHES = ("global", "local", "thorough")

# Spread starts by the number of free parameters, the last for any more.
_STARTS = [1, 3, 9, 24, 60]
_THOROUGH_STARTS, _THOROUGH_PATIENCE = 16, 2.0
# Up to so many terms, every smaller set of them is searched too. Their number doubles with each.
_TERMS_LEFT_OUT = {"global": 3, "thorough": 5}


@lru_cache(maxsize=256)
def _unit_points(count: int, dimension: int) -> Floats:
    """Sobol points from the centre of the cube on, so that more of them only add to fewer."""
    if count <= 1 or dimension == 0:
        return np.full((count, dimension), 0.5)
    from scipy.stats import qmc

    return qmc.Sobol(dimension, scramble=False).random_base2(count.bit_length())[1 : count + 1].copy()


def _embedding_terms(parent: Model, child: Model, embedding: Mapping[str, Monomial]) -> list[TermSpec]:
    index: dict[str | None, int] = {None: NO_PARAMETER, FAR_NAME: FAR_PARAMETER}
    index.update(zip(child.names, child.positions.tolist(), strict=True))
    monomials = {**embedding, **{name: Monomial.from_log(link) for name, link in parent.structure.pinned.items()}}
    return [
        TermSpec(
            target, index[term.factor], index[term.exponent], term.coefficient, term.exponent_weight, term.far_weight
        )
        for target, name in enumerate([*parent.structure.slots, *(term.name for term in parent.terms)])
        for term in monomials.get(name, Monomial()).terms
    ]


@dataclass(frozen=True)
class Search:
    """A compiled plan, with the model at each of its nodes. A lone model asked for comes last."""

    plan: Plan
    nodes: tuple[NodeSpec, ...]
    models: tuple[Model, ...]
    method: str
    search: str

    @property
    def model(self) -> Model:
        return self.models[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return plan_search, ((self.model,), self.method, self.search)


def _em_arguments(model: Model) -> tuple[Any, int]:
    structure = model.family.structure
    outer = structure.layers[-1]
    if outer.part not in (parts.GEOMETRIC, parts.MARSHALL_OLKIN):
        raise ValueError(
            f"method 'em' needs a family whose outer generator is geometric or marshall_olkin, and {model.family.name} "
            f"ends in {outer.part.name}; use method 'mle'"
        )
    return compile_model(structure, {**model.held, outer.names[0]: 0.0}), structure.order.index(outer.names[0])


class _Source(NamedTuple):
    """A model whose optima seed another. They are also a floor under its fit, unless it only scouts."""

    model: Model
    embedding: Mapping[str, Monomial]
    is_limit: bool = False
    is_scout: bool = False


def _alike(model: Model, is_scout: bool) -> _Source:
    """A model of the same family, whose names mean the same."""
    return _Source(model, {name: Monomial.symbol(name) for name in model.names}, is_scout=is_scout)


def _has_one_peak(model: Model) -> bool:
    """A family that has one keeps it under covariates whose constant part its own parameters could take in."""
    return model.family.starts == 1 and not any(
        target not in HANDLES or depends_on_zero(model.family.structure, model.held, target) for target in model.targets
    )


def _with_terms(model: Model, terms: tuple[Effect, ...]) -> _Source:
    """The model with fewer terms. If one that is left out was fixed, the rest only suggest a start."""
    names = model_of(model.family, terms=terms).names
    fixed = tuple(item for item in model.fixed if item[0] in names)
    return _alike(model_of(model.family, fixed, terms=terms), fixed != model.fixed)


def _fewer_terms(model: Model, search: str) -> Iterator[_Source]:
    """With none; and if there are only a few, with each left out in turn. A factor's columns go together."""
    yield _with_terms(model, ())
    groups = [(term.target, re.sub(r"\[.*?\]", "", term.label)) for term in model.terms]
    if model.family.starts != 1 and not model.fixed and 1 < len(set(groups)) <= _TERMS_LEFT_OUT[search]:
        for left_out in dict.fromkeys(groups):
            yield _with_terms(
                model, tuple(t for t, group in zip(model.terms, groups, strict=True) if group != left_out)
            )


def _sources(model: Model, search: str) -> Iterator[_Source]:
    family, thorough = model.family, search == "thorough"
    if search == "local" or not model.rank or model.scouting:
        return
    has_one_peak = _has_one_peak(model) and not thorough  # Then only a limit can be higher.
    if model.terms and not has_one_peak:
        yield from _fewer_terms(model, search)
    for nesting in family.nestings:
        if nesting.is_minor and not thorough:
            continue
        child, is_limit, (terms, embedding) = (
            model.restrict(nesting),
            model.is_limit(nesting),
            model.carry_terms(nesting),
        )
        if child is not None and (is_limit or not has_one_peak):
            yield _Source(child, embedding, is_limit)
        elif not has_one_peak:
            yield _Source(model_of(nesting.family, terms=terms), embedding, is_limit, is_scout=True)
    if model.fixed:
        yield _alike(model_of(family, terms=model.terms), is_scout=True)
    for scout in family.scouts if thorough or chosen_starts(model) is None else ():
        if not dict(scout).keys() & dict(model.fixed).keys():
            yield _alike(model_of(family, model.fixed, scouting=scout, terms=model.terms), is_scout=True)


def _start_count(model: Model, search: str) -> int:
    own = [name for name in model.family.parameters if name not in model.held]
    declared, usual = model.family.starts, _STARTS[min(len(own), len(_STARTS) - 1)]
    fixes_own = any(name in model.family.parameters for name, _ in model.fixed)
    if search == "local":
        return 1
    if search == "thorough":
        return _THOROUGH_STARTS * max(usual, declared or 0)
    if len(model.scouting) > 1:  # So few parameters are left that a few starts cover them.
        return 9
    if model.scouting and not fixes_own:  # Half the starts find nearly all that a scout can.
        return max((declared or usual) // 2, 9)
    if declared == 1:
        return 1 if _has_one_peak(model) else 3
    # Fixing a parameter can cut a model off from its sub-models, and their starts.
    return usual if declared is None or fixes_own else declared


@lru_cache(maxsize=1024)
def _node(model: Model, search: str) -> tuple[NodeSpec, list[Model]]:
    """A model's node, whose embeddings number their children by the list that comes with it."""
    sources, count = list(_sources(model, search)), _start_count(model, search)
    embeddings = [
        EmbeddingSpec(k, is_limit, is_scout, _embedding_terms(model, child, embedding))
        for k, (child, embedding, is_limit, is_scout) in enumerate(sources)
    ]
    chosen = None if search == "local" else chosen_starts(model)
    if chosen is not None and search == "global":
        count = 0
    points, patience = _unit_points(max(count, 1), model.rank), _THOROUGH_PATIENCE if search == "thorough" else 1.0
    count += 0 if chosen is None else len(chosen)
    node = NodeSpec(model.compiled, points, count, patience, model.takes_zeros, embeddings, chosen)
    return node, [source.model for source in sources]


@lru_cache(maxsize=256)
def plan_search(wanted: Sequence[Model], method: str, search: str) -> Search:
    """Plan the search of a tuple of models. Sub-models that they share are searched once."""
    check_choice("method", method, METHODS)
    check_choice("search", search, SEARCHES)
    positions: dict[Model, int] = {}
    nodes = []

    def add(model: Model) -> int:
        if model not in positions:
            node, children = _node(model, search)
            embeddings = [embedding._replace(child=add(children[embedding.child])) for embedding in node.embeddings]
            nodes.append(node._replace(embeddings=embeddings))
            positions[model] = len(positions)
        return positions[model]

    for model in wanted:
        add(model)
    em = _em_arguments(wanted[-1]) if method == "em" else ()
    return Search(Plan(nodes, METHODS[method], *em), tuple(nodes), tuple(positions), method, search)


def forget_plans() -> None:
    """After a change to the chosen starts."""
    _node.cache_clear()
    plan_search.cache_clear()


def lone_plan(model: Model, held: Mapping[str, float]) -> Plan:
    """For climbs of the model alone, with these link values held. Planning a search takes far longer than a climb."""
    points = np.full((1, len(model.names) - len(held)), 0.5)
    node = NodeSpec(compile_model(model.structure, held, model.terms), points, 1, 1.0, model.takes_zeros, [])
    return Plan([node], Method.MLE)


def prepare(
    family: Family,
    fixed: Mapping[str, float] | None,
    start: Mapping[str, float] | None,
    method: str,
    search: str,
    terms: tuple[Effect, ...] = (),
) -> tuple[Search, Floats | None]:
    """Check the options of a fit, and return its search and its start."""
    if len(terms) > MAX_EFFECTS:
        raise ValueError(f"a regression can have at most {MAX_EFFECTS} coefficients, got {len(terms)}")
    for target in {term.target for term in terms}:
        check_choice(f"{family.name} parameter", target, [*family.parameters, *HANDLES])
    model = model_of(family, terms=terms)
    fixed_links, start_links = scalar_links(model, "fixed", fixed), scalar_links(model, "start", start)
    model = model_of(family, fixed_links, terms=terms)
    if search == "local" and model.redundancy.held:
        anchors = tuple(item for item in start_links if item[0] in model.redundancy.held)
        model = model_of(family, fixed_links, anchors, terms=terms)
    planned = plan_search((model,), method, search)
    if not start_links and search != "local":
        return planned, None
    given = dict(start_links)
    return planned, model.engine_links(np.array([given.get(name, math.nan) for name in model.names]))
