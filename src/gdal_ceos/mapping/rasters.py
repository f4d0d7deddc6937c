"""A user's raster that an option names."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..errors import FormatError, OptionError, TransferError
from ..geometry.map_grid import MapGrid
from ..model.gis import ANY_DRIVER, Gis, RasterFacts
from ..model.limits import MAX_SIDE


def raster_facts(gis: Gis, path: str, option: str) -> RasterFacts:
    try:
        return gis.raster(path, ANY_DRIVER)
    except TransferError:
        raise
    except FormatError as error:
        raise OptionError(f"{error} (given as {option})") from None


def grid_of(facts: RasterFacts, path: str, option: str) -> MapGrid:
    if not facts.crs or not facts.geotransform:
        raise OptionError(
            f"{path}: as {option} it needs a CRS and a geotransform, and has no "
            + ("geotransform" if facts.crs else "CRS; assign one with gdal_translate -a_srs")
        )
    _, a, b, _, d, e = facts.geotransform
    if not 0 < abs(a * e - b * d) < math.inf or max(facts.width, facts.height) > MAX_SIDE:
        raise OptionError(f"{path}: its pixels have no size, or number over {MAX_SIDE} on a side")
    return MapGrid(facts.geotransform, facts.crs)


def files_behind(gis: Gis, facts: RasterFacts, nesting: int = 8) -> Iterator[str]:
    """GDAL lists a VRT's sources, but not theirs. Its own notes on a file are no part of it."""
    for number, path in enumerate(facts.files):
        if not path.lower().endswith((".aux.xml", ".ovr")):
            yield path
        if number and nesting and path.lower().endswith(".vrt"):
            yield from files_behind(gis, raster_facts(gis, path, "a VRT's source"), nesting - 1)
