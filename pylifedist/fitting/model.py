"""What is fitted: a family, with some parameters fixed and perhaps with covariates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from lifecore import CompiledModel, Role
from pylifedist.arguments import Floats, check_choice
from pylifedist.distributions.family import Distribution, Family, Nesting
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.compilation import compile_model
from pylifedist.models.effects import HANDLES, Effect, row_links, with_handles
from pylifedist.models.monomial import FAR_NAME, Monomial
from pylifedist.models.parameters import EDGE, REAL, Domain
from pylifedist.models.redundancy import Redundancy, find_redundancy
from pylifedist.models.structure import Structure
from pylifedist.models.tails import excess, read_tails
from pylifedist.named.members import member_for_rows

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
    terms: tuple[Effect, ...] = ()
    """A regression's coefficients."""

    def __hash__(self) -> int:
        return hash((self.family.name, self.fixed, self.anchors, self.scouting, self.terms))

    def __reduce__(self) -> tuple[object, ...]:
        return model_of, (self.family, self.fixed, self.anchors, self.scouting, self.terms)

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """The range of everything that a fit reports, by name and in order."""
        own = {name: self.family.structure.slots[name].domain for name in self.family.parameters}
        return own | dict.fromkeys((term.name for term in self.terms), REAL)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.domains)

    @cached_property
    def targets(self) -> frozenset[str]:
        """What its covariates act on."""
        return frozenset(term.target for term in self.terms)

    @cached_property
    def structure(self) -> Structure:
        """The family's, with a slot for each of the targets."""
        return with_handles(self.family.structure, self.targets)

    @cached_property
    def size(self) -> int:
        """How many link values the engine has: the structure's slots, and then the coefficients."""
        return len(self.structure.slots) + len(self.terms)

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """Where `names` lie among those."""
        return np.r_[: len(self.family.parameters), self.size - len(self.terms) : self.size].astype(np.intp)

    @cached_property
    def pair_positions(self) -> NDArray[np.intp]:
        """The same, in a flattened square matrix. Indexing by these keeps the GIL, which `take` would hand over."""
        return self.size * self.positions[:, None] + self.positions

    def engine_links(self, links: Floats) -> Floats:
        """The engine's link values, from those of `names`."""
        count = len(self.family.parameters)
        return np.concatenate([links[:count], [*self.structure.pinned.values()], links[count:]])

    def values_at(self, links: Floats) -> Floats:
        """The values of `names`, from link values along the last axis."""
        count = len(self.family.parameters)
        return np.concatenate([self.family.structure.values_at(links), links[..., count : len(self.names)]], -1)

    def law(self, links: Floats, design: Floats) -> ChainLaw:
        """The law of each row of covariates. The leading axes of the link values and the design broadcast."""
        return ChainLaw(self.structure, row_links(self.structure, self.terms, links, design))

    def distribution(self, links: Floats, design: Floats) -> Distribution:
        """The same, as a member of the family itself if that can be."""
        return member_for_rows(self.family, self.terms, links, design)

    @cached_property
    def redundancy(self) -> Redundancy:
        return find_redundancy(self.family.structure, dict(self.fixed + self.scouting))

    @cached_property
    def fixed_values(self) -> dict[str, float]:
        """Each is the shortest decimal with that link value, which is what the user typed."""
        values = {}
        for name, link in self.fixed:
            domain = self.domains[name]
            value = domain.to_value(link)
            rounded = np.array([float(f"{value:.{digits}g}") for digits in range(1, 17)])
            with np.errstate(divide="ignore", invalid="ignore"):
                values[name] = float(next(iter(rounded[domain.link(rounded) == link]), value)) + 0.0
        return values

    @cached_property
    def held(self) -> dict[str, float]:
        """What the engine does not vary: the fixed parameters, and the redundant ones."""
        return {**self.redundancy.held, **dict(self.anchors), **dict(self.fixed + self.scouting)}

    @cached_property
    def estimated(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.fixed_values)

    @cached_property
    def safe_links(self) -> tuple[float, ...]:
        return tuple(self.domains[name].safe for name in self.family.parameters)

    @property
    def label(self) -> str:
        fixed = ", ".join(f"{name}={value:g}" for name, value in self.fixed_values.items())
        return f"{self.family.name} with {fixed}" if fixed else self.family.name

    @property
    def rank(self) -> int:
        """How many of them can be identified."""
        return len(self.names) - len(self.held)

    @cached_property
    def compiled(self) -> CompiledModel:
        return compile_model(self.structure, self.held, self.terms)

    @cached_property
    def takes_zeros(self) -> bool:
        """Whether the density at zero is finite and positive whatever the free parameters are."""
        structure = self.family.structure
        if self.targets & {name for name, slot in structure.slots.items() if slot.role == Role.POWER}:
            return False
        tails = (read_tails(structure.chains.tail, structure.generic_links(self.held, variant)) for variant in (0, 1))
        return all(excess(tail.lower_index, 1.0) == 0 for tail in tails)

    def carry_terms(self, nesting: Nesting) -> tuple[tuple[Effect, ...], dict[str, Monomial]]:
        """The terms that a sub-model can have, and the embedding with the coefficients in it.

        Covariates on a parameter carry over if it is a power of one of the sub-model's, which enters no other.
        """
        terms, embedding = [], dict(nesting.embedding)
        mentions = [{s for t in value.terms for s in (t.factor, t.exponent)} for value in embedding.values()]
        for term in self.terms:
            value = Monomial.symbol(term.target) if term.target in HANDLES else embedding[term.target]
            weights = value.linear()[1] if value.is_linear else {}
            own = [name for name in weights if name != FAR_NAME and sum(name in each for each in mentions) <= 1]
            embedding[term.name] = Monomial()
            if own:
                terms.append(term._replace(target=own[0]))
                embedding[term.name] = Monomial.symbol(terms[-1].name) ** weights[own[0]]
        return tuple(terms), embedding

    def restrict(self, nesting: Nesting) -> Model | None:
        """The part of a sub-model that agrees with the fixed parameters, if it is simply described."""
        inherited: dict[str, float] = {}
        terms, embedding = self.carry_terms(nesting)
        for name, link in self.fixed:
            monomial = embedding[name]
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
        return model_of(nesting.family, tuple(sorted(inherited.items())), terms=terms)

    def is_limit(self, nesting: Nesting) -> bool:
        return any(monomial.is_limit for name, monomial in nesting.embedding.items() if name not in self.held)


_known = lru_cache(maxsize=4096)(Model)


def model_of(
    family: Family, fixed: Fixed = (), anchors: Fixed = (), scouting: Fixed = (), terms: tuple[Effect, ...] = ()
) -> Model:
    """The same object each time, so that its cached properties are found again."""
    return _known(family, fixed, anchors, scouting, terms)


def scalar_links(model: Model, argument: str, values: Mapping[str, float] | None) -> Fixed:
    """Check `fixed` or `start`, which may be any mapping or a Series."""
    if values is None:
        return ()
    if not hasattr(values, "keys"):
        raise TypeError(f"{argument} must map names to values, as in {{{model.names[0]!r}: 1.0}}")
    for name in dict(values):
        check_choice(f"{model.family.name} parameter", name, model.domains)
    links = {name: model.domains[name].to_link(name, value) for name, value in dict(values).items()}
    for name, link in links.items():
        if np.ndim(link):
            raise ValueError(f"{argument} must give one number for {name}, got shape {np.shape(link)}")
    return tuple(sorted((name, float(link)) for name, link in links.items()))
