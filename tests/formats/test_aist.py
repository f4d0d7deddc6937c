"""AIST's zero fill, and which files belong together."""

import shutil

import numpy as np
import pytest
import rasterio
from support import edit, one, open_quietly, sibling

import gdal_ceos


@pytest.mark.parametrize("missing", [(), ("mask",), ("mask", "losU")])
def test_zero_is_no_data_only_outside_the_scene(make, missing):
    sample = make("aist-gunw")
    with rasterio.open(sibling(sample, "*_mask.tif")) as mask:
        inside = mask.read(1) != 1
    heights = np.where(inside, 800, 0).astype("f4")
    heights[24:32, 16:24] = 0
    with rasterio.open(sibling(sample, "*_hgt.tif"), "r+") as dataset:
        dataset.write(heights, 1)
    for kind in missing:
        sibling(sample, f"*_{kind}.tif").unlink()
    product = open_quietly(sample.entry, layer="height")
    np.testing.assert_array_equal(product.read()[0], np.where(inside, heights, np.nan))
    looked = open_quietly(sample.entry, layer="height", looks="8x8")
    assert set(looked.read()[looked.read_mask()]) == {0, 800}
    for each in (product, looked):
        with rasterio.open(each.to_vrt()) as dataset:
            np.testing.assert_array_equal(dataset.read(), each.read())


def test_a_sidecar_is_never_paired_with_another_scene(make):
    scene, other = make("aist-l13"), make("aist-rslc", year=2006)
    assert "AIST" in gdal_ceos.open(sibling(scene, "*_RSLC.txt")).records
    sibling(scene, "*_RSLC.txt").unlink()
    stray = shutil.copy(other.entry, scene.entry.parent)
    assert "AIST" not in gdal_ceos.open(scene.entry).records
    with pytest.raises(gdal_ceos.FormatError, match=r"its image .* is missing"):
        gdal_ceos.open(stray)
    shutil.copy(sibling(other, "*.tif"), scene.entry.parent)
    assert len(gdal_ceos.open(scene.entry.parent).subdatasets) == 2


def test_a_summary_is_never_paired_with_another_scene(make):
    scene, other = make("alos2-l15"), make("alos2-l15", year=2016)
    stray = shutil.copy(sibling(other, "summary.txt"), scene.entry.parent)
    with pytest.raises(gdal_ceos.FormatError, match="is another product"):
        gdal_ceos.open(stray)


def test_baselines_are_those_of_the_pair_here_or_one_folder_up(make, tmp_path):
    sample = make("aist-gunw", into=tmp_path / "frame" / "pair")
    own = sibling(sample, "*.baselines").rename(tmp_path / "frame" / "405_0700_343_GUNW.baselines")
    neighbour = own.with_name("405_0710_343_GUNW.baselines")
    neighbour.write_text(own.read_text().replace("312.5", "318.0"))
    archive = shutil.make_archive(tmp_path / "all", "zip", tmp_path, "frame")
    for name in (sample.entry, archive):
        assert (
            gdal_ceos.open(name).records["BASELINES"]["pair"][0]["perpendicular_baseline"] == 312.5
        )
    own.rename(sample.entry.with_name("406_0700_343_GUNW.baselines"))
    with pytest.warns(gdal_ceos.CeosWarning, match="0710.* does not hold this pair"):
        assert "BASELINES" not in gdal_ceos.open(sample.entry).records
    with sample.entry.open("a") as text:
        text.write('PrimaryLevel1.0GranuleID = "ALPSRP028660710"\n')
    assert neighbour.as_posix() in gdal_ceos.open(sample.entry).files


def test_a_time_with_an_offset(make):
    sample = make("aist-rslc")
    expected = gdal_ceos.open(sample.entry).metadata
    edit(sample.entry, "2010-06-20T02:39:07Z", "2010-06-20T11:39:07+09:00")
    edit(sample.entry, "2010-06-20T02:39:02Z", "2010-06-19T23:09:02-0330")
    assert gdal_ceos.open(one(sample.entry.parent, "*.txt")).metadata == expected


@pytest.mark.parametrize("kind", ["aist-gunw", "aist-rslc", "strix-srgrd", "alos2-l11-geotiff"])
def test_every_layer_that_is_listed_opens(make, kind):
    entry = make(kind).entry
    assert all(
        gdal_ceos.open(entry, layer=name).read().size for name in gdal_ceos.open(entry).layers
    )
