"""GeoTIFFs for the samples, written by rasterio."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..extras import require


def write_geotiff(
    path: Path,
    values: Any,
    geotransform: tuple[float, ...] | None,
    point: bool = False,
    **profile: Any,
) -> None:
    rasterio = require("rasterio", "rasterio")
    bands = np.reshape(values, (-1, *values.shape[-2:]))
    if geotransform:
        profile["transform"] = rasterio.Affine.from_gdal(*geotransform)
    count, height, width = bands.shape
    with rasterio.open(
        path,
        "w",
        "GTiff",
        width,
        height,
        count,
        dtype=bands.dtype,
        tiled=True,
        compress="DEFLATE",
        **profile,
    ) as dataset:
        if point:
            dataset.update_tags(AREA_OR_POINT="Point")
        dataset.write(bands)
