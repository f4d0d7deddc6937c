"""A DEM and its geoid under a scene, with the warnings that they deserve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...errors import OptionError
from ...geometry.lattice import Point
from ...geometry.rpc import HIGHEST, LOWEST
from ...model.gis import Gis
from ...model.paths import unsigned
from ...model.radiometry import Asker
from ...model.relief import Window
from ...model.vocabulary import AUTO
from ..rasters import files_behind
from .files import height_file
from .geoids import geoid_file, geoid_of, stated_geoid
from .nearby import SceneBounds
from .raster import HeightRaster, Survey
from .screening import screened_files

if TYPE_CHECKING:
    from .downloads import Downloads

_GREATEST_UNDULATION = 150.0  # m
_WIDEST_FILLED, _MOST_PIXELS_FILLED = 600.0, 128
# A shore lies within so many metres of 0. Without a geoid, the sea itself may be 100 m from it.
_SHORE, _SHORE_WITHOUT_GEOID = 30.0, 120.0
_LAYOVER_REACH, _MOST_PIXELS_REACHED = 6e3, 2048  # sea so near may share a mountain's samples
_STEPPED = 0.01
_INLAND = 100.0  # m; a tile is nowhere this high along its border with the open sea


class Area(NamedTuple):
    outline: Sequence[Point]
    places: Sequence[Point]  # evenly over the scene within it


class Terrain:
    def __init__(
        self, gis: Gis, asker: Asker, whole: Area, part: Area | None, middle: Point
    ) -> None:
        """`whole` is all that the scene can show, and `part` what BBOX or LIKE keeps of it."""
        self._entry, options, self._warn = asker
        self._gis, name = gis, options.dem or ""
        self.items = {"DEM": unsigned(name)}
        self._is_automatic = name == AUTO
        self._lack = ""  # what to say of land that a mirror has no tiles for
        if self._is_automatic:
            from .downloads import Downloads  # which brings urllib with it

            with (downloads := Downloads(gis)).discarding_on_failure():
                self.dem = self._automatic(downloads, asker, whole, part, middle)
                self._measure(options.geoid, downloads, whole, part, middle)
        else:
            files = screened_files(gis, name, SceneBounds(gis, whole.outline, middle), self._warn)
            self.dem = HeightRaster.of_files(gis, name, files, middle, self._warn)
            self._measure(options.geoid, None, whole, part, middle)

    def _automatic(
        self, downloads: Downloads, asker: Asker, whole: Area, part: Area | None, middle: Point
    ) -> HeightRaster:
        """Lay out the Copernicus tiles. Land that has none is a void, as in any other DEM."""
        from .copernicus import select

        found = select(self._gis, downloads, whole.outline, part and part.outline, middle, asker)
        self.items |= found.items
        dem = HeightRaster(self._gis, "DEM=AUTO", found.grid, middle, middle[0])
        dem.add([height_file(self._gis, path, "DEM") for path in found.paths], self._warn)
        suspects = found.sea if found.paths and found.may_lack_land else {}
        inland = [name for name, window in suspects.items() if _lies_inland(dem, window)]
        # Once a list has left out land, it says nothing of the sea, and the shores must tell.
        dem.relief = dem.relief._replace(sea=() if inland else tuple(found.sea.values()))
        if lacking := [*found.lacking, *inland]:
            self._lack = (
                f"the list of DEM tiles lacks {len(lacking)} square degree(s) of land there, such "
                f"as {lacking[0]}. Copy such tiles from the bucket copernicus-dem-90m (or their "
                "like from copernicus-dem-30m) into GDAL_CEOS_DEM_URL, and add them to its list"
            )
            if not found.paths:
                raise OptionError(f"{self._entry}: {self._lack}")
        elif not found.paths:
            self._warn(f"{self._entry}: the list of DEM tiles has no land there: all is sea")
        return dem

    def _measure(
        self,
        asked_geoid: str | None,
        downloads: Downloads | None,
        whole: Area,
        part: Area | None,
        middle: Point,
    ) -> None:
        """Find the geoid, and the range of the heights and their voids."""
        gis = self._gis
        span = min(round(_WIDEST_FILLED / self.dem.spacing), _MOST_PIXELS_FILLED)
        self.dem.relief = self.dem.relief._replace(span=max(span, 3))

        crs = self.dem.grid.crs
        stated = "EGM2008" if self._is_automatic else stated_geoid(crs)
        geoid = geoid_of(self.dem.name, crs, stated, asked_geoid, self._warn)
        self.items["GEOID"] = unsigned(geoid)
        self.geoid = None
        if geoid != "NONE":
            file = geoid_file(gis, geoid, self.dem.name, downloads)
            self.geoid = HeightRaster.of_files(gis, file.path, [file], middle, self._warn)

        ground = self._surveyed(whole, part)
        least, most = self._undulations(part or whole)
        self.sea_level = (least + most) / 2
        self.void_height = (ground.low + ground.high) / 2
        low, high = (min(ground.low, 0), max(ground.high, 0)) if ground.sea else ground[:2]
        self.extremes = max(low + least, LOWEST), min(high + most, HIGHEST)  # over the ellipsoid

    @property
    def files(self) -> tuple[str, ...]:
        """Those that the user named, and all behind them.

        What is fetched is known by its source.
        """
        named = (
            []
            if self._is_automatic
            else [*self.dem.files, *(self.geoid.files if self.geoid else ())]
        )
        return tuple(
            dict.fromkeys(path for file in named for path in files_behind(self._gis, file.facts))
        )

    def _surveyed(self, whole: Area, part: Area | None) -> Survey:
        dem, shore = self.dem, _SHORE if self.geoid else _SHORE_WITHOUT_GEOID
        margin = min(round(_LAYOVER_REACH / dem.spacing), _MOST_PIXELS_REACHED)
        found = dem.survey(part.outline, part.places, shore, margin) if part else None
        # Whether a void is sea must not depend on the part, so then the whole is looked at.
        if found is None or found.shores or found.low > found.high:
            found = dem.survey(whole.outline, (part or whole).places, shore)
        where = f"the part of {self._entry} that BBOX or LIKE keeps" if part else self._entry
        assumed = [file.path for file in dem.files if file.lacks_crs]
        if found.low > found.high or found.unknown == 1:
            hint = "; it has no CRS, so assign one with gdal_translate -a_srs" * bool(assumed)
            hint += f"; {self._lack}" * bool(self._lack)
            raise OptionError(f"{dem.name}: the DEM has no heights under {where}{hint}")
        if assumed:
            self._warn(f"{assumed[0]}: it has no CRS, and is taken as degrees on WGS 84")
        dem.relief = dem.relief._replace(shores=found.shores)
        self._warn_of_voids(found, where)
        if found.stepped > _STEPPED and not self._is_automatic:
            self._warn(
                f"{dem.name}: it seems to have been resampled by nearest neighbour, which puts "
                "stripes of some 2 dB into flattened maps; give the DEM on its original grid, or "
                "warp it with -r cubic"
            )
        return found

    def _warn_of_voids(self, found: Survey, where: str) -> None:
        level = "sea level" if self.geoid else "sea level (height 0, as there is no geoid)"
        fates = (
            (found.filled, "is small voids, which are filled from their rim"),
            (found.sea, f"lies off a shore, so it is put at {level}"),
            (found.unknown, "lies inland, so the map has no data there"),
        )
        if self._lack and (found.sea or found.unknown):
            self._warn(f"{self._entry}: {self._lack}")
        for share, fate in fates:
            if share:
                self._warn(
                    f"{self.dem.name}: it has no height under about {_percent(share)} of {where}; "
                    f"that {fate}, and is 'no DEM' in MASK"
                )

    def _undulations(self, area: Area) -> tuple[float, float]:
        if self.geoid is None:
            return 0.0, 0.0
        found = self.geoid.survey(*area)
        if not -_GREATEST_UNDULATION < found.low <= found.high < _GREATEST_UNDULATION:
            raise OptionError(f"{self.geoid.name}: it gives no geoid heights under {self._entry}")
        if voids := found.sea + found.unknown:
            self._warn(
                f"{self.geoid.name}: it has no value under about {_percent(voids)} of "
                f"{self._entry}; there the geoid is taken as {(found.low + found.high) / 2:.1f} m"
            )
        return found.low, found.high


def _lies_inland(dem: HeightRaster, window: Window) -> bool:
    """Tell whether the tiles round a window that has none are high along its border."""
    left, top, right, bottom = window
    borders = (
        (left - 1, top, left, bottom),
        (right, top, right + 1, bottom),
        (left, top - 1, right, top),
        (left, bottom, right, bottom + 1),
    )
    return any(dem.highest_in(border) > _INLAND for border in borders)


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"
