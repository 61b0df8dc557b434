"""Check a fit against R."""

from __future__ import annotations

import os
from argparse import Namespace

import r_compat
from pylifedist.cli.exits import Exit
from pylifedist.cli.options import fit_file
from pylifedist.cli.printing import print_json
from pylifedist.cli.reading import check_target
from pylifedist.output.writing import write_text


def run(args: Namespace) -> Exit:
    check_target(args, args.script)
    result = fit_file(args)
    if args.script and result.has_estimate:
        write_text(args.script, r_compat.script(result, title=os.path.basename(args.file)))
    check = r_compat.crosscheck(result, args.starts)
    if args.json:
        fields = {key: getattr(check, key) for key in ("verdict", "agrees", "message", "r_loglik")}
        print_json({"family": result.family.name, "loglik": result.loglik, **fields, "table": check.table.to_dict()})
    else:
        print(check)
    return Exit.DONE if check.agrees else Exit.NO_ANSWER
