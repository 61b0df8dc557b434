"""List the families, or describe one."""

from __future__ import annotations

from argparse import Namespace

import pylifedist as ld
from pylifedist.cli.exits import Exit
from pylifedist.cli.printing import print_json, print_table, say


def run(args: Namespace) -> Exit:
    if args.family is None:
        if args.json:
            print_json(ld.catalogue())
            return Exit.DONE
        table = ld.catalogue().set_index("name")
        print_table(table.assign(parameters=table["parameters"].map(" ".join))[["parameters", "title"]])
        print()
        say(f"Generators, as in 'harris(weibull)': {', '.join(ld.generators.__all__)}")
        return Exit.DONE
    family = ld.family(args.family)
    rules = {name: family.structure.slots[name].domain.rule for name in family.parameters}
    submodels = [submodel.name for submodel in family.submodels]
    if args.json:
        print_json(
            {"name": family.name, "title": family.title, "parameters": family.parameters, "submodels": submodels}
        )
    else:
        say(f"{family.name}: {family.title}")
        print(f"\n{family.formula}\n")
        say(f"Parameters: {', '.join(f'{name} ({rule})' for name, rule in rules.items())}")
        say(f"Sub-models: {', '.join(submodels) or 'none'}")
    return Exit.DONE
