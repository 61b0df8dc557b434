"""MkDocs hooks that make the site's other pages from their one source.

The front page and the navigation come from the README, and the reference from each module's `__all__`
and from the commands' parser.
"""

from __future__ import annotations

import argparse
import importlib
import inspect
import re
from itertools import groupby
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File

from pylifedist.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
MODULES = [
    "pylifedist",
    *(f"pylifedist.{name}" for name in ("generators", "properties", "plots", "datasets")),
    "r_compat",
]


class SharedDescriptions(griffe.Extension):
    """Keep arguments that a docstring describes together in one entry, which griffe would repeat for each."""

    def on_object(self, *, obj: Any, **_: Any) -> None:
        for section in obj.docstring.parsed if obj.docstring else ():
            if section.kind is griffe.DocstringSectionKind.parameters:
                groups = (
                    list(group) for _, group in groupby(section.value, lambda entry: entry.description or entry.name)
                )
                section.value = [_joined(*group) for group in groups]


def _joined(first: Any, *others: Any) -> Any:
    names = ", ".join(entry.name for entry in (first, *others))
    return griffe.DocstringParameter(names, description=first.description) if others else first


def _front_page() -> str:
    """With its links as they are from within docs."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?!#|\w+:)", "](../", readme).replace("](../docs/", "](")


def _module_page(name: str) -> str:
    module = importlib.import_module(name)
    blocks = [f"# {name}", f"::: {name}\n    options: {{members: false, show_root_heading: false}}"]
    for member in sorted(module.__all__, key=str.lower):
        value = getattr(module, member)
        if inspect.isfunction(value) and "<locals>" in value.__code__.co_qualname and not hasattr(value, "__wrapped__"):
            # Made by another function, so that the source does not hold its docstring.
            arguments = ", ".join(inspect.signature(value).parameters)
            blocks.append(f"## `{member}`\n\n```python\n{member}({arguments})\n```\n\n{inspect.getdoc(value)}")
        elif callable(value):
            blocks.append(f"::: {value.__module__}.{value.__qualname__}")
    return "\n\n".join(blocks)


def _commands_page() -> str:
    # argparse has no public way from a parser to its commands.
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    sections = (f"## {name}\n\n```text\n{parser.format_help()}```" for name, parser in commands.choices.items())
    return "\n\n".join(["# Commands", *sections])


def on_config(config: Any) -> None:
    """The pages go in the order of the README's table, which has to list them all."""
    listed = re.findall(r"^\| \[(.+?)\]\((\w+\.md)\)", _front_page(), re.MULTILINE)
    reference = [{name: f"reference/{name}.md"} for name in MODULES] + [{"Commands": "reference/commands.md"}]
    config.nav = [{"Home": "index.md"}, {"Manual": [{title: page} for title, page in listed]}, {"Reference": reference}]


def on_files(files: Any, config: Any) -> None:
    pages = {"index.md": _front_page(), "reference/commands.md": _commands_page()}
    pages |= {f"reference/{name}.md": _module_page(name) for name in MODULES}
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """A link to a file of the repository that is not in the site becomes its path."""

    def unlink(link: re.Match[str]) -> str:
        return f"{link[1]} (`{link[2]}`)" if (ROOT / link[2]).exists() else link[0]

    return re.sub(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)", unlink, markdown)
