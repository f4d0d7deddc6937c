"""Puts a working file on a map grid with GDAL's warper, correcting terrain where there is a DEM."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import positions
from ..errors import OptionError
from ..extras import require
from ..geometry.rpc import HIGHEST, LOWEST
from ..limits import MAX_SIDE
from ..product import Product
from .tiles import TILE, Progress, create, windows

_WGS84 = "EPSG:4326"


class Target(NamedTuple):
    crs: Any
    transform: Any
    width: int
    height: int
    transformer_options: dict[str, Any]


class Geocoding(NamedTuple):
    crs: str | None = None
    resolution: float | None = None
    dem: str | None = None

    def target(self, product: Product) -> Target | None:
        """None where no geocoding is asked for."""
        if self == Geocoding():
            return None
        rasterio, warper = require("rasterio", "rasterio"), require("rasterio.warp", "rasterio")
        found = product._geolocation()
        locator = found.locator if found else None
        if not found and not product.geotransform:
            raise OptionError(f"{product.path}: it is not georeferenced, so it cannot be geocoded")
        if self.dem and not (locator and locator.has_height):
            raise OptionError(
                f"{product.path}: --dem needs a slant-range product with an orbit, and this is "
                + ("on a map already" if product.geotransform else "without one")
            )
        if self.resolution is not None and not 0 < self.resolution < math.inf:
            raise OptionError(f"{product.path}: --resolution must be a positive number")

        frame = positions.outline(product._description)
        crs = self._crs(product, frame)
        options: dict[str, Any] = {"RPC_HEIGHT": locator.reference_height} if locator else {}
        rings = [frame]
        if self.dem:
            options = {"RPC_DEM": self.dem}
            rings = [positions.outline(product._description, h) for h in _relief(product, self.dem)]

        def projected(ring: Any) -> Any:
            return np.array(ring.T if crs == _WGS84 else warper.transform(_WGS84, crs, *ring.T))

        x, y = projected(frame)
        area = abs((x[:-1] * y[1:] - x[1:] * y[:-1]).sum()) / 2
        step = self.resolution or float(f"{math.sqrt(area / product.width / product.height):.3g}")
        x, y = projected(np.concatenate(rings))
        if not (np.isfinite([x, y]).all() and max(np.ptp(x), np.ptp(y)) < step * MAX_SIDE / 10):
            raise OptionError(f"{product.path}: that CRS and resolution give an absurd size")
        left, top = math.floor(x.min() / step), math.ceil(y.max() / step)
        width, height = math.ceil(x.max() / step) - left, top - math.floor(y.min() / step)
        transform = rasterio.Affine(step, 0, left * step, 0, -step, top * step)
        return Target(crs, transform, width, height, options)

    def _crs(self, product: Product, frame: Any) -> Any:
        """By default the product's own, or else the UTM zone or polar grid of its middle."""
        longitude, latitude = frame.mean(axis=0)
        code = (32600 if latitude >= 0 else 32700) + int((longitude + 180) % 360 // 6) + 1
        if not -80 <= latitude <= 84:
            code = 32661 if latitude > 0 else 32761
        try:
            return require("rasterio.crs", "rasterio").CRS.from_user_input(
                self.crs or product.crs or code
            )
        except ValueError as error:
            raise OptionError(f"--crs {self.crs}: not a CRS ({error})") from None


def _relief(product: Product, dem: str) -> tuple[float, float]:
    """The lowest and highest ground that the scene can hold."""
    rasterio, warper = require("rasterio", "rasterio"), require("rasterio.warp", "rasterio")
    reach = np.concatenate([positions.outline(product._description, h) for h in (LOWEST, HIGHEST)])
    low, high = math.inf, -math.inf
    with rasterio.open(dem) as dataset:
        if not dataset.crs:
            raise OptionError(f"{dem}: the DEM has no CRS")
        x, y = np.array(warper.transform(_WGS84, dataset.crs, *reach.T))
        columns, rows = ~dataset.transform * (x, y)
        left, right = np.clip([columns.min() - 1, columns.max() + 2], 0, dataset.width).astype(int)
        top, bottom = np.clip([rows.min() - 1, rows.max() + 2], 0, dataset.height).astype(int)
        for (a, b), (c, d) in windows(right - left, bottom - top, None):
            heights = dataset.read(
                1, window=((top + a, top + b), (left + c, left + d)), masked=True
            ).compressed()
            known = heights[np.isfinite(heights)]
            if known.size:
                low, high = min(low, float(known.min())), max(high, float(known.max()))
    if low > high:
        raise OptionError(f"{dem}: the DEM has no heights under {product.path}")
    return max(low, LOWEST), min(high, HIGHEST)


def warp(
    product: Product, source: Path, path: Path, target: Target, averages: bool, progress: Progress
) -> None:
    """Stored samples, phases and classes are never mixed: they take the nearest neighbour."""
    rasterio, warper = require("rasterio", "rasterio"), require("rasterio.warp", "rasterio")
    method = warper.Resampling.bilinear if averages else warper.Resampling.nearest
    classes = product._bands()[0].classes
    unused = next(value for value in range(255, -1, -1) if value not in classes)
    nodata = product.nodata if product.nodata is not None else unused if classes else 0
    count = len(product.bands)
    profile = {"crs": target.crs, "transform": target.transform, "nodata": nodata}
    with (
        rasterio.open(source) as unwarped,
        create(path, target.width, target.height, count, product.dtype, **profile) as output,
    ):
        options = dict(target.transformer_options)
        if product.rpcs:  # the file has GCPs too, which GDAL would prefer
            options |= {"rpcs": unwarped.rpcs, "src_crs": _WGS84, "SRC_METHOD": "RPC"}
        for window in windows(target.width, target.height, progress, (4 * TILE, 4 * TILE)):
            (top, bottom), (left, right) = window
            values = np.full((bottom - top, right - left), nodata, product.dtype)
            for number in range(1, count + 1):
                warper.reproject(
                    rasterio.band(unwarped, number),
                    values,
                    src_nodata=nodata,
                    dst_transform=target.transform * rasterio.Affine.translation(left, top),
                    dst_crs=target.crs,
                    dst_nodata=nodata,
                    resampling=method,
                    num_threads=2,
                    **options,
                )
                output.write(values, number, window=window)
