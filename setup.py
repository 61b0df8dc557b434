"""Describes the compiled extensions; all metadata is in pyproject.toml."""

import os
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# Neither flag changes a result. They let the compiler turn a choice into a blend, and so vectorise.
FLAGS = ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno", "-fno-wrapv"]
FLAGS += ["-Wno-sign-compare", "-Wno-discarded-qualifiers"]  # Cython's temporaries raise both.
KERNELS: dict[str, list[str]] = {"baseline": []}
if sysconfig.get_platform().endswith("x86_64"):
    KERNELS["avx2"] = ["-mavx2", "-mfma"]
    KERNELS["avx512"] = ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma", "-mprefer-vector-width=512"]
# A call left inside a loop would stop it from vectorising.
FORCE_INLINE = [("CYTHON_INLINE", "inline __attribute__((always_inline))")]

extensions = [
    Extension("lifecore.codes", ["lifecore/codes.pyx"], extra_compile_args=["-O1", "-g0"]),
    Extension("*", ["lifecore/engine/*.pyx"], extra_compile_args=FLAGS),
    *(
        Extension(
            f"lifecore._kernel_{name}",
            [f"lifecore/_kernel_{name}.pyx"],
            include_dirs=["lifecore"],
            depends=glob("lifecore/*.h"),
            define_macros=list(FORCE_INLINE),
            extra_compile_args=FLAGS + flags,
        )
        for name, flags in KERNELS.items()
    ),
]
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True, "cpow": True}

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
