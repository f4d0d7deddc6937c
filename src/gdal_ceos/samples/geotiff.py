"""GeoTIFFs for the samples, written by rasterio."""

from __future__ import annotations

from pathlib import Path
from typing import Any, cast

import numpy as np
from rasterio.control import GroundControlPoint
from rasterio.io import DatasetWriter, MemoryFile
from rasterio.transform import Affine

from .flight import Swath


def write_geotiff(
    path: Path,
    values: Any,
    geotransform: tuple[float, ...] | None,
    point: bool = False,
    scaling: tuple[float, float] | None = None,
    palette: dict[int, Any] | None = None,
    **profile: Any,
) -> None:
    bands = np.reshape(values, (-1, *values.shape[-2:]))
    if geotransform:
        profile["transform"] = Affine.from_gdal(*geotransform)
    count, height, width = bands.shape
    # In memory, because GDAL can lose the error of a full disk.
    file = MemoryFile()
    profile |= {"dtype": bands.dtype, "tiled": True, "compress": "DEFLATE"}
    with cast("DatasetWriter", file.open("GTiff", width, height, count, **profile)) as dataset:
        if point:
            dataset.update_tags(AREA_OR_POINT="Point")
        if scaling:
            dataset.scales, dataset.offsets = (scaling[0], 1), (scaling[1], 0)
        if palette:
            dataset.write_colormap(1, palette)
        dataset.write(bands)
    with file:
        path.write_bytes(file.read())


def corner_points(swath: Swath) -> list[GroundControlPoint]:
    return [
        GroundControlPoint(line + 0.5, pixel + 0.5, float(east), float(north), 0)
        for line in (0, swath.lines - 1)
        for pixel in (0, swath.pixels - 1)
        for east, north in [swath.ground(pixel, line, 0.0)]
    ]
