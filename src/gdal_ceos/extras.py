"""Imports optional dependencies."""

import importlib
import sys
from typing import Any

from .errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    if sys.flags.no_site and "site" not in sys.modules:
        # The plugin's helper starts without site-packages, for speed.
        importlib.import_module("site").main()
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the extra '{extra}' ({error}): install gdal-ceos[{extra}]"
        ) from error
    except ValueError as error:  # how a compiled module says that it was built for another numpy
        raise MissingExtraError(
            f"{module} is installed but does not load ({error}): install the numpy that it was "
            "built for, such as 'numpy<2' for Debian's packages"
        ) from error
