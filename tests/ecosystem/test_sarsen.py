"""A second opinion on terrain flattening."""

import sys
from pathlib import Path

import numpy as np
import rasterio
from support import cell_means, decibels, run
from terrain import HILLS, cell_metres, inner, rewritten, scene_on

import gdal_ceos

PEER = Path(__file__).parents[2] / "benchmarks" / "sarsen_peer.py"


def test_the_flattened_map_agrees_with_sarsen(make, tmp_path):
    patchy = HILLS._replace(
        gamma0=lambda band, e, n: 0.1 + 0.06 * np.sin(e / 300) * np.sin(n / 200)
    )
    sample, dem = scene_on(make, patchy)
    ours = gdal_ceos.open(sample.entry, layer="gamma0_rtc", dem=dem, resolution=20)
    # sarsen needs many points of its DEM in each radar cell.
    fine = rasterio.Affine.from_gdal(*ours.geotransform) * rasterio.Affine.scale(1 / 4)
    blank = np.zeros((4 * ours.height, 4 * ours.width), "f4")
    grid = rewritten(dem, tmp_path / "grid.tif", lambda _: blank, crs=ours.crs, transform=fine)
    heights = HILLS.height(
        *cell_metres(gdal_ceos.open(sample.entry, layer="sigma0", like=grid, dem="none"))
    )
    refined = rewritten(grid, tmp_path / "fine.tif", lambda _: heights)
    run(sys.executable, PEER, sample.entry, refined, tmp_path / "out.tif", "1x1", "8x4")
    with rasterio.open(tmp_path / "out.tif") as written:
        theirs = written.read(1)[:: 1 if written.transform.e < 0 else -1]
    mine, theirs = ours.read()[0], cell_means(theirs, 4, 4)
    valid, truth = inner(np.isfinite(mine / theirs), 3), patchy.gamma0("HH", *cell_metres(ours))

    def worst(values, others):
        return np.percentile(np.abs(decibels(values / others)[valid]), 99)

    assert valid.sum() > 8000 and abs(decibels(mine / theirs)[valid].mean()) < 0.02
    assert worst(mine, theirs) < 0.5
    assert worst(mine, truth) < 0.15 < worst(theirs, truth)
