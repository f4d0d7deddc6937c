"""Our own COG writer against GDAL's validator and reader."""

import numpy as np
import pytest
from osgeo import gdal
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate
from support import cli

import gdal_ceos


@pytest.mark.parametrize("layer", ["dn", "sigma0"])
def test_it_is_a_valid_cog(make, tmp_path, layer):
    entry = make("alos2-l11", lines=1301, pixels=1039, lost_lines=(600, 1300)).entry
    cli("convert", entry, tmp_path / "out.tif", "--layer", layer)
    dataset, product = gdal.Open(str(tmp_path / "out.tif")), gdal_ceos.open(entry, layer=layer)
    assert validate(dataset, full_check=True)[:2] == ([], [])
    np.testing.assert_array_equal(dataset.ReadAsArray(), product.read())
    band = dataset.GetRasterBand(2)
    assert np.array_equal(band.GetMaskBand().ReadAsArray() > 0, product.read_mask()[1])
    assert [band.GetOverview(n).YSize for n in range(band.GetOverviewCount())] == [651, 326]
    lost = band.GetOverview(0).GetMaskBand().ReadAsArray()[:, 0] == 0
    assert lost.sum() == (layer == "dn")


def test_overviews_of_odd_sizes_cover_the_same_ground(make, tmp_path):
    ramp = np.add.outer(np.arange(2049.0), np.zeros(8)) + 1
    sample = make(
        "alos2-l11", lines=2049, pixels=8, paint=lambda band, rows: ramp[rows] ** 0.5 + 0j
    )
    cli("convert", sample.entry, tmp_path / "out.tif", "--layer=intensity")
    dataset = gdal.Open(str(tmp_path / "out.tif"))
    coarse = dataset.GetRasterBand(1).GetOverview(2).ReadAsArray()[:, 0]
    assert coarse == pytest.approx((np.arange(257) + 0.5) * 2049 / 257 + 0.5, abs=4)
