"""VRTs of a pair and of a decomposition, as gdal_translate wrote them with commit 6191539."""

import pytest
from osgeo import gdal
from released_files import assert_as_released, lay_out_release_3


@pytest.mark.parametrize("case", ["coherence", "two_dates", "pauli"])
def test_it_still_reads(make, tmp_path, case):
    dataset = gdal.Open(str(lay_out_release_3(make, tmp_path) / f"{case}.vrt"))
    values = dataset.ReadAsArray()
    assert_as_released(values.reshape(-1, *values.shape[-2:]), case)
