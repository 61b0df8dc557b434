"""Families from formulas: against the built-in families, mpmath, and seeded random formulas."""

import math
import pickle
import re

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pylifedist as ld
from pylifedist.cli import main
from pylifedist.models.formulas import syntax
from tests.reference import laws, typed
from tests.support import bundled_fit, censored, every_kind_of_row, python, quiet_fit

LEVELS = np.array([1e-30, 1e-12, 1e-3, 0.5])


def modified_weibull():
    return ld.define("modified_weibull", "a b lam", cumhazard="a * x**b * exp(lam * x)")


def paper(name):
    return ld.define(f"typed_{name}", typed.PAPERS[name][0], cdf=typed.PAPERS[name][1])


@pytest.mark.parametrize("name", typed.PAPERS)
def test_the_papers_formulas_are_the_built_in_families(name):
    rng = np.random.default_rng(0)
    for _ in range(20):
        built_in = laws.random_member(name, rng, decades=1)
        dist = paper(name)(**built_in.params)
        x = np.r_[built_in.ppf(LEVELS), built_in.isf(LEVELS)]
        x = x[(x > 1e-300) & (x < 1e300)]
        for function in ("cdf", "sf", "pdf", "hazard"):
            np.testing.assert_allclose(getattr(dist, function)(x), getattr(built_in, function)(x), rtol=1e-10)
        for index in ("lower_index", "upper_index", "final_hazard"):
            assert getattr(dist.law.tails, index) == pytest.approx(getattr(built_in.law.tails, index), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "data"), [("egg", "aarset"), ("sg", "bladder"), ("sg", "mine"), ("hege", "aarset"), ("egwg", "yarn")]
)
def test_they_reach_the_same_maxima(name, data):
    assert quiet_fit(paper(name), ld.datasets.load(data)).loglik > bundled_fit(name, data).loglik - 1e-3


@pytest.mark.parametrize(("parameters", "kind", "text"), typed.TEXTBOOK, ids=[case[2] for case in typed.TEXTBOOK])
def test_textbook_forms_keep_both_tails(parameters, kind, text):
    family = typed.defined(parameters, kind, text)
    dist = family.at_links(np.random.default_rng(len(text)).uniform(-1, 1, len(family.parameters)))
    for tail, points in (("cdf", dist.ppf(LEVELS)), ("sf", dist.isf(LEVELS))):
        for level, x in zip(LEVELS, points, strict=True):
            if x not in (0, np.inf):
                with mp.workdps(400):
                    law = typed.law(kind, text, family.parameters, x, dist.params.values())
                assert float(getattr(law, tail)) == pytest.approx(level, rel=1e-10, abs=0)
                assert dist.pdf(x) == pytest.approx(float(law.pdf), rel=1e-10, abs=0)


def rising(rng, depth):
    """A random function that rises from 0 to infinity with x."""
    k = rng.choice(["a", "b", "c", "2", "0.5", "(a + b)", "sqrt(c)"])
    if depth == 0:
        return f"({k}*x)"
    forms = ["{y}+{z}", "{y}*{z}", "{y}^{k}", "log1p({y})", "log(1+{k}*{y})", "(1+{y})**{k}-1", "{y}*tanh({z})"]
    forms += ["{y}*(1-exp(-{z}))", "{y}*atan({z})", "{y}*Phi({z}-{k})", "{y}/(1+1/{z})", "sinh(log1p({y})*{k})"]
    return "(" + rng.choice(forms).format(y=rising(rng, depth - 1), z=rising(rng, depth - 1), k=k) + ")"


