"""The names of every family's files, stated once.

The parsers, the driver's signature test, the QGIS plugin, the xarray engine and the guard on
outputs all read them here. Patterns ignore case, and use only what C++'s regex has too.
"""

from __future__ import annotations

import re
from typing import NamedTuple


class Name(NamedTuple):
    pattern: str
    # All of these lie near its start, once that is in capitals with no spaces or underscores.
    words: tuple[str, ...] = ()
    is_ceos: bool = False  # its first record tells, whatever its name
    opens_alone: bool = True  # or else GDAL keeps the bare file for a driver of its own
    marks_folder: bool = True  # whether it shows that its folder holds a product
    names_mission: bool = False  # whether it must hold one of MISSION_WORDS too

    def match(self, name: str) -> re.Match[str] | None:
        """Of the name in capitals, with the pattern's named groups."""
        return re.fullmatch(self.pattern, name.upper(), re.DOTALL)


def _raster(pattern: str) -> Name:
    return Name(pattern, opens_alone=False)


MISSION_WORDS = ("ALOS2", "ALOS4", "ALPSR", "STRIX")
_TIFF = r"\.TIFF?"

SAR = Name(
    r"(?P<role>VOL|LED|TRL|IMG-(?P<polarization>[HV]{2}))-(?P<stem>.+?)"
    r"(?:-(?P<method>[FB])(?P<scan>\d))?",
    is_ceos=True,
)
SUMMARY = Name(r"SUMMARY(?:-.+)?\.TXT", ("SCSSCENEID",), marks_folder=False, names_mission=True)
WORKREPORT = SUMMARY._replace(pattern=r"WORKREPORT.*")
MOS_ON_MEDIUM = Name(r"(?:VOLD|(?:LEAD|IMGY)_\d\d)(?:\.DAT)?", is_ceos=True)
MOS_ONLINE = Name(r"(?P<granule>.+)\.0[123]", is_ceos=True)

ALOS2_STEM = (
    r"(?P<scene>ALOS2(?P<orbit>\d{5})\d{4}-\d{6})[-_]"
    r"(?P<product>(?P<mode>[A-Z]{2})(?P<count>[SDQ])(?P<side>[LR])(?P<level>\d\.\d)..(?P<pass>[AD]))"
)
ALOS2_TABLE = Name(rf"LUT-[HV]{{2}}-(?P<stem>{ALOS2_STEM})\.TXT", ("E+",))
ALOS2_IMAGE = _raster(rf"IMG-[HV]{{2}}-(?P<stem>{ALOS2_STEM}){_TIFF}")
ALOS4_STEM = (
    r"(?P<scene>ALOS4\d{7}(?P<date>\d{6})(?P<mode>[A-Z]{2})(?P<count>[A-Z])"
    r".(?P<side>[LR])(?P<pass>[AD])\d{4})-(?P<product>(?P<level>\d\.\d)[^.]{0,4})"
)
ALOS4_IMAGE = _raster(rf"IMG-[HV]{{2}}-(?P<stem>{ALOS4_STEM}){_TIFF}")

_SCANSAR_STEM = ALOS2_STEM.replace(r"\d\.\d", r"2\.2")
SCANSAR_XML = Name(rf"(?P<stem>{_SCANSAR_STEM})_SUMMARY\.XML", ("PRODUCT", "<"))
SCANSAR_IMAGE = _raster(rf"(?P<stem>{_SCANSAR_STEM})_(?:[HV]{{2}}_SLP|LIN|MSK){_TIFF}")
ASF_STEM = (
    r"(?P<scene>ALPSR[PS](?P<orbit>\d{5})\d{4})-(?P<product>(?P<mode>[A-Z])2\.2..(?P<pass>[AD]))"
)
ASF_IMAGE = _raster(rf"(?:[HV]{{2}}|MASK|INC)-(?P<stem>{ASF_STEM}){_TIFF}")

_TILE = r"(?P<tile>[NS]\d\d[EW]\d{3})_(?P<year>J?\d\d(?:\d\d)?)"
_MODE = r"(?:_(?P<mode>[A-Z][A-Z0-9_]{2}[SDQ][AD][LR]))?"
MOSAIC_XML = Name(rf"{_TILE}{_MODE}\.XML", ("METADATA", "<"))
MOSAIC_MEMBER = _raster(
    rf"{_TILE}_(?P<layer>SL_[HV]{{2}}|(?:SL_)?(?:DATE|LINCI|MASK)|C)"
    rf"{_MODE}(?P<ending>{_TIFF}|\.HDR)?"
)
MOSAIC_ARCHIVE = _raster(rf"{_TILE}_(?:MOS|FNF)[A-Z0-9_]*\.(?:TAR\.GZ|TGZ|TAR|ZIP)")

RSLC = Name(r".*_RSLC\.TXT", ("SCENEID", "="))
GUNW = Name(r".*_GUNW\.TXT", ("PAIRID", "="))
GRD = Name(r"PAR-.*(?:STRIX.*|\d{14}_.*GRD)\.XML", ("EARTHOBSERVATION", "<"))
ORT = Name(r".*STRIX.*-(?:SIGMA0|GAMMA0)-METADATA\.XML", ("PRODUCT", "<"))
SICD = Name(r".*STRIX.*-SICD\.NITF", ("NITF",), opens_alone=False)

NAMES = tuple(each for each in globals().copy().values() if isinstance(each, Name))
# An archive that is slow to list is looked into only if its name, or its start, has one of these.
ARCHIVE_WORDS = (
    *MISSION_WORDS,
    *("_RSLC", "_GUNW", "GRD.", "MESSR", "MO1", "MO2", "VOLD", "IMGY_", "SCENE0"),
    *("_MOS.", "_MOS_", "_FNF.", "_FNF_", "_SL_HH"),
)
_OTHER_MEMBERS = r"(LUT|BRS|PAR)-.*\.(TXT|JPG|PNG|XML)|.*_GUNW\.BASELINES"


def is_summary(name: str) -> bool:
    return bool(SUMMARY.match(name) or WORKREPORT.match(name))


def may_be_entry(name: str) -> bool:
    """Whether a product may go by this file, in a folder's listing."""
    return any(each.marks_folder and each.match(name) for each in NAMES)


def suggests_product(name: str) -> bool:
    return any(word in name.upper() for word in ARCHIVE_WORDS)


def _is_named_sar_file(name: str) -> bool:
    found = SAR.match(name)
    has_ending = re.search(r"\.[A-Z][A-Z0-9]*$", name.upper())
    return bool(found and not has_ending and any(word in found["stem"] for word in MISSION_WORDS))


def is_surely_entry(name: str) -> bool:
    """By its name alone, and of no other reader's files."""
    sidecars = (each for each in NAMES if each.opens_alone and each.marks_folder and each.words)
    return _is_named_sar_file(name) or any(each.match(name) for each in (*sidecars, MOSAIC_ARCHIVE))


def is_publishers(name: str) -> bool:
    """Whether a file is a product's, even where that product is too damaged to open."""
    own = (each for each in NAMES if each.marks_folder and not each.is_ceos)
    is_other = re.fullmatch(_OTHER_MEMBERS, name.upper(), re.DOTALL)
    return bool(is_other or _is_named_sar_file(name) or any(each.match(name) for each in own))
