"""Puts a working file on a map grid with GDAL's warper, correcting terrain where there is a DEM."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio import warp as warper
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.transform import Affine

from ..errors import OptionError
from ..geometry.map_grid import MapGrid
from ..geometry.rpc import HIGHEST, LOWEST
from ..model.limits import MAX_SIDE
from ..reading import positions
from ..reading.dataset import Dataset
from .cog import TILE, Image, write_cog
from .tiff import describing_tags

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

    def target(self, product: Dataset) -> Target | None:
        """None where no geocoding is asked for."""
        if self == Geocoding():
            return None
        found = product.description.geolocation()
        locator = found.locator if found else None
        if not found and not product.description.map_grid:
            raise OptionError(f"{product.path}: it is not georeferenced, so it cannot be geocoded")
        if self.dem and not (locator and locator.has_height):
            raise OptionError(
                f"{product.path}: --dem needs a slant-range product with an orbit, and this is "
                + ("on a map already" if product.description.map_grid else "without one")
            )
        if self.resolution is not None and not 0 < self.resolution < math.inf:
            raise OptionError(f"{product.path}: --resolution must be a positive number")

        frame = positions.outline(product.description)
        crs = self._crs(product, frame)
        options: dict[str, Any] = {"RPC_HEIGHT": locator.reference_height} if locator else {}
        rings = [frame]
        if self.dem:
            options = {"RPC_DEM": self.dem}
            rings = [positions.outline(product.description, h) for h in _relief(product, self.dem)]

        def projected(ring: Any) -> Any:
            return np.array(ring.T if crs == _WGS84 else warper.transform(_WGS84, crs, *ring.T))

        x, y = projected(frame)
        area = abs((x[:-1] * y[1:] - x[1:] * y[:-1]).sum()) / 2
        step = self.resolution or float(
            f"{math.sqrt(area / product.description.width / product.description.height):.3g}"
        )
        x, y = projected(np.concatenate(rings))
        if not (np.isfinite([x, y]).all() and max(np.ptp(x), np.ptp(y)) < step * MAX_SIDE / 10):
            raise OptionError(f"{product.path}: that CRS and resolution give an absurd size")
        left, top = math.floor(x.min() / step), math.ceil(y.max() / step)
        width, height = math.ceil(x.max() / step) - left, top - math.floor(y.min() / step)
        transform = Affine(step, 0, left * step, 0, -step, top * step)
        return Target(crs, transform, width, height, options)

    def _crs(self, product: Dataset, frame: Any) -> Any:
        """By default the product's own, or else the UTM zone or polar grid of its middle."""
        longitude, latitude = frame.mean(axis=0)
        code = (32600 if latitude >= 0 else 32700) + int((longitude + 180) % 360 // 6) + 1
        if not -80 <= latitude <= 84:
            code = 32661 if latitude > 0 else 32761
        try:
            return CRS.from_user_input(
                self.crs or (grid.crs if (grid := product.description.map_grid) else code)
            )
        except ValueError as error:
            raise OptionError(f"--crs {self.crs}: not a CRS ({error})") from None


def _relief(product: Dataset, dem: str) -> tuple[float, float]:
    """The lowest and highest ground that the scene can hold."""
    reach = np.concatenate([positions.outline(product.description, h) for h in (LOWEST, HIGHEST)])
    low, high = math.inf, -math.inf
    with rasterio.open(dem) as dataset:
        if not dataset.crs:
            raise OptionError(f"{dem}: the DEM has no CRS")
        x, y = np.array(warper.transform(_WGS84, dataset.crs, *reach.T))
        columns, rows = ~dataset.transform * (x, y)
        left, right = np.clip([columns.min() - 1, columns.max() + 2], 0, dataset.width).astype(int)
        top, bottom = np.clip([rows.min() - 1, rows.max() + 2], 0, dataset.height).astype(int)
        for row in range(top, bottom, TILE):
            window = ((row, min(row + TILE, bottom)), (left, right))
            heights = np.ma.filled(
                dataset.read(1, window=window, masked=True).astype(float), np.nan
            )
            known = heights[np.isfinite(heights)]
            if known.size:
                low, high = min(low, float(known.min())), max(high, float(known.max()))
    if low > high:
        raise OptionError(f"{dem}: the DEM has no heights under {product.path}")
    return max(low, LOWEST), min(high, HIGHEST)


def warped(
    product: Dataset, image: Image, items: dict[str, str], target: Target, working: Path
) -> Image:
    """Stored samples, phases and classes are never mixed: they take the nearest neighbour."""
    method = Resampling.bilinear if image.averages else Resampling.nearest
    first, found = product.bands()[0], product.description.geolocation()
    unused = next(value for value in range(255, -1, -1) if value not in first.classes)
    nodata = first.nodata if first.nodata is not None else unused if first.classes else 0

    def without_lost_lines(rows: range) -> Any:
        values = image.read(rows)
        if image.valid_rows:
            values[:, ~image.valid_rows(rows)] = 0
        return values

    write_cog(working, image._replace(read=without_lost_lines, valid_rows=None), lambda done: None)

    def read(rows: range) -> Any:
        values = np.full((len(product.bands()), len(rows), target.width), nodata, product.dtype)
        with rasterio.open(working) as unwarped:
            options = dict(target.transformer_options)
            if found and found.rpc:  # the file has GCPs too, which GDAL would prefer
                options |= {"rpcs": unwarped.rpcs, "src_crs": _WGS84, "SRC_METHOD": "RPC"}
            for number, plane in enumerate(values, 1):
                warper.reproject(
                    rasterio.band(unwarped, number),
                    plane,
                    src_nodata=nodata,
                    dst_transform=target.transform * Affine.translation(0, rows.start),
                    dst_crs=target.crs,
                    dst_nodata=nodata,
                    resampling=method,
                    **options,
                )
        return values

    grid = MapGrid(target.transform.to_gdal(), target.crs.to_wkt())
    tags = describing_tags(
        product.description._replace(map_grid=grid, geolocate=None),
        [band._replace(nodata=nodata) for band in product.bands()],
        {key: value for key, value in items.items() if "_SPACING" not in key},
    )
    return Image(target.width, target.height, tags, read, image.averages)
