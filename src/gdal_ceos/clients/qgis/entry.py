"""Opens Japanese CEOS products in QGIS: ALOS, ALOS-2, ALOS-4, StriX and MOS.

This is the plugin's __init__.py. An old Python must get far enough in it to say that it is too old.
"""

from __future__ import annotations

import os
import sys
from importlib import import_module
from typing import Any

__all__ = ["add_product"]
_OLDEST_PYTHON = 3, 11


def _complaint() -> str:
    if sys.version_info[:2] >= _OLDEST_PYTHON:
        return ""
    running = ".".join(map(str, sys.version_info[:2]))
    return f"gdal-ceos needs Python 3.11 or later, and this QGIS has {running}: update QGIS."


class _TooOld:
    def __init__(self, iface: Any) -> None:
        self._iface = iface

    def initGui(self) -> None:
        self._iface.messageBar().pushCritical("CEOS", _complaint())

    def initProcessing(self) -> None:
        print(_complaint(), file=sys.stderr)

    def unload(self) -> None:
        """It has added nothing."""


def classFactory(iface: Any) -> Any:
    if _complaint():
        return _TooOld(iface)
    return import_module(".clients.qgis.desktop", __name__).Plugin(iface)


def add_product(path: str | os.PathLike[str], **options: Any) -> list[Any]:
    """Add a product's styled layers to the project, in a group, and return them.

    `options` are those of gdal_ceos.open. A layer of power is in dB unless `unit` says otherwise.
    """
    if _complaint():
        raise RuntimeError(_complaint())
    adding = import_module(".clients.qgis.adding", __name__)
    return list(adding.add_now(os.fsdecode(path), options))


# So that a script which imports the plugin saves and loads projects as the desktop does.
if "qgis.core" in sys.modules and not _complaint():
    import_module(".clients.qgis.projects", __name__).follow_projects()
