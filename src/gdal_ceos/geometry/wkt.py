"""The few things that are read from a CRS's WKT, in either version."""

from __future__ import annotations

import re


def _parts(wkt: str) -> list[str]:
    """The items within its outermost brackets."""
    parts, depth, start = [], 0, 0
    for token in re.finditer(r'"[^"]*"|[][,]', wkt):
        depth += (token[0] == "[") - (token[0] == "]")
        if (token[0], depth) in ((",", 1), ("]", 0)):
            parts.append(wkt[start : token.start()].strip())
        if (token[0], depth) in ((",", 1), ("[", 1)):
            start = token.end()
    return parts


def split_compound(wkt: str) -> tuple[str, str | None]:
    """The horizontal CRS, and the vertical one if it names one."""
    parts = _parts(wkt) if wkt.startswith(("COMPD_CS", "COMPOUNDCRS")) else []
    return (parts[1], parts[2]) if len(parts) > 2 else (wkt, None)


def name_in(wkt: str) -> str:
    return next(iter(_parts(wkt)), "").strip('"')


def is_geographic(wkt: str) -> bool:
    return re.match(r"(BOUNDCRS\[\s*SOURCECRS\[\s*)?GEO(GCS|GCRS|DCRS)", wkt) is not None


def is_horizontal(wkt: str) -> bool:
    """Whether a map can be drawn in it, as it cannot in a geocentric or a vertical CRS."""
    wkt = re.sub(r"^BOUNDCRS\[\s*SOURCECRS\[\s*", "", split_compound(wkt)[0])
    is_geocentric = wkt.startswith("GEODCRS") and "CS[Cartesian,3" in wkt
    return not is_geocentric and wkt.startswith(("GEOG", "GEOD", "PROJ", "DERIVEDPROJ"))


def has_ellipsoid_heights(wkt: str) -> bool:
    return re.search(r'(?i)AXIS\["ellipsoidal height', wkt) is not None


def metres_per_unit(wkt: str) -> float:
    """Of a projected or a vertical CRS, whose own unit comes last."""
    sizes = re.findall(r'UNIT\["[^"]*",\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)', wkt)
    return float(sizes[-1]) if sizes else 1.0


def is_in_metres(wkt: str) -> bool:
    return not is_geographic(wkt) and metres_per_unit(wkt) == 1
