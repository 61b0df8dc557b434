"""The HTML report, and the figures in it."""

from html.parser import HTMLParser

import numpy as np
import pytest

import pylifedist as ld
from pylifedist.output.figures import fit_figures
from tests.support import bundled_fit, quiet_fit


def parsed(path):
    """A page's tags with their attributes, and its pieces of text."""
    tags, text, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed(path.read_text())
    return tags, text


def test_the_report_is_in_order_and_self_contained_and_keeps_text_as_text(tmp_path):
    hostile = r'</title><script>alert("x")</script>&amp; $\nonsense{$'
    fits = [bundled_fit(name, "mine") for name in ("lomax", "sg", "sushila")]
    ld.write_report(fits, tmp_path / "report.html", title=hostile, notes=[hostile], time_label=hostile, at=5)
    tags, text = parsed(tmp_path / "report.html")
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in tags}
    assert {attributes["src"][:22] for _, attributes in tags if "src" in attributes} == {"data:image/png;base64,"}
    assert text.count(hostile) == 3
    sections = ["Data", "Recommendation", "Life and reliability", "Probability plot", "Fit diagnostics", "Alternatives"]
    assert [piece for piece in text if piece in sections] == sections
    figures = {f"{value:.5g}" for fit in fits for value in (fit.dist.median(), fit.dist.sf(5))}
    assert {"B10 life", "Mean life", fits[0].message, *figures} <= set(text)


def test_the_weibull_is_there_though_it_was_not_asked_for(tmp_path):
    ld.write_report(ld.select(ld.datasets.load("yarn"), ["lognormal"]), tmp_path / "report.html")
    tags, text = parsed(tmp_path / "report.html")
    assert f"{bundled_fit('weibull', 'yarn').dist.median():.5g}" in text
    assert {"alt": "Probability plot of lognormal, weibull"}.items() <= next(a for t, a in tags if t == "img").items()


def test_a_report_with_no_estimate_says_why(tmp_path):
    fits = [quiet_fit(name, [4, 5], [0, 0]) for name in ("weibull", "gamma")]
    for listed in (fits, fits[1]):
        ld.write_report(listed, tmp_path / "report.html")
        assert fits[1].message in parsed(tmp_path / "report.html")[1]


def test_likelihoods_with_and_without_causes_are_not_compared(tmp_path):
    sample = ld.Sample([1, 2, 3, 4], cause=list("abab"))
    with pytest.raises(ValueError, match="counts the causes"):
        ld.write_report([ld.fit(f, sample) for f in ("weibull", "competing(exponential, exponential)")], tmp_path / "r")


@pytest.mark.parametrize(
    ("family", "sample", "at", "expected"),
    [
        ("weibull", ld.datasets.load("yarn"), [100], []),
        ("weibull", ld.datasets.load("yarn"), [5000], ["which end at 829: the reliability at 5000."]),
        (
            "exponential",
            ld.Sample([3, 10], [1, 0], weights=[1, 99]),
            [],
            ["the B10 life, the median life and the mean"],
        ),
        ("exponential", ld.Sample([3, 10], [1, 0], weights=[6, 4]), [], ["first failure", "36% of the mean"]),
        ("exponential", ld.Sample([3, 4, 10], entry=2), [], ["first failure", "No unit was seen before 2"]),
        ("cure(exponential)", ld.Sample([1, 9, 900], [1, 1, 0], weights=[2, 2, 6]), [], ["60% never fail"]),
    ],
)
def test_figures_say_how_far_they_lie_from_the_data(family, sample, at, expected):
    table, remarks = fit_figures(ld.fit(family, sample), at, 0.95)
    assert len(remarks) == len(expected)
    assert all(words in remark for words, remark in zip(expected, remarks, strict=True))
    if np.isinf(table.loc["Mean life", "estimate"]):
        assert table.loc["Mean life up to 900", "estimate"] == pytest.approx(0.6 * 900 + 0.4 * 5)
