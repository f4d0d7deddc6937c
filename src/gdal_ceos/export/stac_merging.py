"""Carries the assets of an earlier STAC Item over into a new one of the same product."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Any

import antimeridian
import shapely.errors
import shapely.geometry

Json = dict[str, Any]
# These describe an asset's pixels. The Item's values hold for each asset that has none of its own.
_GRID_FIELDS = ("proj:code", "proj:wkt2", "proj:shape", "proj:transform", "gsd")
_POLARIZATIONS = "sar:polarizations"


def with_earlier_assets(item: Json, earlier: Json, assets: Mapping[str, Json]) -> Json:
    """Add some `assets` of the `earlier` Item to `item`, with all that describes them.

    One whose name `item` has given to another file is named after its own file.
    """
    if not any("raster:bands" in asset for asset in assets.values()):  # None is an output.
        return item | {"assets": {**assets, **item["assets"]}}
    old, new = earlier["properties"], item["properties"]
    old_grid, new_grid = ({k: each[k] for k in _GRID_FIELDS if k in each} for each in (old, new))
    kept = {
        PureWindowsPath(asset["href"]).stem if key in item["assets"] else key: asset
        for key, asset in assets.items()
    }
    added = item["assets"]
    if old_grid != new_grid:
        kept, added = _on_grid(kept, old_grid), _on_grid(added, new_grid)
    # An image in slant range must not inherit the transform of a map.
    unshared = old_grid.keys() ^ new_grid.keys()
    properties = {key: value for key, value in (old | new).items() if key not in unshared}
    ours, theirs = new.get(_POLARIZATIONS), old.get(_POLARIZATIONS)
    if ours and isinstance(theirs, list):
        properties[_POLARIZATIONS] = [*ours, *(each for each in theirs if each not in ours)]
    extensions = [*item["stac_extensions"], *earlier.get("stac_extensions", ())]
    merged = {
        "assets": kept | added,
        "properties": properties,
        "stac_extensions": list(dict.fromkeys(extensions)),
    }
    return earlier | item | merged | _joint_footprint(item, earlier)


def _on_grid(assets: Mapping[str, Json], grid: Json) -> dict[str, Json]:
    """Write an Item's grid into each of its outputs that has none of its own."""
    return {
        key: asset | grid if "raster:bands" in asset and "proj:shape" not in asset else asset
        for key, asset in assets.items()
    }


def _joint_footprint(*items: Json) -> Json:
    """Give the geometry and bbox of both Items, where one does not cover the other's ground."""
    with suppress(shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        ours, theirs = (shapely.geometry.shape(each["geometry"]) for each in items)
        if not ours.covers(theirs):
            geometry = shapely.geometry.mapping(ours.union(theirs))
            geometry = antimeridian.fix_shape(geometry, fix_winding=True)
            return {"geometry": geometry, "bbox": antimeridian.bbox(geometry)}
    return {}
