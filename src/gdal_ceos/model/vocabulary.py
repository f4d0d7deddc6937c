"""The options, a row for each. The driver's list, the flags and QGIS's parameters come from it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from .layer_table import LAYERS
from .limits import MAX_FILTER_SIZE, MAX_SIDE

POLARIZATIONS = ("HH", "HV", "VH", "VV")
GEOIDS = ("EGM96", "EGM2008", "NONE")
AUTO = "AUTO"
NO_DEM = "NONE"  # level ground, on purpose
LIST_MARK = "|"  # between the tiles of a DEM
POLARIMETRIES = ("C2", "C3", "T3", "PAULI", "H_A_ALPHA", "YAMAGUCHI", "Y4R")
FILTERS = ("BOXCAR", "REFINED_LEE")
_IN_NAMES = " (in a dataset name, a value with , or : goes in double quotes)"


class Option(NamedTuple):
    help: str
    metavar: str
    expected: str  # completes "use …"
    parse: Callable[[Any], Any]  # raises ValueError
    spell: Callable[[Any], str] = str
    choices: tuple[str, ...] = ()
    makes_map: bool = False
    names_file: bool = False


def _need(holds: object) -> None:
    if not holds:
        raise ValueError


def _is_list(raw: object) -> bool:
    """A numpy array counts, unless it is a single number."""
    return (
        isinstance(raw, Iterable)
        and not isinstance(raw, (str, bytes))
        and getattr(raw, "ndim", 1) > 0
    )


def _text(raw: Any, between: str = "+") -> str:
    if isinstance(raw, Mapping):
        raw = [f"{name}={number}" for name, number in raw.items()]
    return (between.join(map(str, raw)) if _is_list(raw) else str(raw)).strip().upper()


def _word(*allowed: str) -> Callable[[Any], str]:
    def parse(raw: Any) -> str:
        text = _text(raw)
        _need(text in allowed if allowed else text.isidentifier())
        return text

    return parse


def _looks(raw: Any) -> tuple[int, ...]:
    looks = tuple(map(int, _text(raw, "x").split("X")))
    _need(len(looks) == 2 and all(1 <= count <= MAX_SIDE for count in looks))
    return looks


def _polarizations(raw: Any) -> tuple[str, ...]:
    asked = {part.strip() for part in re.split("[+,]", _text(raw))}
    _need(asked <= set(POLARIZATIONS))
    return tuple(name for name in POLARIZATIONS if name in asked)


def _count(raw: Any) -> int:
    _need((number := int(_text(raw))) >= 0)
    return number


def _filter_size(raw: Any) -> int:
    _need(3 <= (size := int(_text(raw))) <= MAX_FILTER_SIZE and size % 2)
    return size


def _number(least: float, most: float) -> Callable[[Any], float]:
    def parse(raw: Any) -> float:
        _need(least < (number := float(_text(raw, ","))) < most)
        return number

    return parse


def _factors(raw: Any) -> float | tuple[tuple[str, float], ...]:
    text, finite = _text(raw), _number(-math.inf, math.inf)
    if text[:1] not in ("H", "V"):
        return finite(text)
    pairs = [re.split("[=:]", part) for part in re.split(r"[+,\s]+(?=[HV])", text)]
    factors = {name.strip(): finite(number) for name, number in pairs}
    _need(len(factors) == len(pairs) and factors.keys() <= set(POLARIZATIONS))
    return tuple(sorted(factors.items()))


def _spelled_factors(value: float | tuple[tuple[str, float], ...]) -> str:
    return "+".join(f"{p}={f}" for p, f in value) if isinstance(value, tuple) else str(value)


def _bbox(raw: Any) -> tuple[float, ...]:
    west, south, east, north = box = tuple(map(float, _text(raw, ",").split(",")))
    _need(-90 <= south < north <= 90 and west != east and abs(west) <= 360 and abs(east) <= 360)
    return box


def _name(*words: str) -> Callable[[Any], str]:
    def parse(raw: Any) -> str:
        raw = getattr(raw, "__dataset_name__", lambda: raw)()
        _need(not _is_list(raw) or hasattr(raw, "to_wkt"))
        text = os.fsdecode(raw) if isinstance(raw, os.PathLike) else str(raw)
        word = text.strip().upper()
        # These are what is left of a value that was cut at its colon.
        _need(word not in ("", "EPSG", "HTTP", "HTTPS", "S3") and "\0" not in text)
        return word if word in words else text

    return parse


def _crs(raw: Any) -> str:
    text = _name(AUTO)(raw)
    return f"EPSG:{text.strip()}" if text.strip().isdecimal() else text


def _dem(raw: Any) -> str:
    if not _is_list(raw):
        return _name(AUTO, NO_DEM)(raw)
    names = list(map(_name(), raw))
    _need(names and not any(LIST_MARK in name for name in names))
    return LIST_MARK.join(names)


def _spelled_number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _joined(between: str) -> Callable[[Any], str]:
    return lambda values: between.join(map(str, values))


VOCABULARY = {
    "layer": Option(
        "What to show. DN is the stored samples. Each product has only some of the layers",
        "NAME",
        "a name such as DN, AMPLITUDE, INTENSITY, PHASE, SIGMA0, BETA0, GAMMA0 or INCIDENCE",
        _word(),
        choices=tuple(LAYERS),
    ),
    "unit": Option(
        "The scale of a layer of power",
        "linear|db",
        "LINEAR or DB",
        _word("LINEAR", "DB"),
        choices=("LINEAR", "DB"),
    ),
    "looks": Option(
        "Lines x pixels to average in linear power, such as 8x4",
        "LINESxPIXELS",
        "<lines>x<pixels>, both from 1, such as 8x4",
        _looks,
        _joined("x"),
    ),
    "polarization": Option(
        "The polarisations to keep, such as HH or HH+HV",
        "HH+HV",
        "HH, HV, VH or VV, or several joined by +",
        _polarizations,
        _joined("+"),
    ),
    "scan": Option("A ScanSAR scan, from 1", "N", "a whole number from 1", _count),
    "burst": Option("A burst of a SPECAN scan, from 0", "N", "a whole number from 0", _count),
    "calibration_factor": Option(
        "Replaces the product's own factor: one number, or HH=-83.2+HV=-80.2",
        "CF",
        "a finite number, or one for each polarisation: HH=-83.2+HV=-80.2",
        _factors,
        _spelled_factors,
    ),
    "crs": Option(
        "Makes a north-up map in this CRS, such as EPSG:32654, or AUTO",
        "CRS",
        f"AUTO, an EPSG number, or any CRS that GDAL takes{_IN_NAMES}",
        _crs,
        makes_map=True,
    ),
    "resolution": Option(
        "The map's pixel size, in the unit of its CRS",
        "SIZE",
        "a positive number, in the unit of the CRS",
        _number(0, math.inf),
        _spelled_number,
        makes_map=True,
    ),
    "bbox": Option(
        "The part of the map to keep: west,south,east,north in degrees",
        "W,S,E,N",
        f"west,south,east,north in degrees{_IN_NAMES}",
        _bbox,
        _joined(","),
        makes_map=True,
    ),
    "like": Option(
        "A raster whose grid the map takes exactly",
        "RASTER",
        f"the name of a raster{_IN_NAMES}",
        _name(),
        makes_map=True,
        names_file=True,
    ),
    "dem": Option(
        "Heights that correct the map for terrain: a raster, a folder or a glob of tiles, "
        "or AUTO to fetch Copernicus GLO-30. NONE takes the ground as level, with no warning",
        "RASTER",
        f"AUTO, NONE, the name of a raster, or a folder, glob or list of tiles{_IN_NAMES}",
        _dem,
        makes_map=True,
        names_file=True,
    ),
    "geoid": Option(
        "What the DEM's heights stand on: EGM96, EGM2008, NONE or a grid file",
        "NAME",
        "EGM96, EGM2008, NONE, or the name of a grid file",
        _name(*GEOIDS),
        makes_map=True,
        names_file=True,
    ),
    "projection_height": Option(
        "Metres over the ellipsoid at which a ground-range product was projected; 0 by default",
        "METRES",
        "metres over the ellipsoid, between -1000 and 10000",
        _number(-1000, 10_000),
        _spelled_number,
        makes_map=True,
    ),
    "polarimetry": Option(
        "A matrix of the complex polarisations, or a decomposition of it",
        "NAME",
        ", ".join(POLARIMETRIES),
        _word(*POLARIMETRIES),
        choices=POLARIMETRIES,
    ),
    "filter": Option(
        "A speckle filter",
        "boxcar|refined_lee",
        " or ".join(FILTERS),
        _word(*FILTERS),
        choices=FILTERS,
    ),
    "filter_size": Option(
        "The filter's window, in the dataset's pixels; 7 by default",
        "N",
        f"an odd number from 3 to {MAX_FILTER_SIZE}",
        _filter_size,
    ),
    "secondary": Option(
        "Another date's product, which makes a pair",
        "PRODUCT",
        f"the name of a product{_IN_NAMES}",
        _name(),
        names_file=True,
    ),
}
