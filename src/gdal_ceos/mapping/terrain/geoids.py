"""What a DEM's heights stand on, and where that geoid's grid is found."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...errors import OptionError
from ...geometry import wkt
from ...model.gis import Gis
from ...model.paths import as_gdal_path, joined, unsigned
from .files import HeightFile, height_file
from .integrity import check_tiff

if TYPE_CHECKING:
    from .downloads import Downloads

_CDN = "https://cdn.proj.org"
_FILES = {
    "EGM96": ("us_nga_egm96_15.tif", "egm96_15.gtx"),
    "EGM2008": ("us_nga_egm08_25.tif", "egm08_25.gtx"),
}


def stated_geoid(crs: str) -> str | None:
    vertical = wkt.split_compound(crs)[1] or ""
    if wkt.has_ellipsoid_heights(crs) or "ellipsoid" in wkt.name_in(vertical).lower():
        return "NONE"
    model = re.search(r"(?i)EGM[ _]?(96|2008)", vertical)
    return f"EGM{model[1]}" if model else None


def geoid_of(
    dem: str, crs: str, stated: str | None, asked: str | None, warn: Callable[[str], None]
) -> str:
    """EGM96, EGM2008, NONE or a file."""
    vertical = wkt.split_compound(crs)[1] or ""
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


def geoid_file(gis: Gis, geoid: str, dem: str, downloads: Downloads | None) -> HeightFile:
    """Open the grid of a geoid, which is a model's name or the user's own file."""
    if geoid not in _FILES:
        return height_file(gis, geoid, "GEOID")
    return height_file(gis, _grid_of(gis, geoid, dem, downloads), f"the grid of {geoid}")


def _grid_of(gis: Gis, geoid: str, dem: str, downloads: Downloads | None) -> str:
    """Find a geoid's grid. It is fetched only if `downloads` is given.

    PROJ itself would leave heights unchanged, without a word, where it lacks the grid.
    """
    for folder in _folders(gis):
        for name in _FILES[geoid]:
            if gis.size(path := f"{folder}/{name}"):
                return path
    from .downloads import Downloads  # which brings urllib with it

    home, name = (gis.setting("PROJ_NETWORK_ENDPOINT") or _CDN).rstrip("/"), _FILES[geoid][0]
    is_remote = "://" in home
    if downloads and is_remote:
        return downloads.file(home, name, check_tiff)
    if is_remote and (held := Downloads(gis).held(home, name, check_tiff)):
        return held
    if downloads or (gis.setting("PROJ_NETWORK") or "").upper() in ("ON", "YES", "TRUE"):
        path = as_gdal_path(joined(home, name)) if is_remote else joined(home, name)
        if home != _CDN and gis.size(path) is None:
            raise OptionError(
                f"{dem}: its heights stand on {geoid}, and the geoid's mirror {unsigned(home)} "
                f"(PROJ_NETWORK_ENDPOINT) lacks the grid {name}. Copy {joined(_CDN, name)} into "
                f"it or into {_own_folder(gis)}"
            )
        return downloads.in_place(home, name, check_tiff) if downloads else path
    raise OptionError(
        f"{dem}: its heights stand on {geoid}, whose grid is not on this machine. Download "
        f"{joined(home, name)} and give it as GEOID=<file>, or put it in {_own_folder(gis)}; or "
        "set "
        "PROJ_NETWORK=ON" + ("; or install Debian's proj-data" if geoid == "EGM96" else "")
    )


def _own_folder(gis: Gis) -> str:
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Application Support"}
    data = gis.setting("XDG_DATA_HOME") or os.path.expanduser(
        usual.get(sys.platform, "~/.local/share")
    )
    return gis.setting("PROJ_USER_WRITABLE_DIRECTORY") or f"{data}/proj"


def _folders(gis: Gis) -> list[str]:
    named = ((gis.setting(name) or "").split(os.pathsep) for name in ("PROJ_DATA", "PROJ_LIB"))
    usual = (f"{prefix}/share/proj" for prefix in (sys.prefix, "/usr/local", "/usr"))
    return [folder for folder in (*next(named), *next(named), _own_folder(gis), *usual) if folder]
