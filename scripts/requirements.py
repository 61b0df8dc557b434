"""Print the project's requirements, with those of the named extras; "build-system" names what builds it.

Installing from this list, and not the project with its extras, spares compiling it again.
With --lowest, each is pinned at its lower bound.
"""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
groups = {**settings["project"]["optional-dependencies"], "build-system": settings["build-system"]["requires"]}
extras = [requirement for name in sys.argv[1:] if name != "--lowest" for requirement in groups[name]]
text = "\n".join([*settings["project"]["dependencies"], *extras])
print(text.replace(">=", "==") if "--lowest" in sys.argv else text)
