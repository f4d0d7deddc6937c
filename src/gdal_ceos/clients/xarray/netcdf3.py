"""Lets `to_netcdf` save our datasets through scipy, which is xarray's engine if it has no other.

scipy keeps a file's attributes among its own fields, so our attribute `mode` breaks it, and netCDF
3 has no unsigned integers. xarray has no hook for either, so two methods of its store are wrapped.
Neither changes a call that would have worked.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, wraps
from typing import Any

import numpy as np
from xarray.backends import ScipyDataStore

MODE_ALIAS = "acquisition_mode"


@cache
def adapt_scipy_store() -> None:
    store: Any = ScipyDataStore
    store.set_attributes = _without_mode(store.set_attributes)
    store.encode_variable = _with_unsigned_integers(store.encode_variable)


def _without_mode(original: Any) -> Any:
    """Leave `mode` out where its alias says the same."""

    @wraps(original)
    def set_attributes(self: Any, attributes: Mapping[str, Any]) -> None:
        alias = attributes.get(MODE_ALIAS)
        is_repeated = isinstance(alias, str) and alias == attributes.get("mode")
        original(self, {k: v for k, v in attributes.items() if k != "mode" or not is_repeated})

    return set_attributes


def _with_unsigned_integers(original: Any) -> Any:
    """Store values that no signed type of their size holds by netCDF's convention `_Unsigned`."""

    @wraps(original)
    def encode_variable(self: Any, variable: Any, *more: Any, **named: Any) -> Any:
        try:
            return original(self, variable, *more, **named)
        except ValueError:
            if variable.dtype not in (np.uint8, np.uint16):
                raise
        signed = np.dtype(f"i{variable.dtype.itemsize}")
        stored = variable.astype(signed)
        stored.attrs, stored.encoding = variable.attrs | {"_Unsigned": "true"}, variable.encoding
        if "_FillValue" in stored.attrs:
            stored.attrs["_FillValue"] = np.asarray(stored.attrs["_FillValue"]).astype(signed)[()]
        return original(self, stored, *more, **named)

    return encode_variable
