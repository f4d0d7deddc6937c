"""Finds the compiled kernel: in the plugin itself, or else in an installed gdal-ceos."""

from __future__ import annotations

import platform
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

from ..._version import VERSION

_ROOT = __name__.rsplit(".", 3)[0]


def is_packed() -> bool:
    return any(Path(__file__).parents[2].glob("_kernel.*"))


def _borrowed() -> None:
    theirs = import_module("gdal_ceos").__version__
    if theirs != VERSION:
        raise ImportError(f"QGIS's Python has gdal-ceos {theirs}, and this plugin is {VERSION}")
    sys.modules[f"{_ROOT}._kernel"] = import_module("gdal_ceos._kernel")


@cache
def kernel_fault() -> str | None:
    """Why there is none, as the end of a sentence."""
    fault = "this plugin has none: install gdal_ceos_qgis-full.zip"
    for load in (lambda: import_module(f"{_ROOT}._kernel"), _borrowed):
        try:
            load()
            import_module("numpy")
        except ImportError as error:
            is_absent = isinstance(error, ModuleNotFoundError)
            if is_absent and error.name == f"{_ROOT}._kernel" and is_packed():
                system = f"{platform.system()} {platform.machine()}"
                fault = f"none in this plugin fits Python {platform.python_version()} on {system}"
            elif not is_absent or error.name == "numpy":
                fault = f"it does not load: {error}"
        else:
            return None
    return fault


def needs_kernel() -> str:
    return f"needs the gdal-ceos driver or kernel, and {kernel_fault()}"
