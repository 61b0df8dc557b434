"""Formulas and design matrices."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest

from lifecore.records import MAX_EFFECTS
from pylifedist.data import design
from pylifedist.data.design_columns import plain_columns
from pylifedist.data.design_formula import read_formula

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "x": RNG.uniform(1, 5, 40),
        "k": RNG.integers(0, 3, 40),
        "g": RNG.choice(["b", "a", "c"], 40),
        "flag": RNG.uniform(size=40) < 0.5,
        "odd name": RNG.normal(size=40),
    },
    index=np.arange(100, 140),
)


def encode(text, frame=FRAME):
    formulas = {"aft": read_formula("aft", text)}
    covariates = plain_columns(frame[design.columns_of(formulas)])
    encoding = design.learn_from(formulas, covariates)
    return encoding, encoding.matrix(covariates)


@pytest.mark.parametrize(
    "text",
    [
        "x + g + flag",
        "x * C(g) + C(k)",
        "g:x + g:C(flag)",
        "(x + k + g)**2 - x:k",
        "g / x",
        "x + g + k + flag + x:g",
        "C(g, Treatment('c')) + C(k, contr.sum)",
        "C(g, contr.treatment(base='b')) + C(k, levels=[2, 1, 0])",
        "log(x) + np.sqrt(x) + I(1000 / (x + 273.15)) + {x ** 2}",
        "center(x) + scale(k) + poly(`odd name`, 3)",
        "bs(x, df=4):flag + cr(`odd name`, df=3)",
        "`odd name` + I(Q('odd name') ** 2)",
        "I(g == 'a') + I((x > 2) & ~flag) + np.where(x > 3, x, 0) + C(x > 2) + C(k // 2)",
        "C(np.where(x > 3, 7, 5)) + 2:x",
    ],
)
def test_the_matrix_is_formulaics_and_new_rows_are_coded_alike(text, monkeypatch):
    monkeypatch.setattr(design, "_CHUNK_CELLS", 200)
    expected = formulaic.model_matrix(text, FRAME).drop(columns="Intercept")
    encoding, matrix = encode(text)
    assert encoding.labels == tuple(expected.columns)
    np.testing.assert_allclose(matrix, expected.to_numpy(float), rtol=1e-13, atol=1e-15)
    restored = pickle.loads(pickle.dumps(encoding))
    np.testing.assert_allclose(restored.new_matrix(FRAME.iloc[[7]]), matrix[[7]], rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("text", ["g", "0 + g", "g - 1", "1 + g", "~ g"])
def test_the_family_is_the_intercept_whatever_the_formula_says(text):
    assert encode(text)[0].labels == ("g[T.b]", "g[T.c]")


@pytest.mark.parametrize("text", ["", " ", "1", "0"])
def test_a_formula_may_have_no_terms(text):
    assert encode(text)[1].shape == (40, 0)


def test_arrhenius_is_in_reciprocal_electronvolts():
    matrix = encode("arrhenius(t)", pd.DataFrame({"t": [25, 150]}))[1]
    np.testing.assert_allclose(matrix[:, 0], 11604.518 / np.array([298.15, 423.15]), rtol=1e-7)
    with pytest.raises(ValueError, match=r"arrhenius\(t\) is not finite in row 1"):
        encode("arrhenius(t)", pd.DataFrame({"t": [25, -300]}))


def test_targets_share_a_column_and_offsets_are_marked():
    formulas = {"aft": read_formula("aft", "x + offset(log(x))"), "shape": read_formula("shape", "k + x")}
    encoding = design.learn_from(formulas, plain_columns(FRAME))
    assert [(term.column, term.is_offset) for term in encoding.terms] == [(0, False), (1, True), (2, False), (0, False)]


@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int64", "float32", "Float64", object, "int64[pyarrow]"])
def test_numbers_of_any_type_do_not_wrap_around(dtype):
    frame = pd.DataFrame({"x": pd.Series([100, 3]).astype(dtype)})
    assert encode("I(x**10) + I(2 - x)", frame)[1].tolist() == [[1e20, -98], [3**10, -1]]


@pytest.mark.parametrize("dtype", [object, "string", "category", "string[pyarrow]"])
def test_text_of_any_type_is_a_factor(dtype):
    assert encode("g", FRAME.astype({"g": dtype}))[0].labels == ("g[T.b]", "g[T.c]")


def test_a_categorical_keeps_its_order_and_loses_unused_levels():
    frame = FRAME.assign(g=pd.Categorical(FRAME["g"], ["unused", "c", "b", "a"]))
    encoding, _ = encode("g", frame)
    assert encoding.labels == ("g[T.b]", "g[T.a]")
    assert encoding.new_matrix(pd.DataFrame({"g": pd.Categorical(["a", "c"])})).tolist() == [[0, 1], [0, 0]]


def test_new_rows_may_write_a_level_as_another_type():
    encoding, _ = encode("C(k) + C(flag)")
    assert encoding.new_matrix(pd.DataFrame({"k": [2.0], "flag": [1]})).tolist() == [[0, 1, 1]]


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("g", {"g": "d"}, "column 'g' has the level 'd' in row 100 and 39 more.*'a', 'b', 'c'"),
        ("I(g == 'a')", {"g": "A"}, "column 'g' has the level 'A'"),
        ("C(k)", {"k": 7}, r"C\(k\) has the level 7"),
        ("x", {"x": "tall"}, "column 'x' must hold numbers.*'tall'"),
        ("x", {"x": None}, "column 'x' is missing"),
        ("g", {"g": None}, "column 'g' is missing"),
        ("x", {"x": np.inf}, "column 'x' is infinite"),
        ("log(x)", {"x": 0}, r"the term log\(x\) is not finite"),
        ("bs(x, df=4)", {"x": 9}, "extrapolation"),
    ],
)
def test_bad_new_rows_are_named(text, changes, message):
    with pytest.raises(ValueError, match=message):
        encode(text)[0].new_matrix(FRAME.assign(**changes))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time ~ x", "only its right-hand side"),
        (".", "name the columns"),
        ("x +", "in the formula for aft"),
        ("x | g", "in the formula for aft"),
        ("log(x", "in the formula for aft"),
        ("x**0.5", "whole number"),
        ("lgo(x)", "did you mean 'log'"),
        ("I(x - x.mean())", "calls no methods"),
        ("C(ph.ecog)", "between backticks, as in `ph.ecog`"),
        ("offset(x):g", "offset cannot be part of an interaction"),
        ("I(2 * offset(x))", "cannot stand inside"),
        ("offset(g)", "offset must be one column of numbers"),
        ("C(g, levels=['a', 'b'])", "has the level 'c'"),
        ("C(g, Treatment('z'))", "z"),
        ("C(x > 0)", "two levels or more"),
        ("log(g)", r"cannot evaluate log\(g\)"),
        ("np.where(flag, 'a', 'b')", "C\\("),
        ("when", "column 'when' holds datetime"),
        ("center(x) + center", "rename the column"),
    ],
)
def test_mistakes_in_a_formula_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        encode(text, FRAME.assign(when=pd.Timestamp("2020-01-01"), center=1.0))


@pytest.mark.parametrize(
    "template",
    [
        "{}",
        "I(x + {})",
        "{{{}}}",
        "{}.close() ~ x",
        "x - I({})",
        "C(g, {})",
        "C(g, Treatment({}))",
        "C(g, levels=[{}])",
        "center(x, _state={})",
        "np.where(x > 0, x, {})",
        "I([{} for _ in x])",
        "I((lambda: {})())",
        "I(f'{{{}}}' == g)",
        "log(*[{}])",
        "scale(x, '\"]+[{}]#')",
    ],
)
def test_a_formula_cannot_run_code(template, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="in the formula for aft"):
        encode(template.format("open(chr(109), chr(119))"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text", ["I(x.values)", "x.to_csv('m')", "np.save('m', x)", "I(x[0])", "log(x, x)", "I(x * 9**9**9)", "I('a' * k)"]
)
def test_only_the_listed_syntax_is_allowed(text):
    with pytest.raises(ValueError, match="is not allowed"):
        read_formula("aft", text)


def test_the_limit_on_terms():
    names = [f"x{k}" for k in range(MAX_EFFECTS + 1)]
    wide = pd.DataFrame(RNG.normal(size=(3, len(names))), columns=names)
    np.testing.assert_array_equal(encode(" + ".join(names[1:]), wide)[1], wide.iloc[:, 1:])
    long = pd.DataFrame({"id": np.arange(50_000), "a": np.arange(50_000) % 40, "b": np.arange(50_000) % 41})
    sums = f"({' + '.join(names[:50])})"
    cases = [
        "C(id)",
        "C(a):C(b)",
        "poly(id, 100000)",
        " + ".join(names),
        "*".join(names[:30]),
        f"{sums}**9",
        f"{sums}**2",
    ]
    for text in cases:
        with pytest.raises(ValueError, match=f"at most {MAX_EFFECTS} terms"):
            encode(text, long)
