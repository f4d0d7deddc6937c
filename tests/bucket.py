"""A folder laid out like the Copernicus DEM's bucket and PROJ's CDN, as their documents have it."""

import numpy as np
import rasterio

UNDULATION = 33.0
_NARROWING = {85: 10, 80: 5, 70: 3, 60: 2, 50: 1.5, 0: 1}


def tile_name(west, south, code=10):
    return (
        f"Copernicus_DSM_COG_{code}_{'N' if south >= 0 else 'S'}{abs(south):02d}_00_"
        f"{'E' if west >= 0 else 'W'}{abs(west):03d}_00_DEM"
    )


def write_bucket(folder, height, corners, coarse=(), centre=None):
    """`height` is over the ellipsoid, by longitude and latitude. `coarse` tiles are GLO-90.

    To save time, only the 0.07 degrees round `centre` are worked out, and the rest is level.
    """
    names = []
    for west, south in (*corners, *coarse):
        code = 30 if (west, south) in coarse else 10
        narrowing = next(n for edge, n in _NARROWING.items() if abs(south + 0.5) > edge)
        rows, columns = 36000 // code, round(36000 / code / narrowing)
        x, y = west + np.arange(columns) / columns, south + 1 - np.arange(rows) / rows
        x = (x - centre[0] + 180) % 360 - 180 + centre[0]
        across, down = np.abs(x - centre[0]) < 0.07 * narrowing, np.abs(y - centre[1]) < 0.07
        values = np.full((rows, columns), height(*centre) - UNDULATION, "f4")
        values[np.ix_(down, across)] = height(x[across], y[down, None]) - UNDULATION
        names.append(name := tile_name(west, south, code))
        (folder / name).mkdir(parents=True)
        corner = west - 0.5 / columns, south + 1 + 0.5 / rows
        place = rasterio.Affine(1 / columns, 0, corner[0], 0, -1 / rows, corner[1])
        form = {
            "tiled": True,
            "blockxsize": 1024,
            "blockysize": 1024,
            "compress": "deflate",
            "zlevel": 1,
        }
        with rasterio.open(
            folder / name / f"{name}.tif",
            "w",
            "GTiff",
            columns,
            rows,
            1,
            "EPSG:4326",
            place,
            "float32",
            **form,
        ) as tile:
            tile.update_tags(AREA_OR_POINT="Point")
            tile.write(values, 1)
    (folder / "tileList.txt").write_bytes("".join(f"{name}\r\n" for name in names).encode())
    place = rasterio.Affine(2, 0, -181, 0, -2, 91)
    with rasterio.open(
        folder / "us_nga_egm08_25.tif", "w", "GTiff", 180, 91, 1, "EPSG:4326", place, "float32"
    ) as geoid:
        geoid.write(np.full((1, 91, 180), UNDULATION, "f4"))
    return folder


def settings(home, cache):
    return {
        "GDAL_CEOS_DEM_URL": str(home),
        "PROJ_NETWORK_ENDPOINT": str(home),
        "GDAL_CEOS_CACHE_DIR": str(cache),
    }


def use(monkeypatch, home, cache):
    for name, value in settings(home, cache).items():
        monkeypatch.setenv(name, value)
