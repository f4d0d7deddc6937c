"""Our datasets and STAC Items in the libraries that users load them with."""

import json

import distributed
import numpy as np
import odc.stac
import pystac
import pytest
import rioxarray
import stackstac
from rio_tiler.io import Reader
from support import cli
from terrain import GAMMA0, HILLS, scene_on

import gdal_ceos


def test_odc_stac_and_stackstac_stack_two_dates(make, tmp_path):
    folders = [
        make("alos2-l11", year=2019 + n, longitude=138.73 + n / 2000).entry.parent for n in (0, 1)
    ]
    flags = "--layer=sigma0", "--resolution=10"
    cli("convert", folders[0], f"{tmp_path}/maps/", *flags)
    done = cli("convert", *folders, tmp_path / "maps", *flags, "--stac")
    assert done.stdout.splitlines()[-1] == "1 converted, 1 skipped, 0 failed"
    items = [pystac.Item.from_file(path) for path in sorted(tmp_path.glob("maps/*.json"))]
    assert [list(item.assets) for item in items] == [["sigma0"]] * 2
    stacked = odc.stac.load(items, bands=["HH", "HV"])
    assert stacked.time.dt.year.values.tolist() == [2019, 2020]
    for date, folder in enumerate(folders):
        expected, got = (
            gdal_ceos.open(folder, layer="sigma0", resolution=10, dem="none").read()[1],
            stacked.HV[date].values,
        )
        assert np.array_equal(got[np.isfinite(got)], expected[np.isfinite(expected)])

    cli("convert", *folders, tmp_path / "hv", *flags, "--stac", "--polarization=hv")
    items = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("hv/*.json"))]
    cube = stackstac.stack(items, epsg=32654, resolution=10)
    assert np.nanmean(cube) == pytest.approx(np.nanmean(stacked.HV), rel=0.02)


@pytest.mark.parametrize(
    ("kind", "layer", "role"),
    [("aist-gunw", "coherence", "coherence"), ("strix-ort", "local_incidence", "local-incidence")],
)
def test_delivered_geotiffs_load_scaled(make, kind, layer, role):
    entry = make(kind).entry
    item, product = json.loads(cli("stac", entry).stdout), gdal_ceos.open(entry, layer=layer)
    (key,) = (key for key, asset in item["assets"].items() if role in asset["roles"])
    code = gdal_ceos.open(entry, layer=layer).to_rasterio().crs.to_epsg()
    cube = stackstac.stack(
        [item], [key], epsg=code, resolution=product.geotransform[1], snap_bounds=False
    )
    assert np.nanmax(cube) == pytest.approx(np.nanmax(product.read()), rel=1e-5)
    loaded = odc.stac.load([pystac.Item.from_dict(item)], bands=[key])[key]
    scale = item["assets"][key]["raster:bands"][0]["scale"]
    assert float(loaded.max()) * scale == pytest.approx(np.nanmax(product.read()), rel=1e-5)


def test_rio_tiler_and_rioxarray_on_dask_workers(make):
    sample, dem = scene_on(make, HILLS)
    product = gdal_ceos.open(sample.entry, layer="gamma0_rtc", dem=dem, resolution=10)
    with product.to_rasterio() as dataset:
        lazy = rioxarray.open_rasterio(dataset, chunks=128, lock=False)
    with Reader(dataset.name) as reader:
        tile = reader.tile(*reader.tms.tile(138.73, 35.36, 14))
    assert tile.array.count() > 9000 and tile.array.mean() == pytest.approx(GAMMA0, rel=0.01)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, **local) as cluster, distributed.Client(cluster):
        assert np.array_equal(lazy.compute(), product.read(), equal_nan=True)
