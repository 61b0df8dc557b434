"""Samples and fits as the content of a saved file. docs/files.md describes the format."""

from __future__ import annotations

import math
import os
import re

from pylifedist.arguments import Floats, check_choice
from pylifedist.data.causes import label_causes
from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate, Optimum
from pylifedist.fitting.model import Fixed, Model, model_of
from pylifedist.fitting.plan import METHODS, SEARCHES
from pylifedist.fitting.verdict import STATUSES
from pylifedist.inference.selection import Choice
from pylifedist.models.effects import Effect
from pylifedist.named import expression
from pylifedist.output.document import VERSION, Content, decode, encode, write_document

_COLUMNS = ("lower", "upper", "entry", "cutoff", "weights")
# Release 1.0 would call a file with any other name in it damaged, where it should ask for an upgrade.
_NAMES_OF_VERSION_1 = """
    alpha_power alpha_power_gompertz beta binomial burr3 chen dagum egbd egdd egebd egedd egefd egfd egg egwg
    ekd exponential exponentiated exponentiated_weibull_extension fisk gamma gamma_frailty gamma_gompertz
    generalized_exponential generalized_gamma generalized_gompertz geometric gompertz gwg harris
    harris_exponential hege kumaraswamy lindley lindley_geometric lindley_poisson logarithmic loglogistic
    lognormal lomax marshall_olkin mcd mo_exponential mo_gompertz mo_weibull moge mogle negative_binomial
    poisson proportional_hazards sg stable_frailty sushila transmuted weibull weibull_extension
    weibull_geometric
"""


def sample_content(sample: Sample) -> Content:
    content = {name: encode(column) for name in _COLUMNS if (column := getattr(sample, name)) is not None}
    if sample.rows.cause is None:
        return content
    for label in sample.causes:
        if not isinstance(label, str | int | float):
            raise ValueError(f"a cause's label must be text or a number to be saved, got {label!r:.80}")
    return {**content, "cause": encode(sample.rows.cause), "causes": list(sample.causes)}


def restore_sample(content: Content) -> Sample:
    columns = {name: decode(content[name], -1) for name in _COLUMNS if name in content}
    cause = label_causes(decode(content["cause"], -1), content["causes"]) if "cause" in content else None
    return Sample.from_intervals(**columns, cause=cause)


def estimate_content(fit: Estimate) -> Content:
    """All of a fit but its data."""
    return {
        "family": fit.family.text,
        "params": {name: encode(value) for name, value in fit.params.items()},
        "method": fit.method,
        "search": fit.search,
        "fixed": dict(fit.model.fixed),
        "anchors": dict(fit.model.anchors),
        "modes": [
            {
                "status": optimum.status,
                "message": optimum.message,
                **{name: encode(getattr(optimum, name)) for name in ("loglik", "links", "covariance")},
            }
            for optimum in fit.optima
        ],
        "trace": encode(fit.trace),
    }


def _links(model: Model, links: dict[str, float]) -> Fixed:
    for name in links:
        check_choice("parameter", name, model.names)
    return tuple(sorted((name, float(link)) for name, link in links.items()))


def restore_estimate(
    content: Content, sample: Sample, terms: tuple[Effect, ...] = (), design: Floats | None = None
) -> Estimate:
    free = model_of(expression.family(content["family"]), terms=terms)
    size, optima = len(free.names), []
    check_choice("method", content["method"], METHODS)
    check_choice("search", content["search"], SEARCHES)
    for mode in [content["modes"][0], *content["modes"][1:]]:
        check_choice("status", mode["status"], STATUSES)
        links, covariance = decode(mode["links"], size), decode(mode["covariance"], size, size)
        optima.append(Optimum(float(mode["loglik"]), links, covariance, mode["status"], str(mode["message"])))
    model = model_of(free.family, _links(free, content["fixed"]), _links(free, content["anchors"]), terms=terms)
    trace = decode(content["trace"], -1)
    return Estimate(model, sample, content["method"], content["search"], tuple(optima), trace, design)


def fit_content(fit: Estimate) -> Content:
    """A regression's terms and design are not in it."""
    return {**estimate_content(fit), "sample": sample_content(fit.sample)}


def restore_fit(content: Content, terms: tuple[Effect, ...] = (), design: Floats | None = None) -> Estimate:
    return restore_estimate(content, restore_sample(content["sample"]), terms, design)


def save(fit: Estimate, path: str | os.PathLike[str]) -> None:
    """In the oldest version that can hold it."""
    is_old = not fit.sample.causes and set(re.findall(r"\w+", fit.family.text)) <= set(_NAMES_OF_VERSION_1.split())
    write_document(path, "fit", fit_content(fit), 1 if is_old else VERSION)


def save_choice(choice: Choice, path: str | os.PathLike[str]) -> None:
    """With the weights and the reason, which a later release's rule must not change."""
    entries = zip(choice.fits, choice.cautions, choice.weights.tolist(), strict=True)
    content = {
        "best": choice.chosen,
        "message": choice.message,
        "fits": [
            {**estimate_content(fit), "cautions": dict(found), "weight": weight} for fit, found, weight in entries
        ],
        "sample": sample_content(choice.sample),
    }
    write_document(path, "selection", content)


def restore_choice(content: Content) -> Choice:
    sample, entries = restore_sample(content["sample"]), content["fits"]
    fits = tuple(restore_estimate(entry, sample) for entry in entries)
    cautions = tuple({code: str(text) for code, text in entry["cautions"].items()} for entry in entries)
    weights, chosen = decode([entry["weight"] for entry in entries], len(fits)), range(len(fits))[content["best"]]
    if not ((weights >= 0).all() and math.isclose(weights.sum(), 1)):
        raise ValueError("the weights must be shares that add up to 1")
    if not all(fit.has_estimate for k, fit in enumerate(fits) if weights[k] or k == chosen):
        raise ValueError("a fit that is recommended or has weight must have an estimate")
    return Choice(fits, cautions, weights, chosen, str(content["message"]))
