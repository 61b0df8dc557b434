"""A family of distributions and its members, each of which leads to the other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pylifedist.arguments import Floats, check_choice
from pylifedist.data.sample import Data, Sample, as_sample
from pylifedist.distributions.lifetime import Lifetime
from pylifedist.models.chain_law import ChainLaw
from pylifedist.models.monomial import Monomial
from pylifedist.models.parameters import EDGE
from pylifedist.models.structure import Structure
from pylifedist.models.tails import excess

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Nesting:
    """A sub-model, and the containing family's parameters as monomials in the sub-model's."""

    family: Family
    embedding: Mapping[str, Monomial]
    is_minor: bool = False
    """The containing family's own starts lead at least as high, so only a thorough search begins here."""


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """A parametric family of lifetime distributions; call it with parameters to get one of them.

    Take families from `pylifedist.families`, `pylifedist.generators`, `pylifedist.family` or `pylifedist.define`.

    Attributes
    ----------
    name : str
        What `pylifedist.family` reads back.
    text : str
        The same, with the formula of any family from `pylifedist.define`, so that any process can read it.
    title : str

    Examples
    --------
    >>> ld.families.sg.parameters
    ('theta', 'alpha', 'p')
    >>> ld.families.sg(theta=0.5, alpha=0.2, p=0.2)
    sg(theta=0.5, alpha=0.2, p=0.2)
    """

    name: str
    title: str
    structure: Structure
    _find_nestings: Callable[[], Iterable[Nesting]] = field(default=tuple)
    starts: int | None = None
    """How many spread starts the search needs, if not the usual number for its size."""
    scouts: tuple[tuple[tuple[str, float], ...], ...] = ()
    """Sets of link values at which to search it first, for optima that spread starts seldom reach."""
    spelled_out: str = ""
    """Its text, if that is not its name."""

    @property
    def text(self) -> str:
        return self.spelled_out or self.name

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters' names, in order."""
        return self.structure.order

    @property
    def submodels(self) -> tuple[Family, ...]:
        """The families that it contains directly, as special cases or as limits."""
        return tuple(dict.fromkeys(nesting.family for nesting in self.nestings))

    @property
    def formula(self) -> str:
        """A line for the baseline, then one for each generator, whose G is the line before's F.

        H is the cumulative hazard and S the survival function; P and I are the regularised
        incomplete gamma and beta functions.
        """
        return self.structure.formula

    @cached_property
    def nestings(self) -> tuple[Nesting, ...]:
        return tuple(self._find_nestings())

    def links_of(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Check some named parameters, and return their link values."""
        for name in values:
            check_choice(f"{self.name} parameter", name, self.parameters)
        return {name: self.structure.slots[name].domain.to_link(name, value) for name, value in values.items()}

    def __call__(self, *args: ArrayLike, **kwargs: ArrayLike) -> Distribution:
        """The distribution with these parameters, by name or in order. Arrays broadcast."""
        values = dict(zip(self.parameters, args, strict=False))
        if len(args) > len(self.parameters) or values.keys() & kwargs.keys():
            raise ValueError(f"{self.name} takes each of {', '.join(self.parameters)} once")
        values.update(kwargs)
        links = self.links_of(values)
        if missing := [name for name in self.parameters if name not in values]:
            raise ValueError(f"{self.name} needs a value for {', '.join(missing)}")
        return Distribution(self, links, values)

    def at_links(self, links: Floats) -> Distribution:
        """The distribution with these link values, along the last axis."""
        return Distribution(self, {name: links[..., i] for i, name in enumerate(self.parameters)})

    def to_scipy(self) -> Any:
        """The family as a class of SciPy random variables, made by `scipy.stats.make_distribution`.

        SciPy refuses to shift or rescale a variable that has a parameter called scale.

        Examples
        --------
        >>> variable = ld.families.exponential.to_scipy()(rate=1)
        >>> print(round((3 * variable + 1).median(), 4))
        3.0794
        """
        from pylifedist.distributions.scipy_adapter import make_class

        return make_class(self.name, self.structure, self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Family {self.name}: {', '.join(self.parameters)}>"


class Distribution(Lifetime):
    """A family with values for its parameters. Get one by calling a Family, or as ``fit.dist``.

    It is immutable. Parameters may be arrays, which broadcast with each other and with arguments.

    Attributes
    ----------
    family : Family
    params : mapping of name to value

    Examples
    --------
    >>> dist = ld.families.weibull(shape=2, scale=1)
    >>> print(dist.hazard([1, 100]).round(9))
    [  2. 200.]
    """

    family: Family
    _law: ChainLaw
    _values: dict[str, Any]

    def __init__(self, family: Family, links: Mapping[str, Any], values: Mapping[str, Any] | None = None) -> None:
        structure, given = family.structure, {}
        for name in family.parameters:
            value = np.array(values[name] if values else structure.slots[name].domain.to_value(links[name]), float)
            value.flags.writeable = False
            given[name] = value if value.ndim else float(value)
        try:
            columns = np.broadcast_arrays(*(links[name] for name in family.parameters), *structure.pinned.values())
        except ValueError:
            shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in given.items())
            raise ValueError(f"the parameters' shapes must broadcast, got {shapes}") from None
        law = ChainLaw(structure, np.stack(columns, axis=-1).astype(float))
        self.__dict__.update(family=family, _law=law, _values=given)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Distribution is immutable; call its family to get another")

    def __reduce__(self) -> tuple[Any, ...]:
        links = {name: self.law.links[..., i] for i, name in enumerate(self.family.parameters)}
        return Distribution, (self.family, links, self._values)

    @property
    def law(self) -> ChainLaw:
        return self._law

    @property
    def params(self) -> Mapping[str, Any]:
        return MappingProxyType(self._values)

    def __repr__(self) -> str:
        shown = (f"{n}={v:.6g}" if np.ndim(v) == 0 else f"{n}={v}" for n, v in self._values.items())
        return f"{self.family.name}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and self.family == other.family
            and np.array_equal(self.law.links, other.law.links)
        )

    def __hash__(self) -> int:
        return hash((self.family, tuple(self.law.links.flat)))

    def to_scipy(self) -> Any:
        """The same law as a SciPy random variable, for `scipy.stats.truncate`, `Mixture` and the like."""
        return self.family.to_scipy()(**self.params)

    def loglik(self, data: Data) -> Any:
        """The log-likelihood of exact, censored, truncated and weighted observations.

        Examples
        --------
        >>> print(round(ld.families.exponential(rate=1).loglik([1, 2]), 9))
        -3.0
        """
        rows = as_sample(data).rows
        values = [member.loglik(rows) for member in self.law.members()]
        return np.reshape(values, self.law.shape) if self.law.shape else values[0]

    def score(self, data: Data) -> pd.Series:
        """The exact gradient of the log-likelihood, by parameter."""
        import pandas as pd

        return pd.Series(_derivatives(self, as_sample(data))[0], index=list(self.family.parameters))

    def information(self, data: Data) -> pd.DataFrame:
        """The observed information: minus the exact Hessian of the log-likelihood, by parameter."""
        import pandas as pd

        sample, names = as_sample(data), list(self.family.parameters)
        score, information = _derivatives(self, sample)
        # At a closed end of its range a link has no slope, so that row is a one-sided difference of scores.
        for i, name in enumerate(names):
            if abs(self.law.links[i]) == EDGE:
                step = 1e-6 if self._values[name] <= 0 else -1e-6
                near, far = (
                    _derivatives(self.family(**{**self._values, name: self._values[name] + k * step}), sample)[0]
                    for k in (1, 2)
                )
                information[i] = information[:, i] = (3 * score - 4 * near + far) / (2 * step)
        return pd.DataFrame(information, index=names, columns=names)


def _derivatives(dist: Distribution, sample: Sample) -> tuple[Floats, Floats]:
    if dist.law.shape:
        raise ValueError(f"derivatives need scalar parameters, got shape {dist.law.shape}")
    if sample.rows.fails_at_zero and excess(dist.law.tails.lower_index, 1.0):
        raise ValueError(f"{dist!r} has no finite, positive density at the failure at time zero")
    return dist.law.derivatives(sample.rows)
