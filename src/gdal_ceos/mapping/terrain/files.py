"""One file of heights: whether it is one, where it lies, its unit, and what of it is filled."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import OptionError
from ...geometry import wkt
from ...geometry.lattice import Box, Point, bounds
from ...geometry.map_grid import MapGrid
from ...geometry.projections import WGS84_WKT
from ...model.gis import ANY_DRIVER, Gis, RasterFacts
from ...model.limits import MAX_VRT_BYTES
from ...model.relief import HeightTile, Window
from ...model.sources import DriverSource
from ..rasters import grid_of, raster_facts

_FOOT, _SURVEY_FOOT = 0.3048, 1200 / 3937
# By their letters alone, with no plural.
_METRES = {
    **dict.fromkeys(("m", "metre", "meter"), 1.0),
    **dict.fromkeys(("dm", "decimetre", "decimeter"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01),
    **dict.fromkeys(("mm", "millimetre", "millimeter"), 0.001),
    **dict.fromkeys(("km", "kilometre", "kilometer"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet", "internationalfoot", "footinternational"), _FOOT),
    **dict.fromkeys(
        ("ftus", "usft", "footus", "usfoot", "usfeet", "ussurveyfoot", "ussurveyfeet"), _SURVEY_FOOT
    ),
}
_NO_LENGTH = r"(?i)db|decibels?|m2/m2|degrees|rad|radians|amplitude|intensity(_db)?"
_MAX_NESTING = 8


class HeightFile(NamedTuple):
    path: str
    facts: RasterFacts
    grid: MapGrid
    lacks_crs: bool  # so WGS 84 was assumed

    @property
    def bounds(self) -> Box:
        width, height = self.facts.width - 0.5, self.facts.height - 0.5
        return bounds(self.grid.to_map(x, y) for x in (-0.5, width) for y in (-0.5, height))

    @property
    def place(self) -> tuple[object, ...]:
        """Return what is equal for two files on the very same grid."""
        terms = (f"{term:.9g}" for term in self.grid.geotransform)
        return *terms, self.facts.width, self.facts.height

    def scaling(self, warn: Callable[[str], None]) -> tuple[float, float]:
        """Return the scale and the offset that turn its values into metres."""
        metres = self._metres(warn)
        return self.facts.scale * metres, self.facts.offset * metres

    def tile(self, gis: Gis, warn: Callable[[str], None]) -> HeightTile:
        facts = self.facts
        source = DriverSource(self.path, "float32", facts.width, facts.height, ANY_DRIVER)
        boxes = _filled(gis, self.path, facts, _MAX_NESTING)
        covered = tuple(map(_whole, boxes)) if boxes else ()
        return HeightTile(source, *self.scaling(warn), covered=covered)

    def _metres(self, warn: Callable[[str], None]) -> float:
        """A band's own unit comes first. GDAL says 'metre' by itself where a CRS does."""
        vertical = wkt.split_compound(self.facts.crs)[1]
        by_crs = wkt.metres_per_unit(vertical) if vertical else 1.0
        stated = _metres_in(self.facts.unit)
        if re.search("[A-Za-z]", self.facts.unit) and stated is None and not vertical:
            warn(f"{self.path}: its unit '{self.facts.unit}' is not known, and is taken as metres")
        # A plain 'ft' beside a CRS in survey feet means those.
        return (
            by_crs
            if stated in (None, 1) or math.isclose(stated or 0, by_crs, rel_tol=1e-5)
            else stated or 1
        )


def _metres_in(unit: str) -> float | None:
    letters = re.sub("[^a-z]", "", unit.lower())
    return _METRES.get(letters) or _METRES.get(letters.removesuffix("s"))


def own_layer(facts: RasterFacts) -> str | None:
    """Return the LAYER of a raster that gdal-ceos made, which GDAL's programs copy with it."""
    return facts.metadata.get("LAYER") if "MISSION" in facts.metadata else None


def states_heights(facts: RasterFacts) -> bool:
    """Tell whether a raster has a unit of length or a vertical datum."""
    has_datum = wkt.split_compound(facts.crs)[1] or wkt.has_ellipsoid_heights(facts.crs)
    return bool(_metres_in(facts.unit) or has_datum)


