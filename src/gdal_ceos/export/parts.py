"""Reopens a product with other options."""

from __future__ import annotations

from typing import Any

from ..errors import OptionError
from ..product import Product


def reopened(product: Product, **changes: Any) -> Product:
    """Quietly, because the first open has given the warnings."""
    name = product._options._replace(**changes).dataset_name(product.path)
    return Product(name, {}, product._storage_options, quiet=True)


def pieces(product: Product) -> list[Product]:
    """The scans or bursts that together cover a product's ground, or else the product itself."""
    parts = product._scene.parts
    if product._scene.lists_products:
        choices = "\n  ".join(product.subdatasets)
        raise OptionError(f"{product.path}: it holds several products; choose one of\n  {choices}")
    if not parts:
        return [product] if product.bands else [reopened(product, layer=product.layers[0])]
    places = dict.fromkeys((part.options.scan, part.options.burst) for part in parts)
    return [each for s, b in places for each in pieces(reopened(product, scan=s, burst=b))]
