"""Every error and warning that the package raises."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_EXTRAS = {
    "rasterio": "rasterio",
    "distributed": "dask",
    "snaphu": "unwrap",
    "PIL": "quicklook",
    **dict.fromkeys(("fsspec", "aiohttp", "tenacity"), "remote"),
    **dict.fromkeys(("pystac", "antimeridian", "shapely"), "stac"),
    **dict.fromkeys(("sarkit", "jbpy", "lxml"), "sicd"),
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
    """An optional dependency is not installed. The message names the extra that brings it."""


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
    """Goes round the import of a module that needs an extra, and nothing else."""
    if sys.flags.no_site and "site" not in sys.modules:
        import site  # the plugin's helper starts without site-packages, for speed

        site.main()
    try:
        yield
    except (ImportError, ValueError) as error:
        from traceback import walk_tb

        entered = [frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__)]
        names = (str(name).partition(".")[0] for name in (*entered, getattr(error, "name", "")))
        library = next((name for name in names if name in _EXTRAS), None)
        if library is None:
            raise
        if isinstance(error, ValueError):  # as from a module that was compiled for another numpy
            raise MissingExtraError(
                f"{library} is installed but does not load ({error}): install the numpy that it "
                "was built for, such as 'numpy<2' for Debian 12's packages"
            ) from error
        extra = _EXTRAS[library]
        raise MissingExtraError(
            f"this needs the extra '{extra}' ({error}): install gdal-ceos[{extra}]"
        ) from error
