"""Every error and warning that the package raises."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# What to give pip for each library that may be missing. The advice never names gdal-ceos itself,
# as that name on PyPI is not this project's.
_PACKAGES = {
    "rasterio": "rasterio",
    "distributed": "dask distributed",
    "snaphu": "snaphu",
    "PIL": "pillow",
    **dict.fromkeys(("fsspec", "aiohttp"), "fsspec aiohttp"),
    **dict.fromkeys(("pystac", "antimeridian", "shapely"), "pystac antimeridian"),
    **dict.fromkeys(("sarkit", "jbpy", "lxml"), "sarkit"),
}


class CeosError(Exception):
    """The base of all errors. The message names the file and the cause."""


class FormatError(CeosError):
    """A file is missing, damaged, or not of a kind that can be read."""


class TransferError(FormatError):
    """Bytes could not be had just now, which says nothing of the product."""


class DeniedError(TransferError):
    """A server answers 401 or 403."""


class OptionError(CeosError, ValueError):
    """An option or argument is wrong, or the product cannot give what it asks for."""


class MissingExtraError(CeosError, ImportError):
    """A library that this needs is not installed. The message says how to install it."""


class CeosWarning(UserWarning):
    """The product opened, but something in it is missing or not to be trusted."""


@contextmanager
def costing(loss: str, warn: Callable[[str], None]) -> Iterator[None]:
    """A fault in something that the pixels do not need costs that thing, with a warning."""
    try:
        yield
    except TransferError:
        raise
    except FormatError as error:
        warn(f"{error}; {loss}")


@contextmanager
def optional_imports() -> Iterator[None]:
    """Say what to install if an import fails. Put nothing but the import inside it."""
    if sys.flags.no_site and "site" not in sys.modules:
        import site  # the plugin's helper starts without site-packages, for speed

        site.main()
    try:
        yield
    except (ImportError, ValueError) as error:
        from traceback import walk_tb

        entered = [frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__)]
        names = (str(name).partition(".")[0] for name in (*entered, getattr(error, "name", "")))
        library = next((name for name in names if name in _PACKAGES), None)
        if library is None:
            raise
        if isinstance(error, ValueError):  # as from a module that was compiled for another numpy
            raise MissingExtraError(
                f"{library} is installed but does not load ({error}): install the numpy that it "
                "was built for, such as 'numpy<2' for Debian 12's packages"
            ) from error
        raise MissingExtraError(
            f"this needs {library} ({error}): run `pip install {_PACKAGES[library]}`"
        ) from error
