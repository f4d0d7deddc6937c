"""DEM=AUTO: the tiles of the Copernicus DEM that a map needs, from AWS or a mirror of it.

A tile covers a degree, and is named after its south-west corner. Its first pixel's centre lies on
its north-west corner. Its heights stand on EGM2008. Open sea has no tiles.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

from ...errors import FormatError, OptionError, TransferError
from ...geometry.arithmetic import near_longitude
from ...geometry.lattice import Box, Point, bounds
from ...geometry.map_grid import MapGrid
from ...geometry.projections import WGS84_WKT
from ...model.gis import Gis
from ...model.limits import MAX_DOWNLOAD_BYTES
from ...model.paths import absolute, as_gdal_path, joined, unsigned
from ...model.radiometry import Asker
from ...model.relief import Window
from .cache import CacheError
from .downloads import Check, Downloads
from .integrity import check_tiff

_BUCKETS = (
    "https://copernicus-dem-30m.s3.amazonaws.com",
    "https://copernicus-dem-90m.s3.amazonaws.com",
)
_TILE = r"Copernicus_DSM_COG_[13]0_[NS]\d\d_00_[EW]\d{3}_00_DEM"
_LIST = "tileList.txt"
# The licence fixes these words: the notice in its Article 6(b), and the liability in 6(c).
_CREDIT = (
    "Produced using Copernicus {0} \u00a9 DLR e.V. 2010-2014 and \u00a9 Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus {0}."
)
_ROWS = 3600  # in a degree
_COLUMNS = {85: 360, 80: 720, 70: 1200, 60: 1800, 50: 2400, 0: 3600}  # from this latitude on
# In metres: to mountains that cast a shadow on the scene, and to all that a part of it depends on.
_SCENE_MARGIN, _PART_MARGIN = 10e3, 30e3
_MAX_TILES = 400
_LIST_SECONDS = 24 * 3600  # for which AWS's lists are trusted; a mirror's may change at any time
# The land in Armenia and Azerbaijan that only the 90 m bucket has: west edges, by the south edge.
_WITHHELD = {38: (45, 46, 48, 49), 39: range(44, 50), 40: range(43, 51), 41: range(43, 50)}


class Resolution(NamedTuple):
    code: int  # in a tile's name
    title: str
    licensed_as: str


_RESOLUTIONS = (
    Resolution(10, "GLO-30", "WorldDEM-30"),
    Resolution(30, "GLO-90", "WorldDEM\u2122-90"),
)


class Selection(NamedTuple):
    grid: MapGrid
    paths: list[str]
    sea: dict[str, Window]  # the degrees that have no tile, by the name of their GLO-90 tile
    lacking: list[str]  # likewise, but known to be land
    items: dict[str, str]
    may_lack_land: bool  # as a mirror may hold only a part of the world


def _names_in(data: bytes, path: str) -> set[str]:
    """What is not a list must not make all the world sea."""
    names = {name.rstrip("/") for name in data.decode("utf-8-sig", "replace").split()}
    if not names or not all(re.fullmatch(_TILE, name) for name in names):
        raise FormatError(f"{path}: it is not a list of Copernicus DEM tiles")
    return names


def _check_list(file: BinaryIO, url: str) -> None:
    file.seek(0)
    _names_in(file.read(), url)


class _Bucket:
    def __init__(self, gis: Gis, downloads: Downloads, home: str) -> None:
        self._gis, self._downloads, self.home = gis, downloads, home
        self._names: set[str] | None = None
        self._is_current = False
        self.refresh_failure: str | None = None
        self._is_remote = home.startswith(("http://", "https://"))

    def file(self, name: str, check: Check, label: str = "") -> str:
        if self._is_remote:
            return self._downloads.file(self.home, name, check, label)
        if not self._gis.size(path := joined(self.home, name)):
            raise OptionError(f"{path}: DEM=AUTO needs this file in GDAL_CEOS_DEM_URL")
        return self._downloads.in_place(self.home, name, check)

    def has(self, tile: str) -> bool:
        """Look a tile up. Before it counts as absent, a list from the cache is fetched again."""
        if self._names is None:
            is_held = self._is_remote and self._downloads.held(self.home, _LIST, _check_list)
            self._names, self._is_current = self._listed(), not is_held
        if tile not in self._names and not self._is_current:
            self._is_current = True
            after = _LIST_SECONDS if self.home in _BUCKETS else 0
            try:
                self._downloads.refresh(self.home, _LIST, _check_list, after)
                self._names = self._listed()
            except (TransferError, OptionError, CacheError) as error:
                self.refresh_failure = str(error)
        return tile in self._names

    def _listed(self) -> set[str]:
        path = self.file(_LIST, _check_list)
        size = min(self._gis.size(path) or 0, MAX_DOWNLOAD_BYTES >> 5)
        return _names_in(self._gis.read(path, 0, size), path)


def _buckets(gis: Gis, downloads: Downloads) -> list[_Bucket]:
    """One for each resolution. A mirror holds both."""
    mirror = gis.setting("GDAL_CEOS_DEM_URL")
    if not mirror:
        return [_Bucket(gis, downloads, home) for home in _BUCKETS]
    if mirror.startswith("file://"):
        from urllib.request import url2pathname

        mirror = url2pathname(mirror.removeprefix("file://").removeprefix("localhost"))
    home = absolute(mirror, gis.working_directory())
    home = as_gdal_path(home).removeprefix("/vsicurl/")
    return [_Bucket(gis, downloads, home)] * len(_RESOLUTIONS)


def _grown(places: Sequence[Point], middle: Point, metres: float) -> Box:
    west, south, east, north = bounds((near_longitude(x, middle[0]), y) for x, y in places)
    tall = metres / 111e3
    wide = tall / max(math.cos(math.radians(max(abs(south), abs(north)))), 0.02)
    return west - wide, max(south - tall, -90), east + wide, min(north + tall, 89.99)


def _name(resolution: Resolution, west: int, south: int) -> str:
    west = (west + 180) % 360 - 180
    return (
        f"Copernicus_DSM_COG_{resolution.code}_{'NS'[south < 0]}{abs(south):02}_00_"
        f"{'EW'[west < 0]}{abs(west):03}_00_DEM"
    )


def select(
    gis: Gis,
    downloads: Downloads,
    reach: Sequence[Point],
    part: Sequence[Point] | None,
    middle: Point,
    asker: Asker,
) -> Selection:
    """`reach` outlines all that the scene can show, and `part` what BBOX or LIKE keeps of it."""
    whole = _grown(reach, middle, _SCENE_MARGIN)
    kept = _grown(part, middle, _PART_MARGIN) if part else whole
    west, south = (math.floor(max(pair)) for pair in zip(whole[:2], kept[:2], strict=True))
    east, north = (math.floor(min(pair)) for pair in zip(whole[2:], kept[2:], strict=True))
    corners = [(x, y) for y in range(south, north + 1) for x in range(west, east + 1)]
    if len(corners) > _MAX_TILES:
        raise OptionError(f"{asker.path}: DEM=AUTO would need over the limit of {_MAX_TILES} tiles")

    # The grid follows from the whole scene, so that a BBOX changes no value.
    left, top = math.floor(whole[0]), math.ceil(whole[3])
    nearest = min(abs(y + 0.5) for y in range(math.floor(whole[1]), top))
    columns = next(count for latitude, count in _COLUMNS.items() if nearest > latitude)
    geotransform = (left - 0.5 / columns, 1 / columns, 0, top + 0.5 / _ROWS, 0, -1 / _ROWS)

    sources = list(zip(_RESOLUTIONS, _buckets(gis, downloads), strict=True))
    land, sea, lacking = [], {}, []
    for x, y in corners:
        for resolution, bucket in sources:
            if bucket.has(name := _name(resolution, x, y)):
                land.append((resolution, bucket, name))
                break
        else:
            column, row = (x - left) * columns, (top - y - 1) * _ROWS
            if x in _WITHHELD.get(y, ()):
                lacking.append(name)
            else:
                sea[name] = column, row, column + columns, row + _ROWS
    last = sources[-1][1]
    is_mirror = last.home not in _BUCKETS
    if sea and is_mirror and last.refresh_failure:
        asker.warn(
            f"{last.refresh_failure}; so {len(sea)} square degree(s) at {asker.path} are taken as "
            "sea by the list in the cache"
        )
    paths = [
        bucket.file(f"{name}/{name}.tif", check_tiff, f" (tile {number} of {len(land)})")
        for number, (_, bucket, name) in enumerate(land, 1)
    ]
    used = sorted({(each, bucket.home) for each, bucket, _ in land})
    used = used or [(_RESOLUTIONS[0], sources[0][1].home)]
    items = {
        "DEM_SOURCE": "; ".join(f"Copernicus DEM {r.title}, {unsigned(home)}" for r, home in used),
        "DEM_CREDIT": " ".join(_CREDIT.format(each.licensed_as) for each, _ in used),
    }
    return Selection(MapGrid(geotransform, WGS84_WKT), paths, sea, lacking, items, is_mirror)
