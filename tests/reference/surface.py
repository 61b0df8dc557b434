"""The public surface of the installed package, as plain data.

``python -m tests.reference.surface > tests/reference/surface_X.json`` records a release.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import pylifedist as ld
import r_compat
from pylifedist.cli import main
from pylifedist.cli.parser import build_parser

TIMES = [3.0, 5.0, 6.0, 9.0, 14.0, 20.0]
COMMANDS = {
    "fit": "fit aarset -f weibull",
    "compare": "compare aarset -f weibull",
    "batch": "batch {file} -f weibull --by group",
    "simulate": "simulate -f exponential -p rate=1 -n 5 --reps 5",
    "reproduce": "reproduce egg",
    "families": "families",
    "family": "families weibull",
}


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def _results():
    fit = ld.fit("weibull", TIMES)
    return {
        "Sample": fit.sample,
        "Family": fit.family,
        "Distribution": fit.dist,
        "Fit": fit,
        "lr_test()": ld.lr_test(ld.fit("exponential", TIMES), fit),
        "empirical_ttt()": ld.empirical_ttt(TIMES),
        "residual_life()": ld.properties.residual_life(fit.dist, 1),
        "hazard_shape()": ld.properties.hazard_shape(fit.dist),
        "extreme_value_limit()": ld.properties.extreme_value_limit(fit.dist, 5),
        "repairable_unit()": ld.properties.repairable_unit(fit.dist, fit.dist),
        "Crosscheck": r_compat.Crosscheck("agrees", "", 0.0, None),
    }


def _members():
    modules = [ld, ld.datasets, ld.families, ld.generators, ld.plots, ld.properties, r_compat]
    for module in modules:
        yield from ((f"{module.__name__}.{name}", getattr(module, name)) for name in module.__all__)
    for label, result in _results().items():
        fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
        for name in sorted({*dir(result), *fields}):
            if not name.startswith("_"):
                yield f"{label}.{name}", getattr(result, name)


def _flags():
    (commands,) = (action for action in build_parser()._actions if action.dest == "command")
    return {
        f"{command} {flag}": {"nargs": action.nargs, "choices": list(action.choices or [])}
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def _columns():
    fit = ld.fit("weibull", TIMES)
    tables = {
        "catalogue": ld.catalogue(),
        "compare": ld.compare(TIMES, "weibull"),
        "fit_many": ld.fit_many("weibull", [TIMES]),
        "simulate": ld.simulate(fit.dist, 5, 5, rng=0),
        "reproduce": ld.reproduce("egg"),
        "confint": fit.confint(),
        "predict": fit.predict("sf", 1),
        "gof": fit.gof(),
        "to_frame": fit.sample.to_frame(),
    }
    parameters = {f"{name} parameters": list(ld.family(name).parameters) for name in ld.families.__all__}
    return {name: list(table) for name, table in tables.items()} | parameters


def _json_keys():
    keys = {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "groups.csv")
        file.write_text("group,time\n" + "".join(f"a,{time}\n" for time in TIMES))
        for name, line in COMMANDS.items():
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
                main([*line.format(file=file).split(), "--json"])
            printed = json.loads(out.getvalue())
            keys[name] = {
                "list": isinstance(printed, list),
                "keys": list(printed[0] if type(printed) is list else printed),
            }
    return keys


def surface():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        members = dict(_members())
        called = {n: m for n, m in members.items() if inspect.isroutine(m) or m is ld.Sample}
        return {
            "names": list(members),
            "arguments": {name: _arguments(member) for name, member in called.items()},
            "flags": _flags(),
            "columns": _columns(),
            "json": _json_keys(),
        }


if __name__ == "__main__":
    sections = []
    for title, section in surface().items():
        items = section.items() if isinstance(section, dict) else ((name, None) for name in section)
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in items)
        sections.append(f' "{title}": {{\n{lines}\n }}')
    print("{\n" + ",\n".join(sections) + "\n}")
