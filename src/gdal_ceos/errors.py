"""Every error and warning that the package raises."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
