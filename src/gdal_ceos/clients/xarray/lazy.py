"""Variables that are read only when they are indexed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from ...reading.dataset import Dataset

_CHUNK_BYTES = 64 << 20


class _Lazy(BackendArray):
    """`read` takes a slice for each dimension."""

    def __init__(
        self, read: Callable[..., NDArray[Any]], shape: tuple[int, ...], dtype: Any
    ) -> None:
        self._read = read
        self.shape = shape
        self.dtype = np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._basic)

    def _basic(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        slices = (k if isinstance(k, slice) else slice(k, k + 1 or None) for k in key)
        values = self._read(*slices)
        return np.asarray(values[tuple(slice(None) if isinstance(k, slice) else 0 for k in key)])


def sizes_of(source: Dataset) -> dict[str, int]:
    dims = ("y", "x") if source.description.map_grid else ("line", "pixel")
    return dict(zip(dims, (source.description.height, source.description.width), strict=True))


def variable(
    source: Dataset,
    read: Callable[..., Any],
    dtype: Any,
    attrs: Mapping[str, Any],
    along: str | None = None,
) -> Any:
    """Over the whole image, or `along` one of its dimensions. Chunks hold whole lines."""
    sizes = sizes_of(source)
    (down, height), (across, width) = sizes.items()
    lines = max(1, _CHUNK_BYTES // (source.dtype.itemsize * width))
    chunks, dims = {down: min(lines, height), across: width}, (along,) if along else (down, across)
    data = indexing.LazilyIndexedArray(_Lazy(read, tuple(sizes[dim] for dim in dims), dtype))
    return xr.Variable(dims, data, attrs, {"preferred_chunks": {dim: chunks[dim] for dim in dims}})
