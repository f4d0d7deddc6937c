"""Ground whose backscatter, layover and shadow are known, and ways to compare a map with it."""

import numpy as np
import rasterio
import rasterio.warp

from gdal_ceos.samples.scenery import Scenery, metres_from, write_dem

GAMMA0 = 0.1
CENTRE = 138.73, 35.36


def constant(band, east, north):
    return GAMMA0


def _hills(east, north):
    """The steepest slope is 25 degrees."""
    turned = 0.8 * east + 0.6 * north, 0.8 * north - 0.6 * east
    return 300 + 111.3 * np.sin(turned[0] * 2 * np.pi / 1500) * np.cos(turned[1] * np.pi / 950)


HILLS = Scenery(_hills, constant, 420.0)


def scene_on(make, scenery, kind="alos2-l11", step=1 / 3600, reach=6000, **changes):
    """A sample of that ground, and its DEM."""
    one = {} if kind.startswith("strix") else {"polarizations": ("HH",)}
    sample = make(kind, scenery=scenery, **{"lines": 600, "pixels": 400, **one, **changes})
    spec, dem = sample.swaths[0].flight.spec, sample.entry.parent / "dem.tif"
    write_dem(dem, scenery, sample.swaths[0].centre, reach, spec.reference_height, step)
    return sample, dem


def cell_places(product):
    """The longitude and latitude of each cell's centre, by PROJ."""
    rows, columns = np.mgrid[: product.height, : product.width] + 0.5
    x, y = rasterio.Affine.from_gdal(*product.geotransform) * (columns.ravel(), rows.ravel())
    return np.reshape(rasterio.warp.transform(product.crs, "EPSG:4326", x, y), (2, *rows.shape))


def cell_metres(product):
    return metres_from(CENTRE, *cell_places(product))


def inner(valid, cells=1):
    """Without the cells at the edge."""
    for _ in range(cells):
        padded = np.pad(valid, 1)
        valid = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).all(axis=(2, 3))
    return valid


def rewritten(dem, path, change=lambda heights: heights, **changes):
    with rasterio.open(dem) as source:
        heights = change(source.read(1))
        profile = {"driver": "GTiff", "count": 1, "crs": source.crs, "transform": source.transform}
    profile |= {"height": len(heights), "width": heights.shape[1], "dtype": heights.dtype}
    with rasterio.open(path, "w", **profile | changes) as copy:
        copy.write(heights, 1)
    return path
