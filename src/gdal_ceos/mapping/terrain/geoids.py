"""What a DEM's heights stand on, and where that geoid's grid is found."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable

from ...errors import OptionError
from ...geometry import wkt
from ...model.gis import Gis
from ...model.paths import as_gdal_path, joined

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


def geoid_file(gis: Gis, geoid: str, dem: str, may_fetch: bool) -> str:
    """PROJ itself would leave heights unchanged, without a word, where it lacks the grid."""
    if geoid not in _FILES:
        return geoid
    for folder in _folders(gis):
        for name in _FILES[geoid]:
            if gis.size(path := f"{folder}/{name}"):
                return path
    from .downloads import Downloads, check_tiff  # which brings urllib with it

    home, name = (gis.setting("PROJ_NETWORK_ENDPOINT") or _CDN).rstrip("/"), _FILES[geoid][0]
    if held := Downloads(gis).held(home, name):
        return held
    is_remote = "://" in home
    if may_fetch and is_remote:
        return Downloads(gis).file(home, name, check_tiff)
    if may_fetch or (gis.setting("PROJ_NETWORK") or "").upper() in ("ON", "YES", "TRUE"):
        return as_gdal_path(joined(home, name)) if is_remote else joined(home, name)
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
