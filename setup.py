"""Describes the compiled extensions; all metadata is in pyproject.toml."""

import os
import sysconfig
import tempfile
from contextlib import suppress
from glob import glob
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# No flag changes a result. They let the compiler turn a choice into a blend, and so vectorise.
GNU_FLAGS = ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno", "-fno-wrapv"]
GNU_FLAGS += ["-Wno-sign-compare", "-Wno-discarded-qualifiers"]  # Cython's temporaries raise both under GCC.
# Else GCC copies what follows a choice into both of its arms, and a vectorised loop computes every copy.
GCC_KERNEL_FLAGS = ["-fno-thread-jumps", "-fno-tree-pre"]
GNU_KERNELS = {
    "baseline": [],
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma", "-mpopcnt", "-mprefer-vector-width=512"],
}
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11"]
MSVC_KERNELS = {"baseline": [], "avx2": ["/arch:AVX2", "/fp:contract"], "avx512": ["/arch:AVX512", "/fp:contract"]}
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True, "cpow": True}
# The core never relies on the GIL: it changes no global after import, and each thread has its own working memory.
DIRECTIVES["freethreading_compatible"] = True


def targets_x86_64() -> bool:
    """Whether any of the code is for x86-64. On macOS, ARCHFLAGS overrides what Python was built for."""
    platform = sysconfig.get_platform()
    if platform.startswith("macosx") and os.environ.get("ARCHFLAGS"):
        return "x86_64" in os.environ["ARCHFLAGS"]
    return platform.endswith(("x86_64", "amd64", "universal2"))


class Build(build_ext):
    """Gives each extension the flags of the compiler in use, and leaves out a kernel that it cannot build."""

    def build_extensions(self) -> None:
        is_msvc = self.compiler.compiler_type == "msvc"
        if is_msvc and not self.compiler.initialized:
            self.compiler.initialize()  # Or the threads of a parallel build would race to do it.
        built: list[Extension] = []
        for extension in self.extensions:  # type: ignore[has-type]
            own: list[str] | None = []
            if kernel := extension.name.partition("._kernel_")[2]:
                # A call left inside a loop would stop it from vectorising.
                inline = "__forceinline" if is_msvc else "inline __attribute__((always_inline))"
                extension.define_macros = [("CYTHON_INLINE", inline)]
                own = MSVC_KERNELS[kernel] if is_msvc else self.kernel_flags(GNU_KERNELS[kernel])
            elif extension.name == "lifecore.codes" and not is_msvc:
                own = ["-O1"]  # It holds only enumerations, and is slow to optimise.
            if own is not None:
                # Unless it is named, glibc gives the oldest versions of exp and log, which are slower.
                extension.libraries = [] if is_msvc else ["m"]
                extension.extra_compile_args = (MSVC_FLAGS if is_msvc else GNU_FLAGS) + own
                built.append(extension)
        self.extensions = built
        super().build_extensions()

    def kernel_flags(self, flags: list[str]) -> list[str] | None:
        """The flags in a form that compiles, if any. In a universal binary they must be kept to its x86-64 half."""
        forms = flags + GCC_KERNEL_FLAGS, flags, [word for flag in flags for word in ("-Xarch_x86_64", flag)]
        with tempfile.TemporaryDirectory() as folder:
            (probe := Path(folder, "probe.c")).write_text("extern int probe;\n")
            for form in forms:
                with suppress(CompileError):
                    self.compiler.compile([str(probe)], output_dir=folder, extra_postargs=form)
                    return form
        return None


HEADERS: dict[str, Any] = {"include_dirs": ["lifecore"], "depends": glob("lifecore/*.h")}
extensions = [
    Extension("lifecore.codes", ["lifecore/codes.pyx"]),
    Extension("*", ["lifecore/engine/*.pyx"], **HEADERS),
    *(
        Extension(f"lifecore._kernel_{name}", [f"lifecore/_kernel_{name}.pyx"], **HEADERS)
        for name in (GNU_KERNELS if targets_x86_64() else ["baseline"])
    ),
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    cmdclass={"build_ext": Build},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
