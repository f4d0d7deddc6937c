"""What commit f45557d added for its users. Nothing here is derived from today's code."""

import pickle
import re

import numpy as np
import pytest
import rasterio
from support import cli, stack
from terrain import HILLS, scene_on

import gdal_ceos

MAP_FLAGS = "--crs --resolution --bbox --like --dem --geoid"
COMMANDS = {
    "info": MAP_FLAGS,
    "convert": f"--jobs --stac {MAP_FLAGS}",
    "quicklook": MAP_FLAGS,
    "stac": MAP_FLAGS,
    "vrt": MAP_FLAGS,
    "qgis-plugin": "--overwrite",
}


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_and_flags(command):
    flags = re.findall(r"--[a-z-]+", cli(command, "--help").stdout)
    assert set(COMMANDS[command].split()) <= set(flags)


def test_a_map_by_its_name_and_pickled(make):
    entry = make("alos2-l15", lines=16, pixels=16).entry
    name = f'CEOS_PRODUCT:LAYER=SIGMA0,CRS="EPSG:4326",RESOLUTION=0.0001:{entry.as_posix()}'
    product = pickle.loads(
        b"cgdal_ceos.product\nProduct\np0\n(V%s\np1\n(dp2\nNI01\ntp3\nRp4\n." % name.encode()
    )
    assert (product.width, product.height) == (12, 10)
    assert product.geotransform == pytest.approx((138.7294, 1e-4, 0, 35.3605, 0, -1e-4), abs=1e-9)
    gdal_ceos.register()
    with rasterio.open(f"/vsiceos/{name}") as dataset:
        assert dataset.transform.to_gdal() == product.geotransform
        assert np.array_equal(dataset.read(), product.read(), equal_nan=True)


def test_a_plain_path_under_vsiceos(make):
    sample = make("alos2-l15")
    gdal_ceos.register()
    with rasterio.open(f"/vsiceos/{sample.entry}") as dataset:
        assert np.array_equal(dataset.read(), stack(sample))


def test_the_layers_of_terrain(make):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    terrain = f"DEM={dem},GEOID=NONE"
    model = f"CEOS_PRODUCT:LAYER=HEIGHT,RESOLUTION=30,{terrain}:{sample.entry}"
    for layer in ("GAMMA0_RTC", "LOCAL_INCIDENCE", "MASK", "HEIGHT"):
        product = gdal_ceos.open(f"CEOS_PRODUCT:LAYER={layer},{terrain}:{sample.entry}", like=model)
        assert product.geotransform[1] == 30 and np.nanmax(product.read()) > 0


def test_a_batch_knows_its_earlier_output(make, tmp_path):
    folder = make("alos2-l15", into=tmp_path / "p", lines=16, pixels=16).entry.parent
    (out := tmp_path / "out").mkdir()
    place = {"crs": "EPSG:32654", "transform": rasterio.Affine.scale(2, -2)}
    with rasterio.open(out / "p_sigma0.tif", "w", "GTiff", 1, 1, 1, dtype="uint8", **place) as made:
        made.update_tags(
            GDAL_CEOS_SOURCE=f"CEOS_PRODUCT:LAYER=SIGMA0:{folder.as_posix()}",
            GDAL_CEOS_SOURCE_DIGEST="4716c657",
        )
    done = cli("convert", folder, f"{out}/", "--layer", "sigma0")
    assert "0 converted, 1 skipped, 0 failed" in done.stdout + done.stderr
