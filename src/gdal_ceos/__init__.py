"""Reads Japanese CEOS products: ALOS, ALOS-2, ALOS-4, StriX and MOS.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING

from .errors import CeosError, CeosWarning, FormatError, MissingExtraError, OptionError

if TYPE_CHECKING:
    from .model.metadata import Metadata
    from .product import Product, open, register

__all__ = [
    "CeosError",
    "CeosWarning",
    "FormatError",
    "Metadata",
    "MissingExtraError",
    "OptionError",
    "Product",
    "open",
    "register",
]


def __getattr__(name: str) -> object:
    # Product brings numpy with it, which the plugin's helper must not pay for.
    if name in __all__:
        from . import product

        return getattr(product, name)
    if name == "__version__":
        from ._version import VERSION

        return VERSION
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
