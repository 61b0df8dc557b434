"""Finding R, and saying how to install what is missing."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress

_INSTALL_R = {
    "linux": "on Debian, install it with: sudo apt-get install r-base-dev r-cran-bbmle",
    "darwin": "install it from CRAN, or with: brew install r",
    "win32": "install it from CRAN, or with: winget install RProject.R",
}


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing; the text has the command that installs it."""


def _registered_home() -> str | None:
    """R's installer for Windows leaves the PATH alone, and writes to the registry, where rpy2 looks too."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                return str(winreg.QueryValueEx(key, "InstallPath")[0])
    return None


def r_version() -> tuple[int, ...]:
    """Of the R that rpy2 will start: the one in R_HOME, or on the PATH, or in the registry."""
    home = os.environ.get("R_HOME") or (None if shutil.which("R") else _registered_home())
    if program := shutil.which("R", path=os.path.join(home, "bin") if home else None):
        # On Windows the banner goes to standard error.
        banner = subprocess.run([program, "--version"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout
        if match := re.search(rb"version (\d+)\.(\d+)", banner):
            return tuple(map(int, match.groups()))
    where = f"in R_HOME, {home}" if home else "on the PATH"
    raise RUnavailableError(f"R is not {where}; {_INSTALL_R.get(sys.platform, 'install it from CRAN')}")


def rpy2_error(version: tuple[int, ...], cause: Exception) -> RUnavailableError:
    command = f'pip install --upgrade "pylifedist[{"r" if version >= (4, 5) else "r-legacy"}]"'
    absent = isinstance(cause, ModuleNotFoundError)
    problem = "is not installed" if absent else f"does not work with R {version[0]}.{version[1]} ({cause})"
    return RUnavailableError(f"rpy2 {problem}; install the version for this R with: {command}")


def package_error(package: str) -> RUnavailableError:
    debian = f", or on Debian with: sudo apt-get install r-cran-{package.lower()}" if sys.platform == "linux" else ""
    return RUnavailableError(
        f"the R package {package} is missing; install it with: Rscript -e \"install.packages('{package}')\"{debian}"
    )
