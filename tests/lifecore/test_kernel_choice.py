"""Which kernel an import loads."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import lifecore
from lifecore.engine.cpu import supported_sets


def import_without(kernels, folder):
    """Import a copy of lifecore that lacks some kernels."""
    absent = shutil.ignore_patterns(*(f"_kernel_{name}.*" for name in kernels))
    shutil.copytree(Path(lifecore.__file__).parent, folder / "lifecore", ignore=absent)
    environment = {**os.environ, "PYLIFEDIST_INSTRUCTION_SET": ""}
    command = [sys.executable, "-c", "import lifecore; print(lifecore.INSTRUCTION_SET)"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_best_kernel_that_was_built_is_loaded(tmp_path):
    *others, best = lifecore.instruction_sets()
    done = import_without([best], tmp_path)
    assert done.stdout.split() == others[-1:]
    assert ("installed without a kernel" in done.stderr) == (not others)


if sys.platform == "linux":

    def test_the_cpu_is_read_as_linux_reads_it():
        flags = set(re.findall(r"\w+", Path("/proc/cpuinfo").read_text())) if os.uname().machine == "x86_64" else set()
        avx2 = {"avx2", "fma"} <= flags
        avx512 = avx2 and {"avx512f", "avx512dq", "avx512vl"} <= flags
        assert supported_sets() == ("baseline", *["avx2"] * avx2, *["avx512"] * avx512)
