"""What the tests of the reader share."""

import ast
import io
import re
import warnings

import numpy as np

import pylifedist as ld


def read(content, **options):
    return ld.read_sample(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def read_surely(content, **options):
    """Read with no doubt."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read(content, **options)


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def sample(text, **columns):
    """A sample from words such as "5 8+ <3 2-4x7": exact, right-, left- and interval-censored, and a count."""
    rows = []
    for word in text.split():
        left, time, upper, right, count = re.fullmatch(r"(<?)([\d.]+)(?:-([\d.]+))?(\+?)(?:x(\d+))?", word).groups()
        rows.append((0 if left else float(time), np.inf if right else float(upper or time), int(count or 1)))
    lower, upper, weights = zip(*rows, strict=True)
    return ld.Sample.from_intervals(lower, upper, weights=weights, **columns)


def suggestions(message):
    """The options that a message offers, as text, by the condition under which each is right."""
    clauses = re.split(r"\bPass ", message)[-1].split("; or ")
    return {truth: options for options, _, truth in (clause.partition(" if ") for clause in clauses)}


def keywords(text):
    return {word.arg: ast.literal_eval(word.value) for word in ast.parse(f"f({text})", mode="eval").body.keywords}
