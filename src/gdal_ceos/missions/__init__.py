"""The registry of product families. Each module has a `MISSION`."""

import importlib
from collections.abc import Iterator

from ..scene import Mission

_MODULES = (
    "alos2",
    "alos",
    "alos4",
    "strix",
    "mos",
    "alos2_geotiff",
    "aist_rslc",
    "aist_gunw",
    "strix_grd",
    "strix_ort",
    "strix_sicd",
)


def missions() -> Iterator[Mission]:
    """Imported one by one, so that an open pays only for those that it has to ask."""
    for name in _MODULES:
        yield importlib.import_module(f"{__name__}.{name}").MISSION
