"""An SLC flattened by sarsen: python sarsen_peer.py PRODUCT DEM OUTPUT LOOKS GROUPING

The DEM's grid is the output's. It needs an environment with sarsen 0.9.6 and gdal-ceos.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import rasterio
import sarsen
import xarray as xr
from rasterio.warp import transform

import gdal_ceos

LIGHT = 299_792_458.0


class Slc(sarsen.SlantRangeSarProduct):
    product_type = "SLC"

    def __init__(self, path: str, looks: str) -> None:
        self.product = gdal_ceos.open(path, layer="beta0", looks=looks)
        scene = xr.open_dataset(path, engine="ceos", layer="beta0", looks=looks, chunks={})
        self.times = scene["azimuth_time"].values
        # The prefixes hold whole metres of range; the polynomial is finer.
        place = self.product.pixel_to_ground(0, 0)
        near = np.linalg.norm(_cartesian(*place) - self.product.orbit(self.times[0])[0])
        self.delays = (
            2 * (near + scene["slant_range"].values - scene["slant_range"].values[0]) / LIGHT
        )
        self.beta = xr.DataArray(
            scene[self.product.bands[0]].data,
            {"azimuth_time": self.times, "slant_range_time": self.delays},
        )

    def state_vectors(self) -> xr.DataArray:
        times = self.times[len(self.times) // 2] + np.arange(-30, 31, 5) * np.timedelta64(1, "s")
        return xr.DataArray(
            self.product.orbit(times)[0], {"azimuth_time": times, "axis": [0, 1, 2]}
        )

    def complex_amplitude(self) -> xr.DataArray:
        return np.sqrt(self.beta).assign_attrs(units="m m-1")

    def beta_nought(self) -> xr.DataArray:
        return self.beta

    def grid_parameters(self, grouping_area_factor: tuple[float, float] = (3, 3)) -> dict[str, Any]:
        down, across = grouping_area_factor
        middle = self.product.width / 2, self.product.height / 2
        here, below = (
            _cartesian(*self.product.pixel_to_ground(middle[0], middle[1] + n)) for n in (0, 1)
        )
        delay = (self.delays[1] - self.delays[0]) * across
        seconds = (self.times[-1] - self.times[0]) / np.timedelta64(1, "s") / (len(self.times) - 1)
        return {
            "slant_range_time0": self.delays[0],
            "slant_range_time_interval_s": delay,
            "slant_range_spacing_m": delay * LIGHT / 2,
            "azimuth_time0": self.times[0],
            "azimuth_time_interval_s": seconds * down,
            "azimuth_spacing_m": np.linalg.norm(below - here) * down,
        }


def _cartesian(longitude: float, latitude: float) -> np.ndarray:
    return np.ravel(transform("EPSG:4979", "EPSG:4978", [longitude], [latitude], [0.0]))


if __name__ == "__main__":
    source, dem, output, looks, grouping = sys.argv[1:]
    with rasterio.open(dem) as grid:  # sarsen fails where the last chunk is under its overlap
        chunks = next(n for n in range(1024, 128, -8) if all(s % n >= 128 for s in grid.shape))
    sarsen.terrain_correction(
        Slc(source, looks),
        dem,
        output,
        chunks=chunks,
        correct_radiometry="gamma_bilinear",
        interp_method="linear",
        grouping_area_factor=tuple(map(float, grouping.split("x"))),
    )
