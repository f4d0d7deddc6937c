"""The registry of product families. Each module has a `MISSION`."""

import importlib
from collections.abc import Iterator

from .mission import Mission

_MODULES = (
    "alos.palsar2",
    "alos.palsar",
    "alos.palsar3",
    "strix.slc",
    "mos.messr",
    "alos.geotiff",
    "alos.palsar3_geotiff",
    "free.scansar",
    "free.asf",
    "free.mosaic",
    "aist.rslc",
    "aist.gunw",
    "strix.grd",
    "strix.ort",
    "strix.sicd",
)


def missions() -> Iterator[Mission]:
    """Imported one by one, so that an open pays only for those that it has to ask."""
    for name in _MODULES:
        yield importlib.import_module(f"{__package__}.{name}").MISSION
