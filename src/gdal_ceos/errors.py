"""Every error and warning that the package raises."""


class CeosError(Exception):
    """The base of all errors. The message names the file and the cause."""


class FormatError(CeosError):
    """A file is missing, damaged, or not of a kind that can be read."""


class OptionError(CeosError, ValueError):
    """An option or argument is wrong, or the product cannot give what it asks for."""


class MissingExtraError(CeosError, ImportError):
    """An optional dependency is not installed. The message names the extra that brings it."""


class CeosWarning(UserWarning):
    """The product opened, but something in it is missing or not to be trusted."""