@pytest.mark.parametrize("seed", range(24))
def test_derivatives_of_random_formulas(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    kind, form = [("cumhazard", "{}"), ("sf", "1/(1+{})"), ("cdf", "(1-exp(-{}))^a")][seed % 3]
    text = form.format("b*" + rising(rng, 2))
    names = sorted(set(re.findall(r"\b[abc]\b", text)))
    values = rng.uniform(0.6, 1.6, len(names))
    dist = ld.define("random", " ".join(names), **{kind: text})(*values)
    sample = every_kind_of_row(dist)
    monkeypatch.setattr(laws, "law", lambda _, x, point, *cause: typed.law(kind, text, names, x, point))
    with mp.workdps(75):
        gradient, hessian = laws.derivatives(lambda point: laws.loglik("random", sample, point), values)
    np.testing.assert_allclose(dist.score(sample), gradient, rtol=0, atol=1e-10 * np.abs(hessian).max())
    np.testing.assert_allclose(dist.information(sample), -hessian, rtol=0, atol=1e-10 * np.abs(hessian).max())


def test_damaged_formulas_give_a_family_or_a_sentence():
    rng, pieces = np.random.default_rng(0), [*"()+-*/^.,;{}0 xa", "**", "1e999", "exp", "__import__", "\0", "é", "G"]
    outcomes = set()
    for _ in range(300):
        text = list("a*" + rising(rng, 1))
        text[rng.integers(len(text))] = rng.choice([*pieces, ""])
        text = "".join(text)
        try:
            tree = syntax.parse(text)
            assert syntax.parse(syntax.write(tree)) == tree
            family = ld.define("damaged", " ".join(set(re.findall(r"\b[abc]\b", text))), cumhazard=text)
        except ValueError:
            outcomes.add("refused")
        else:
            outcomes.add("accepted")
            assert 0 <= family(*[1.1] * len(family.parameters)).cdf(0.9) <= 1
    assert outcomes == {"refused", "accepted"}


@pytest.mark.parametrize("text", ["-2^2", "2^-1^2", "2**3**2", "1-2-3", "8/4/2", "2*-3+1", "2^-1*4", "-(1+2)*.5e1"])
def test_precedence_is_pythons(text):
    assert eval(syntax.write(syntax.parse(text)).replace("^", "**")) == eval(text.replace("^", "**"))


@pytest.mark.parametrize(
    ("parameters", "formula", "message"),
    [
        ("a", {"cdf": "1 - exp(-b*x)"}, "unknown name 'b'"),
        ("a b", {"cdf": "1 - exp(-a*x)"}, "parameter b is unused"),
        ("a", {"cdf": "1 - exq(-a*x)"}, "did you mean exp"),
        ("a", {"cdf": "1 - exp(-a x)"}, r"write a product with \*.*character 12"),
        ("a", {"cdf": "1 - exp(-a*x"}, r"expected '\)', but found its end"),
        ("a", {"cdf": "exp(-a*x)"}, r"cdf falls: from .* at x = .*, with a = "),
        ("a", {"sf": "1 - exp(-a*x)"}, "sf rises"),
        ("a", {"cumhazard": "a*x + sin(3*x)^2"}, "cumhazard falls"),
        ("a", {"cdf": "a*x"}, r"leaves \[0, 1\]: it is .* at x = .*, with a = "),
        ("a", {"cdf": "(1 + a)*G - a*G^2", "base": "weibull"}, r"leaves \[0, 1\].* at G = "),
        ("a", {"cumhazard": "a*log(x)"}, "is negative"),
        ("a", {"cumhazard": "exp(a*x)"}, "does not start at 0"),
        ("a b", {"cdf": "1 - exp(-a*x^b)/2"}, "does not start at 0"),
        ("a", {"cumhazard": "sqrt(x - a)"}, "not a real number"),
        ("a", {"cumhazard": "0*a*x"}, "never leaves 0"),
        ("a", {"cdf": "G^a"}, "name one, as in base="),
        ("a", {"cdf": "G^a*x", "base": "weibull"}, "not of x"),
        ("a", {"cdf": "x", "sf": "x"}, "exactly one of"),
        ("a a", {"cumhazard": "a*x"}, "listed twice"),
        ("x", {"cumhazard": "x"}, "cannot be a parameter"),
        ({"a": (1, 0)}, {"cumhazard": "a*x"}, "range of a is empty"),
        ("a", {"cumhazard": "(" * 900 + "a*x" + ")" * 900}, "at most 50 operations deep"),
        ("a", {"cumhazard": "a*x" + "+x" * 1000}, "at most 2000 characters"),
        ("a", {"cumhazard": "__import__('os').getcwd()"}, "unknown function"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes_get_a_sentence(parameters, formula, message):
    with pytest.raises(ValueError, match=message):
        ld.define("mistaken", parameters, **formula)


def test_a_built_in_name_is_not_replaced():
    with pytest.raises(ValueError, match="built-in name"):
        ld.define("weibull", "a", cumhazard="a*x")


@pytest.mark.parametrize("text", ["a*b*x^c", "(a + b)*x*exp(c*x)", "x^(a*b) + c*x"])
def test_redundant_parameters_are_named(text):
    fit = quiet_fit(ld.define("redundant", "a b c", cumhazard=text), ld.datasets.load("aarset").time / 50)
    assert fit.status == "unidentified"
    assert "a and b" in fit.message


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    x = ld.datasets.load("aarset").time
    fit = ld.fit(modified_weibull(), x * unit)
    assert fit.loglik + len(x) * math.log(unit) == pytest.approx(-227.155, abs=1e-3)  # Lai, Xie and Murthy's model.


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_family_with_no_scale_is_fitted_in_the_users_unit(unit):
    family = ld.define("typed_lindley", "theta", sf="(1 + theta + theta*x)/(1 + theta)*exp(-theta*x)")
    x = ld.datasets.load("bladder").time * unit
    assert ld.fit(family, x).loglik == pytest.approx(ld.fit("lindley", x).loglik, abs=1e-6)


def test_ranges():
    family = ld.define("ranged", {"a": (2, 5), "b": (-np.inf, np.inf)}, cumhazard="x^a * exp(b)")
    assert family(3, -1).sf(2) == pytest.approx(math.exp(-8 / math.e))
    with pytest.raises(ValueError, match="between 2 and 5"):
        family(1, 0)
    x = family(3, -1).rvs(200, 0)
    assert ld.fit(family, x).se["a"] == pytest.approx(ld.fit("weibull", x).se["shape"], rel=1e-5)


def test_a_formula_that_stops_short_has_a_cured_share():
    family = ld.define("typed_gompertz", "a b(-inf, inf)", cumhazard="a/b*(exp(b*x) - 1)")
    for b in (-0.5, 0, 0.5):
        dist, built_in = family(1, b), ld.families.signed_gompertz(1, b)
        assert dist.sf(np.inf) == pytest.approx(built_in.sf(np.inf))
        np.testing.assert_allclose(dist.ppf([0.3, 0.95]), built_in.ppf([0.3, 0.95]))


def test_moments_know_a_measured_tail():
    dist = ld.define("heavy", "a b", sf="1/(1 + x^a + b*x)")(2, 1)
    assert dist.mean() == pytest.approx(2 * math.pi / 27**0.5)
    assert dist.var() == np.inf


@pytest.mark.parametrize("stack", ["harris({})", "cure({})", "mixture({}, weibull)", "competing({0}, {0})"])
def test_it_stacks_like_a_built_in_family(stack):
    ld.define("typed_gwg", "a b c d", cumhazard="a*x^b*(exp(c*x^d) - 1)")
    built_in = laws.random_member(stack.format("gwg"), np.random.default_rng(1), decades=0.2)
    dist, sample = ld.family(stack.format("typed_gwg"))(**built_in.params), every_kind_of_row(ld.families.weibull(2, 1))
    np.testing.assert_allclose(dist.information(sample), built_in.information(sample), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("effects", [{"aft": "z"}, {"ph": "z"}, {"on": {"theta": "z", "alpha": "w"}}])
def test_regression(effects):
    rng = np.random.default_rng(0)
    z, w = rng.normal(size=(2, 300))
    frame = pd.DataFrame({"z": z, "w": w, "t": ld.families.sg(0.5, np.exp(0.3 * z), 0.4).rvs(rng=rng), "d": w < 1})
    ours, built_in = (
        ld.regress(family, frame, time="t", event="d", fixed={"p": 0.4}, **effects) for family in (paper("sg"), "sg")
    )
    assert ours.loglik == pytest.approx(built_in.loglik, abs=1e-6)
    np.testing.assert_allclose(ours.effects["se"], built_in.effects["se"], rtol=1e-3)


def test_a_generator_contains_its_base():
    family = ld.define("typed_ew", "k", cdf="G^k", base="weibull")
    sample = censored(family(2, 1, 3), 100, 0)
    assert family.submodels == (ld.families.weibull,)
    assert ld.fit(family, sample).loglik == pytest.approx(ld.fit("exponentiated_weibull", sample).loglik, abs=1e-6)


def test_a_name_defined_again_leaves_earlier_families_alone():
    first, second = (ld.define("again", "a", cumhazard=text) for text in ("a*x", "a*x^2"))
    assert ld.family("again") == second != first == pickle.loads(pickle.dumps(first))
    assert [ld.fit(family, [1, 3]).params["a"] for family in (first, second)] == pytest.approx([0.5, 0.2])


def test_a_saved_fit_loads_in_a_fresh_process(tmp_path):
    family = ld.define("outer", {"k": (0, 9)}, cdf="(2*G - G^2)^k", base=modified_weibull())
    fit = quiet_fit(ld.generators.cure(family), censored(family(1, 1, 1, 2), 40, 0), search="local")
    fit.save(tmp_path / "fit.json")
    done = python(f"import pylifedist as ld; print(ld.load({str(tmp_path / 'fit.json')!r}).dist.sf(0.5))")
    assert float(done.stdout) == fit.dist.sf(0.5)


def test_select_recommends_it_when_it_is_true():
    family = ld.define("typed_bathtub", "a b lam", cumhazard="a * x^b * exp(lam * x)")
    choice = ld.select(family(0.1, 0.4, 0.05).rvs(400, 0), [family, "weibull", "lognormal"])
    assert choice.best.family.name == "typed_bathtub"


def test_a_batch_on_threads():
    family = modified_weibull()
    times = family(0.5, 0.7, 0.3).rvs((6, 80), 0)
    table = ld.fit_many(family, times, threads=2)
    np.testing.assert_allclose(table["loglik"], [quiet_fit(family, row).loglik for row in times], atol=1e-8)


def test_the_commands_take_a_formula(capsys):
    assert main(["fit", "aarset", "-f", "mw", "--define", "mw", "a b lam", "cumhazard = a*x^b*exp(lam*x)"]) == 0
    assert "-227.15" in capsys.readouterr().out


def test_the_typed_members_of_the_catalogue():
    x = ld.datasets.load("yarn").time
    closed_form = {"mean": x.mean(), "shape": 1 / np.mean(1 / x - 1 / x.mean())}
    assert dict(ld.fit("inverse_gaussian", x).params) == pytest.approx(closed_form, rel=1e-7)
    assert ld.families.inverse_gaussian(2, 3).var() == pytest.approx(8 / 3)
    assert ld.families.birnbaum_saunders(0.5, 2).var() == pytest.approx(stats.fatiguelife(0.5, scale=2).var())
