import inspect
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pylifedist as ld
from pylifedist.models.monomial import FAR_NAME
from tests.reference import laws, oracle


def test_the_catalogue_has_the_oracles_names_and_parameters():
    listed = ld.catalogue().set_index("name")["parameters"].to_dict()
    expected = {name: tuple(oracle.parameters(name)) for name in oracle.FAMILIES}
    later = {name: tuple(inspect.signature(law).parameters)[1:] for name, law in laws.LATER_BASES.items()}
    assert listed == {**expected, "generalized_gamma": ("shape", "power", "scale"), **later}
    assert set(ld.generators.__all__) == set(laws.EVERY_GENERATOR)


@pytest.mark.parametrize("name", laws.CATALOGUE + laws.ONE_GENERATOR + laws.STACKS)
def test_each_declared_submodel_lies_where_it_says(name):
    family, rng = ld.family(name), np.random.default_rng(0)
    assert family == pickle.loads(pickle.dumps(family))
    for nesting in family.nestings:
        inner = laws.random_member(nesting.family.name, rng, decades=0.3)
        logs = {**dict(zip(inner.params, inner.law.links, strict=False)), FAR_NAME: 27.0, None: 1.0}
        links = {
            parameter: sum(
                t.coefficient * logs[t.factor] * np.exp(t.exponent_weight * logs[t.exponent] + 27 * t.far_weight)
                for t in monomial.terms
            )
            for parameter, monomial in nesting.embedding.items()
        }
        x = inner.ppf([0.1, 0.5, 0.9])
        # The slowest limit, the generalized gamma's, is reached as the square root of e^-27.
        np.testing.assert_allclose(ld.Distribution(family, links).logpdf(x), inner.logpdf(x), atol=1e-5)


def test_clashing_names_get_suffixes():
    assert ld.family("beta(kumaraswamy(gompertz))").parameters == ("a", "b", "a_2", "b_2", "a_3", "b_3")
    assert ld.family("beta(chen)").parameters == ("a", "d", "a_2", "b")


def test_text_and_generators_give_one_family():
    assert (
        ld.family(" Harris( weibull ) ") == ld.generators.harris(ld.families.weibull) == ld.generators.harris("weibull")
    )
    assert ld.family("harris(weibull)").formula.startswith("H = (x / scale)^shape\nS = (phi")


def test_a_deep_stack_is_still_exact():
    name = "exponentiated(proportional_hazards(" * 15 + "weibull" + "))" * 15
    dist = laws.random_member(name, np.random.default_rng(0), decades=0.2)
    assert dist.logpdf(dist.median()) == pytest.approx(
        float(laws.law(name, dist.median(), dist.params.values()).logpdf), rel=1e-11
    )


def test_the_deepest_stack_of_each_generator_compiles():
    for generator in [*laws.GENERATORS, "power", "reciprocal", "accelerated"]:
        family = ld.family(f"{generator}(" * 31 + "weibull" + ")" * 31)
        dist = ld.Distribution(family, dict.fromkeys(family.parameters, 0.0) | {"shape": 1.0})
        assert dist.cdf(dist.median()) == pytest.approx(0.5, rel=1e-9) or not 0 < dist.median() < np.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibul", "did you mean 'weibull'"),
        ("haris(weibull)", "did you mean 'harris'"),
        ("harris", "needs a family"),
        ("harris(weibull", "cannot read"),
        ("harris(weibull, 2)", "cannot read"),
        ("harris(weibull, gamma)", "takes one family"),
        ("mixture(weibull)", "two families or more"),
        ("mixture(weibull,)", "cannot read"),
        ("reciprocal(harris(cure(weibull)))", "no meaning: a life that never ends"),
        ("reciprocal(mixture(threshold(gamma), gamma))", "no meaning: its lives would have an upper limit"),
        ("cure(promotion(weibull))", "already has a cured share"),
        ("threshold(cure(threshold(weibull)))", "already has a threshold"),
        ("__import__('os').getcwd()", "cannot read"),
        ("", "cannot read"),
        ("beta(" * 32 + "weibull" + ")" * 32, "at most 31 generators"),
        ("(" * 10**6, "at most 31 generators"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_expressions(text, message):
    with pytest.raises(ValueError, match=message):
        ld.family(text)


@given(
    st.lists(st.sampled_from(["(", ")", " ", ",", "egg", "beta", "harris(", "\n", "é", "\0", "_p"])).map("".join)
    | st.text()
)
def test_any_text_is_a_family_or_a_value_error(text):
    try:
        family = ld.family(text)
    except ValueError:
        return
    assert family.name.replace(" ", "") == "".join(text.lower().split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ld.families.sg(theta=-1.0, alpha=1, p=0), "theta must be positive, got -1.0"),
        (lambda: ld.families.sg(theta=1, alpha=1, p=[0, 1]), "p must be below 1, got 1.0 at position 1"),
        (lambda: ld.families.sg(theta=np.nan, alpha=1, p=0), "theta must be finite and positive, got nan"),
        (lambda: ld.families.sg(thetta=1, alpha=1, p=0), "did you mean 'theta'"),
        (lambda: ld.families.sg(theta=1), "needs a value for alpha, p"),
        (lambda: ld.families.sg(1, theta=1), "each of theta, alpha, p once"),
        (lambda: ld.families.weibull([1, 2], [1, 2, 3]), "must broadcast"),
        (lambda: ld.families.weibull("2", 1), "shape must be a number, got '2'"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises(ValueError, match=message):
        call()
