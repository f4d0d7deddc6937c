"""Lets rioxarray reproject an image in slant range, or a rotated one.

rioxarray copies each coordinate of one dimension, such as `azimuth_time`, onto the new grid, and
fails. It knows the dimensions `line` and `pixel` only when told, and forgets that again. It has no
hook for either, so two of its parts are wrapped. Neither changes a call that would have worked.
"""

from __future__ import annotations

import sys
from functools import wraps
from typing import Any

from .placement import PlacementIndex

_MARK = "_knows_gdal_ceos"


def _is_ours(array: Any) -> bool:
    return any(isinstance(index, PlacementIndex) for index in array.xindexes.values())


def adapt_rioxarray() -> None:
    """xarray has imported rioxarray by now, if it is installed, to list its engines."""
    modules: list[Any] = [
        module for name, module in list(sys.modules.items()) if name.startswith("rioxarray.")
    ]
    for module in modules:
        for name, wrap in (
            ("_get_nonspatial_coords", _without_image_coordinates),
            ("XRasterBase", _with_our_dimensions),
        ):
            part = vars(module).get(name)
            if part is not None and not hasattr(part, _MARK):
                setattr(module, name, wrapped := wrap(part))
                setattr(wrapped, _MARK, True)


def _without_image_coordinates(original: Any) -> Any:
    @wraps(original)
    def kept(array: Any) -> Any:
        found = original(array)
        if not _is_ours(array):
            return found
        spatial = {array.rio.x_dim, array.rio.y_dim}
        return {name: each for name, each in found.items() if not spatial & set(each.dims)}

    return kept


def _with_our_dimensions(accessor: Any) -> Any:
    original = accessor.__init__

    @wraps(original)
    def start(self: Any, array: Any) -> None:
        original(self, array)
        if {"line", "pixel"} <= set(array.dims) and _is_ours(array) and self._x_dim is None:
            self._x_dim, self._y_dim = "pixel", "line"

    accessor.__init__ = start
    return accessor