def other_content(facts: RasterFacts) -> str | None:
    """Say what a raster is, if its own description rules out heights."""
    if facts.sample.startswith("C"):
        return "complex samples"
    if (layer := own_layer(facts)) not in (None, "HEIGHT"):
        return f"an output of gdal-ceos with LAYER={layer}"
    if facts.sample == "Byte" and (facts.bands > 2 or facts.palette):
        return "a colour picture"
    return f"a quantity in {facts.unit}" if re.fullmatch(_NO_LENGTH, facts.unit) else None


def same_crs(a: str, b: str) -> bool:
    """Compare by their names, which are the same in each of WKT's spellings."""
    names = ([wkt.name_in(part or "") for part in wkt.split_compound(each)] for each in (a, b))
    return a == b or (next(names) == next(names) and "unknown" not in wkt.name_in(a).lower())


def height_file(gis: Gis, path: str, option: str) -> HeightFile:
    return as_height_file(path, raster_facts(gis, path, option), option)


def as_height_file(path: str, facts: RasterFacts, option: str) -> HeightFile:
    if what := other_content(facts):
        raise OptionError(f"{path}: it is {what}, not a raster of heights (given as {option})")
    lacks_crs = not facts.crs and _is_in_degrees(facts)
    if lacks_crs:
        facts = facts._replace(crs=WGS84_WKT)
    return HeightFile(path, facts, grid_of(facts, path, option), lacks_crs)


def _is_in_degrees(facts: RasterFacts) -> bool:
    if facts.geotransform is None:
        return False
    grid = MapGrid(facts.geotransform, "")
    corners: list[Point] = [grid.to_map(0, 0), grid.to_map(facts.width - 1, facts.height - 1)]
    return all(abs(x) <= 360.001 and abs(y) <= 90.001 for x, y in corners)


def _whole(box: Box) -> Window:
    left, top, right, bottom = map(round, box)
    return left, top, right, bottom


def _filled(gis: Gis, path: str, facts: RasterFacts, nesting: int) -> list[Box] | None:
    """Where a VRT has sources, or None for all of it. With no nodata value, the rest reads as 0."""
    if facts.driver != "VRT" or not nesting:
        return None
    text = path if path.startswith("<") else _text_of(gis, path)
    sources = re.findall(r"(?s)<(\w+Source)\b(.*?)</\1>", text.partition("</VRTRasterBand>")[0])
    inner = {
        name.rpartition("/")[2]: name for name in facts.files[1:] if name.lower().endswith(".vrt")
    }
    boxes = []
    for _, source in sources:
        taken, placed = _rectangle("SrcRect", source), _rectangle("DstRect", source)
        if taken is None or placed is None:
            return None
        named = re.search(r"([^/\\<>]*)</SourceFilename>", source)
        name = inner.get(named[1]) if named else None
        parts = name and _filled(gis, name, raster_facts(gis, name, "DEM"), nesting - 1)
        boxes += [_moved(part, taken, placed) for part in parts] if parts else [placed]
    return boxes or None


def _text_of(gis: Gis, path: str) -> str:
    size = gis.size(path) if re.match(r"/|[A-Za-z]:/", path) else None
    if (size or 0) > MAX_VRT_BYTES:
        raise OptionError(f"{path}: as a VRT it is over the limit of {MAX_VRT_BYTES >> 20} MB")
    step = 8 << 20
    chunks = (gis.read(path, at, min(step, (size or 0) - at)) for at in range(0, size or 0, step))
    return b"".join(chunks).decode("utf-8", "surrogateescape")


def _rectangle(tag: str, source: str) -> Box | None:
    found = re.search(rf"<{tag}\b([^>]*)", source)
    given = dict(re.findall(r"""(\w+)\s*=\s*["']([-+.\deE]+)""", found[1])) if found else {}
    try:
        left, top, width, height = (float(given[key]) for key in ("xOff", "yOff", "xSize", "ySize"))
    except (KeyError, ValueError):
        return None
    is_sound = min(width, height) > 0 and abs(left) + abs(top) + width + height < 1e12
    return (left, top, left + width, top + height) if is_sound else None


def _moved(box: Box, taken: Box, placed: Box) -> Box:
    def along(value: float, axis: int) -> float:
        share = (value - taken[axis]) / (taken[axis + 2] - taken[axis])
        return placed[axis] + min(max(share, 0), 1) * (placed[axis + 2] - placed[axis])

    return along(box[0], 0), along(box[1], 1), along(box[2], 0), along(box[3], 1)
