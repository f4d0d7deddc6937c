"""The `spatial_ref` that rioxarray reads, kept true through a selection.

rioxarray works out a north-up grid from x and y. A rotated grid and GCPs it takes as they are
written, so an index follows the rows and columns that are left, and writes them anew.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
import xarray as xr
from xarray.core.indexing import IndexSelResult
from xarray.indexes import Index, PandasIndex

from ...errors import OptionError
from ...geometry.geolocation import Gcp
from ...geometry.map_grid import MapGrid
from ...geometry.projections import WGS84_WKT

Run = tuple[float, float]  # where the first pixel's edge lies in the whole image, and the step


class Placement(NamedTuple):
    grid: MapGrid | None
    gcps: tuple[Gcp, ...]

    def variable(self, down: Run | None = (0, 1), across: Run | None = (0, 1)) -> Any:
        """Uneven rows or columns have no place."""
        if down is None or across is None:
            return xr.Variable((), 0)
        crs = self.grid.crs if self.grid else WGS84_WKT
        attrs = {"crs_wkt": crs, "spatial_ref": crs}
        (top, tall), (left, wide) = down, across
        if self.grid:
            x, a, b, y, d, e = self.grid.geotransform
            terms = (
                x + a * left + b * top,
                a * wide,
                b * tall,
                y + d * left + e * top,
                d * wide,
                e * tall,
            )
            return xr.Variable((), 0, attrs | {"GeoTransform": " ".join(map(repr, terms))})
        features = [
            {
                "type": "Feature",
                "properties": {
                    "id": str(number),
                    "info": "",
                    "row": (line - top) / tall,
                    "col": (pixel - left) / wide,
                },
                "geometry": {"type": "Point", "coordinates": place},
            }
            for number, (pixel, line, *place) in enumerate(self.gcps, 1)
        ]
        gcps = json.dumps({"type": "FeatureCollection", "features": features})
        return xr.Variable((), 0, attrs | {"gcps": gcps})

    def is_same_ground(self, other: Placement) -> bool:
        """Of two images in slant range: to within half a pixel, at all their GCPs."""
        ours, theirs = np.array(self.gcps), np.array(other.gcps)
        if ours.shape != theirs.shape or not np.allclose(ours[:, :2], theirs[:, :2]):
            return False
        places, others = (
            each[:, 2] * np.cos(np.radians(ours[0, 3])) + 1j * each[:, 3] for each in (ours, theirs)
        )
        pixel = abs(places[-1] - places[0]) / max(np.hypot(*(ours[-1] - ours[0])[:2]), 1)
        return bool(np.abs(places - others).max() <= pixel / 2)


def _run(numbers: Any) -> Run | None:
    steps = set(map(int, np.diff(numbers))) or {1}
    if len(numbers) == 0 or len(steps) > 1 or 0 in steps:
        return None
    (step,) = steps
    return float(numbers[0] + 0.5 - step / 2), float(step)


class PlacementIndex(Index):
    """It looks up `row` and `column`, and lets only images of the same ground be combined."""

    def __init__(
        self,
        placement: Placement,
        numbers: Sequence[Any],
        variables: Mapping[Hashable, Any],
        has_moved: bool = True,
    ) -> None:
        """`numbers` are variables of the whole image's rows, and its columns, that are left."""
        self._placement, self._numbers, self._variables = placement, numbers, variables
        self._has_moved = has_moved

    def create_variables(self, variables: Any = None) -> dict[Any, Any]:
        """A copy leaves `spatial_ref` alone, which may since have been given another CRS."""
        made = {name: each.copy(deep=False) for name, each in self._variables.items()}
        if self._has_moved:
            self._has_moved = False
            made["spatial_ref"] = self._placement.variable(*(_run(n.values) for n in self._numbers))
        return made

    def _changed(self, change: Callable[[Any], Any], has_moved: bool) -> PlacementIndex:
        variables = {name: change(each) for name, each in self._variables.items()}
        return PlacementIndex(
            self._placement, list(map(change, self._numbers)), variables, has_moved
        )

    def isel(self, indexers: Mapping[Any, Any]) -> PlacementIndex | None:
        if any(n.isel(indexers, missing_dims="ignore").dims != n.dims for n in self._numbers):
            return None
        return self._changed(lambda each: each.isel(indexers, missing_dims="ignore"), True)

    def sel(self, labels: dict[Any, Any], **settings: Any) -> IndexSelResult:
        found: dict[Any, Any] = {}
        for name, label in labels.items():
            numbers = self._variables[name]
            if numbers.ndim != 1:
                raise OptionError(f"{name} follows both dimensions; select by row and column")
            index = PandasIndex(pd.Index(numbers.values), numbers.dims[0])
            found |= index.sel({name: label}, **settings).dim_indexers
        return IndexSelResult(found)

    def to_pandas_index(self) -> Any:
        """map_blocks asks for it, but does not use it."""
        return pd.Index(self._numbers[0].values)

    def equals(self, other: Index, *, exclude: Collection[Hashable] | None = None) -> bool:
        if not isinstance(other, PlacementIndex):
            return False
        pairs = [
            (a.values, b.values)
            for a, b in zip(self._numbers, other._numbers, strict=True)
            if a.dims[0] not in (exclude or ())
        ]
        ours, theirs = self._placement, other._placement
        if ours.grid and theirs.grid:
            if ours.grid[:2] == theirs.grid[:2]:
                return all(np.array_equal(a, b) for a, b in pairs)
            return not exclude and self._corners() == other._corners()
        # An image times itself a few lines on is how Doppler is measured, so a lag is let through.
        overlap = all(not len(a) or np.isin(a, b).any() for a, b in pairs)
        return overlap and ours.is_same_ground(theirs)

    def _corners(self) -> tuple[Any, ...]:
        """To a millimetre, or its like in degrees."""
        grid, (rows, columns) = self._placement.grid, (n.values for n in self._numbers)
        assert grid is not None
        places = np.array(grid.to_map(columns[[0, -1]], rows[[0, -1], np.newaxis]))
        digits = 4 - int(np.log10(grid.pixel_size[0]))
        return grid.crs, len(rows), len(columns), places.round(digits).tolist()

    def join(self, other: Index, how: Any = "inner") -> NoReturn:
        raise OptionError(
            "these images show different ground, so their pixels cannot be paired. Open both on "
            "one grid, with like=; or, to pair them by position all the same, use .values or "
            'xr.align(…, join="override")'
        )

    def reindex_like(self, other: Index, **settings: Any) -> NoReturn:
        self.join(other)

    @classmethod
    def concat(
        cls, indexes: Sequence[PlacementIndex], dim: Hashable, positions: Any = None
    ) -> PlacementIndex:
        def joined(parts: Sequence[Any]) -> Any:
            return parts[0].concat(parts, dim, positions) if dim in parts[0].dims else parts[0]

        first = indexes[0]
        if not all(first.equals(each, exclude=[dim]) for each in indexes):
            first.join(first)
        numbers = zip(*(each._numbers for each in indexes), strict=True)
        variables = {
            name: joined([each._variables[name] for each in indexes]) for name in first._variables
        }
        return cls(first._placement, list(map(joined, numbers)), variables, has_moved=False)

    def rename(
        self, name_dict: Mapping[Any, Hashable], dims_dict: Mapping[Any, Hashable]
    ) -> PlacementIndex:
        def renamed(variable: Any) -> Any:
            variable = variable.copy(deep=False)
            variable.dims = tuple(dims_dict.get(dim, dim) for dim in variable.dims)
            return variable

        made = self._changed(renamed, False)
        made._variables = {name_dict.get(name, name): v for name, v in made._variables.items()}
        return made
