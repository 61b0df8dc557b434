"""From families and options to the engine's plan: which models to search, in what order, how hard."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifecore import CompiledModel, Method, Plan
from lifecore.records import FAR_PARAMETER, NO_PARAMETER, EmbeddingSpec, NodeSpec, TermSpec
from pylifedist.arguments import Floats, check_choice
from pylifedist.distributions.family import Family, Nesting
from pylifedist.models import parts
from pylifedist.models.monomial import FAR_NAME, Monomial
from pylifedist.models.parameters import EDGE, Domain
from pylifedist.models.redundancy import Redundancy, find_redundancy
from pylifedist.models.tails import excess, read_tails

METHODS = {"mle": Method.MLE, "em": Method.EM, "mps": Method.MPS}
SEARCHES = ("global", "local", "thorough")

# Spread starts by the number of free parameters, the last for any more.
_STARTS = [1, 3, 9, 24, 60]
_THOROUGH_STARTS, _THOROUGH_PATIENCE = 16, 2.0

Fixed = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Model:
    """A family, with link values for the parameters that the user fixed."""

    family: Family
    fixed: Fixed = ()
    anchors: Fixed = ()
    """Where to hold redundant parameters, if not at their neutral values."""
    scouting: Fixed = ()
    """Where a scout holds parameters. A scout only suggests starts to the model that has them free."""

    def __hash__(self) -> int:
        return hash((self.family.name, self.fixed, self.anchors, self.scouting))

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """The range of everything that a fit reports, by name and in order."""
        return {name: self.family.structure.slots[name].domain for name in self.family.parameters}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.domains)

    @cached_property
    def redundancy(self) -> Redundancy:
        return find_redundancy(self.family.structure, dict(self.fixed + self.scouting))

    @cached_property
    def fixed_values(self) -> dict[str, float]:
        """Each is the shortest decimal with that link value, which is what the user typed."""
        values = {}
        for name, link in self.fixed:
            domain = self.family.structure.slots[name].domain
            value = domain.to_value(link)
            rounded = np.array([float(f"{value:.{digits}g}") for digits in range(1, 17)])
            with np.errstate(divide="ignore", invalid="ignore"):
                values[name] = float(next(iter(rounded[domain.link(rounded) == link]), value)) + 0.0
        return values

    @cached_property
    def held(self) -> dict[str, float]:
        """What the engine does not vary: the fixed parameters, and the redundant ones."""
        return {**self.redundancy.held, **dict(self.anchors), **dict(self.fixed + self.scouting)}

    @property
    def estimated(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.parameters if name not in dict(self.fixed))

    @cached_property
    def safe_links(self) -> tuple[float, ...]:
        return tuple(self.family.structure.slots[name].domain.safe for name in self.family.parameters)

    @property
    def label(self) -> str:
        fixed = ", ".join(f"{name}={value:g}" for name, value in self.fixed_values.items())
        return f"{self.family.name} with {fixed}" if fixed else self.family.name

    @property
    def rank(self) -> int:
        """How many of them can be identified."""
        return len(self.family.parameters) - len(self.held)

    @cached_property
    def compiled(self) -> CompiledModel:
        return self.family.structure.compile(self.held)

    @cached_property
    def takes_zeros(self) -> bool:
        """Whether the density at zero is finite and positive whatever the free parameters are."""
        structure = self.family.structure
        tails = (read_tails(structure.chains[0], structure.generic_links(self.held, variant)) for variant in (0, 1))
        return all(excess(tail.lower_index, 1.0) == 0 for tail in tails)

    def restrict(self, nesting: Nesting) -> Model | None:
        """The part of a sub-model that agrees with the fixed parameters, if it is simply described."""
        inherited: dict[str, float] = {}
        for name, link in self.fixed:
            monomial = nesting.embedding[name]
            if link == -EDGE and monomial.is_limit:
                continue
            if not monomial.is_linear or monomial.is_limit:
                return None
            intercept, weights = monomial.linear()
            if len(weights) > 1 or (not weights and intercept != link):
                return None
            for symbol, weight in weights.items():
                if inherited.setdefault(symbol, (link - intercept) / weight) != (link - intercept) / weight:
                    return None
        return model_of(nesting.family, tuple(sorted(inherited.items())))

    def is_limit(self, nesting: Nesting) -> bool:
        return any(monomial.is_limit for name, monomial in nesting.embedding.items() if name not in self.held)


model_of = lru_cache(maxsize=1024)(Model)  # So that the cached properties are found again.


def scalar_links(family: Family, argument: str, values: Mapping[str, float] | None) -> Fixed:
    """Check `fixed` or `start`, which may be any mapping or a Series."""
    if values is None:
        return ()
    if not hasattr(values, "keys"):
        raise TypeError(f"{argument} must map names to values, as in {{{family.parameters[0]!r}: 1.0}}")
    links = family.links_of(dict(values))
    for name, link in links.items():
        if np.ndim(link):
            raise ValueError(f"{argument} must give one number for {name}, got shape {np.shape(link)}")
    return tuple(sorted((name, float(link)) for name, link in links.items()))


@lru_cache(maxsize=256)
def _unit_points(count: int, dimension: int) -> Floats:
    """Sobol points from the centre of the cube on, so that more of them only add to fewer."""
    if count <= 1 or dimension == 0:
        return np.full((count, dimension), 0.5)
    from scipy.stats import qmc

    return qmc.Sobol(dimension, scramble=False).random_base2(count.bit_length())[1 : count + 1].copy()


def _embedding_terms(parent: Family, nesting: Nesting) -> list[TermSpec]:
    index: dict[str | None, int] = {None: NO_PARAMETER, FAR_NAME: FAR_PARAMETER}
    index.update({name: i for i, name in enumerate(nesting.family.parameters)})
    pinned = {name: Monomial.from_log(link) for name, link in parent.structure.pinned.items()}
    monomials = {**nesting.embedding, **pinned}
    return [
        TermSpec(
            target, index[term.factor], index[term.exponent], term.coefficient, term.exponent_weight, term.far_weight
        )
        for target, name in enumerate(parent.structure.slots)
        for term in monomials[name].terms
    ]


@dataclass(frozen=True)
class Search:
    """A compiled plan, with the model at each of its nodes. A lone model asked for comes last."""

    plan: Plan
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
    return structure.compile({**model.held, outer.names[0]: 0.0}), structure.order.index(outer.names[0])


class _Source(NamedTuple):
    """A model whose optima seed another. They are also a floor under its fit, unless it only scouts."""

    model: Model
    nesting: Nesting
    is_scout: bool


def _sources(model: Model, search: str) -> list[_Source]:
    family = model.family
    if search == "local" or not model.rank or model.scouting:
        return []
    has_one_peak = family.starts == 1 and search != "thorough"  # Then only a limit can be higher.
    itself = Nesting(family, {name: Monomial.symbol(name) for name in family.parameters})
    sources = []
    for nesting in family.nestings:
        child = model.restrict(nesting)
        if child is not None and (model.is_limit(nesting) or not has_one_peak):
            sources.append(_Source(child, nesting, False))
        elif not has_one_peak:
            sources.append(_Source(model_of(nesting.family, ()), nesting, True))
    if model.fixed:
        sources.append(_Source(model_of(family, ()), itself, True))
    if family.scout and not dict(family.scout).keys() & dict(model.fixed).keys():
        sources.append(_Source(model_of(family, model.fixed, scouting=family.scout), itself, True))
    return sources


def _start_count(model: Model, search: str) -> int:
    declared, usual = model.family.starts, _STARTS[min(model.rank, len(_STARTS) - 1)]
    if search == "local":
        return 1
    if search == "thorough":
        return _THOROUGH_STARTS * max(usual, declared or 0)
    if model.scouting and not model.fixed:  # Half the starts find nearly all that a scout can.
        return max((declared or usual) // 2, 9)
    # Fixing a parameter can cut a model off from its sub-models, and their starts.
    return declared if declared is not None and (declared == 1 or not model.fixed) else usual


@lru_cache(maxsize=1024)
def _node(model: Model, search: str) -> tuple[NodeSpec, list[Model]]:
    """A model's node, whose embeddings number their children by the list that comes with it."""
    sources, count = _sources(model, search), _start_count(model, search)
    embeddings = [
        EmbeddingSpec(k, model.is_limit(nesting), is_scout, _embedding_terms(model.family, nesting))
        for k, (_, nesting, is_scout) in enumerate(sources)
    ]
    points, patience = _unit_points(max(count, 1), model.rank), _THOROUGH_PATIENCE if search == "thorough" else 1.0
    node = NodeSpec(model.compiled, points, count, patience, model.takes_zeros, embeddings)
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
    return Search(Plan(nodes, METHODS[method], *em), tuple(positions), method, search)


def prepare(
    family: Family, fixed: Mapping[str, float] | None, start: Mapping[str, float] | None, method: str, search: str
) -> tuple[Search, Floats | None]:
    """Check the options of a fit, and return its search and its start."""
    fixed_links, start_links = scalar_links(family, "fixed", fixed), scalar_links(family, "start", start)
    model = model_of(family, fixed_links)
    if search == "local" and model.redundancy.held:
        model = model_of(family, fixed_links, tuple(item for item in start_links if item[0] in model.redundancy.held))
    planned = plan_search((model,), method, search)
    if not start_links and search != "local":
        return planned, None
    given = dict(start_links)
    return planned, np.array([given.get(name, math.nan) for name in family.structure.slots])
