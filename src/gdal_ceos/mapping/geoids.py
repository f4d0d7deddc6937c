"""What a DEM's heights stand on, and where that geoid's grid is found."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable

from ..errors import OptionError
from ..geometry import wkt
from ..model.gis import Gis

_CDN = "https://cdn.proj.org/"
_FILES = {
    "EGM96": ("us_nga_egm96_15.tif", "egm96_15.gtx"),
    "EGM2008": ("us_nga_egm08_25.tif", "egm08_25.gtx"),
}


def geoid_of(dem: str, crs: str, asked: str | None, warn: Callable[[str], None]) -> str:
    """EGM96, EGM2008, NONE or a file."""
    vertical = wkt.split_compound(crs)[1] or ""
    model = re.search(r"(?i)EGM[ _]?(96|2008)", vertical)
    stated = f"EGM{model[1]}" if model else None
    if wkt.has_ellipsoid_heights(crs) or "ellipsoid" in wkt.name_in(vertical).lower():
        stated = "NONE"
    if asked in (*_FILES, "NONE") and stated not in (None, asked):
        warn(f"{dem}: its CRS says GEOID={stated}, but GEOID={asked} is used as asked")
    if chosen := asked or stated:
        return chosen
    if not re.match(r"(?i)$|unknown|unnamed", wkt.name_in(vertical)):
        raise OptionError(
            f"{dem}: its heights are '{wkt.name_in(vertical)}', whose geoid is not known here; "
            "give GEOID=<its grid file>, or GEOID=EGM96 or EGM2008, which are within a metre or two"
        )
    warn(
        f"{dem}: it names no vertical datum, so its heights are taken as above the ellipsoid. If "
        "they are above sea level the map is tens of metres out: give GEOID=EGM96 (SRTM, AW3D30) "
        "or GEOID=EGM2008 (Copernicus). GEOID=NONE confirms ellipsoid heights"
    )
    return "NONE"


def grid_of(gis: Gis, geoid: str, dem: str) -> str:
    """PROJ itself would leave heights unchanged, without a word, where it lacks the grid."""
    if geoid not in _FILES:
        return geoid
    for folder in _folders():
        for name in _FILES[geoid]:
            if gis.size(path := f"{folder}/{name}"):
                return path
    url = _CDN + _FILES[geoid][0]
    if os.environ.get("PROJ_NETWORK", "").upper() in ("ON", "YES", "TRUE"):
        return f"/vsicurl/{url}"
    raise OptionError(
        f"{dem}: its heights stand on {geoid}, whose grid is not on this machine. Download {url} "
        f"and give it as GEOID=<file>, or put it in {_own_folder()}; or set PROJ_NETWORK=ON"
        + ("; or install Debian's proj-data" if geoid == "EGM96" else "")
    )


def _own_folder() -> str:
    data = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    return os.environ.get("PROJ_USER_WRITABLE_DIRECTORY") or f"{data}/proj"


def _folders() -> list[str]:
    named = (os.environ.get(name, "").split(os.pathsep) for name in ("PROJ_DATA", "PROJ_LIB"))
    usual = (f"{prefix}/share/proj" for prefix in (sys.prefix, "/usr/local", "/usr"))
    return [folder for folder in (*next(named), *next(named), _own_folder(), *usual) if folder]
