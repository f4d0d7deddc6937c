"""What commit 6191539 added for its users. Nothing here is derived from today's code.

Its QGIS project and Processing model are tested in clients/qgis, and its VRTs in clients/plugin.
"""

import json
import os
import pickle
import re
import shutil
import zlib

import numpy as np
import pytest
import rasterio
from bucket import use, write_bucket
from released_files import PRODUCTS, V3, assert_as_released, lay_out_release_3, placed
from support import cli, open_quietly, range_server
from terrain import CENTRE

import gdal_ceos

SOURCE = "GDAL_CEOS_SOURCE"
RECORDED = (SOURCE, "GDAL_CEOS_SOURCE_DIGEST", "GDAL_CEOS_INPUTS_DIGEST")


@pytest.fixture(scope="module")
def folder(make_once, tmp_path_factory):
    return lay_out_release_3(make_once, tmp_path_factory.mktemp("stored"))


def checksum(text):
    return f"{zlib.crc32(text.encode()):08x}"


@pytest.mark.parametrize("case", PRODUCTS)
def test_a_dataset_by_its_name_and_pickled(folder, case):
    released = PRODUCTS[case]
    named = open_quietly(placed(released["name"], folder))
    unpickled = pickle.loads(placed(released["pickle"], folder).encode("raw_unicode_escape"))
    grid = released["geotransform"] and tuple(map(float, released["geotransform"].split()))
    for product in (named, unpickled):
        assert " ".join(product.bands) == released["bands"]
        assert f"{product.height} {product.width}" == released["size"]
        assert product.geotransform == grid
        assert_as_released(product.read(), case)


@pytest.fixture
def maps(make, tmp_path):
    """Two layers and their Item, whose digest covers the names that the layers record."""
    home, records = lay_out_release_3(make, tmp_path) / "maps", []
    item = json.loads((home / "slc.json").read_text())
    for asset in item["assets"].values():
        with rasterio.open(asset["href"], "r+", IGNORE_COG_LAYOUT_BREAK="YES") as output:
            name = placed(output.tags()[SOURCE], tmp_path)
            # On Windows, that release put a value with a drive's colon in quotes.
            output.update_tags(**{SOURCE: re.sub(r"DEM=(\w:[^,]*)", r'DEM="\1"', name)})
            records.append({key: output.tags()[key] for key in RECORDED})
    item["properties"]["gdal_ceos:digest"] = checksum(repr(records))
    (home / "slc.json").write_text(json.dumps(item))
    return home


def convert(maps, *flags):
    terrain = "--dem", maps.with_name("dem.tif"), "--geoid=none", "--resolution=30"
    return cli("convert", maps.with_name("slc"), f"{maps}/", *flags, *terrain).stdout


def test_a_batch_knows_its_layers_and_their_item(maps):
    before = {path: path.read_bytes() for path in maps.iterdir()}
    assert "0 converted, 1 skipped, 0 failed" in convert(
        maps, "--layer=gamma0_rtc,mask", "--unit=db"
    )
    assert {path: path.read_bytes() for path in maps.iterdir()} == before


def test_an_item_takes_another_layer_and_keeps_its_own(maps):
    before = json.loads((maps / "slc.json").read_text())["assets"]
    assert "1 converted" in convert(maps, "--layer=mask,local_incidence")
    after = json.loads((maps / "slc.json").read_text())["assets"]
    assert set(after) == {*before, "local_incidence"}
    assert all(os.path.samefile(after[name]["href"], before[name]["href"]) for name in before)


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    home = tmp_path_factory.mktemp("bucket")
    return write_bucket(home, lambda x, y: 9000 * (x - 138.7) + 0 * y, [(138, 35)], centre=CENTRE)


@pytest.mark.parametrize("status", [None, 503], ids=["online", "offline"])
def test_the_dem_cache_spares_every_download(folder, bucket, tmp_path, monkeypatch, status):
    """The cache held plain copies, in a folder that is named after the mirror's address."""
    released = json.loads((V3 / "cache.json").read_text())
    with range_server(bucket, listing=False, refusal=lambda path: status) as (url, log):
        for name in released["files"]:
            copy = tmp_path / name.replace(checksum(released["mirror"]), checksum(url))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(next(bucket.rglob(copy.name)), copy)
            os.utime(copy, (1e9, 1e9))
        use(monkeypatch, url, tmp_path)
        heights = open_quietly(folder / "slc", layer="height", dem="auto", resolution=30).read()
    assert np.nanmean(heights) == pytest.approx(released["mean height"], abs=0.02)
    assert not [path for _, path, size in log if size and path.endswith(".tif")]


def test_the_names_of_its_options(folder):
    options = {"polarimetry": "t3", "filter": "boxcar", "filter_size": 5}
    assert_as_released(gdal_ceos.open(folder / "quad", **options).read(), "t3")
    flags = "--polarimetry --filter --filter-size --secondary --projection-height --polsarpro"
    assert set(flags.split()) <= set(cli("convert", "--help").stdout.split())
