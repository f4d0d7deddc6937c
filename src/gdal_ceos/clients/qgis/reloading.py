"""Makes a project's layers show a file that has just been written anew."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from qgis.core import QgsDataProvider


def reload_layers_of(project: Any, path: str) -> None:
    """Reopen every layer of a file, in the main thread.

    A layer keeps its style only if its bands keep their names, which include their unit.
    """
    layers = [layer for layer in project.mapLayers().values() if _shows(layer, path)]
    names = list(map(_band_names, layers))
    for layer in layers:
        layer.reload()
    if layers:
        # As GDAL closed the old file, it saved that file's statistics beside the new one.
        with suppress(OSError):
            os.remove(f"{path}.aux.xml")
    for layer, before in zip(layers, names, strict=True):
        _reopen(layer, resets_style=False)
        if _band_names(layer) != before:
            _reopen(layer, resets_style=True)
        layer.triggerRepaint()


def _shows(layer: Any, path: str) -> bool:
    try:
        return layer.providerType() == "gdal" and os.path.samefile(layer.source(), path)
    except (OSError, ValueError):  # Its source is no file.
        return False


def _band_names(layer: Any) -> list[str]:
    return [layer.bandName(number + 1) for number in range(layer.bandCount())]


def _reopen(layer: Any, resets_style: bool) -> None:
    """Take the file's extent, CRS and bands afresh, which a mere reload does not."""
    options = QgsDataProvider.ProviderOptions()
    layer.setDataSource(layer.source(), layer.name(), "gdal", options, resets_style)
