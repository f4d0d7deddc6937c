"""The sample writer and our geometry, against two other readers of ALOS-2."""

import ceos_alos2
import numpy as np
import pytest
from sarpy.io.complex.palsar2 import is_a
from support import metres_between, stack

import gdal_ceos


@pytest.mark.parametrize("kind", ["alos2-l11", "alos2-l15"])
def test_xarray_ceos_alos2(make, kind):
    sample = make(kind)
    tree = ceos_alos2.open_alos2(str(sample.entry.parent), backend_options={"use_cache": False})
    assert np.array_equal(tree["imagery/HV/data"], stack(sample)[1])
    assert tree["metadata/radiometric_data/calibration_factor"] == -83
    table = gdal_ceos.open(sample.entry).line_table()
    assert np.allclose(tree["imagery/HH/latitude_of_last_pixel"], table["last_latitude"])


def test_sarpy(make):
    # Right-looking only: looking left, sarpy mirrors range, and its times are a scene's length off.
    sample = make("alos2-l11", lines=400, pixels=300, polarizations=("HH",))
    reader = is_a(str(sample.entry.parent))
    assert np.array_equal(reader[:, :].T, stack(sample)[0])
    (sicd,) = reader.get_sicds_as_tuple()
    pixel, line = np.array([10, 150, 280]), np.array([20, 200, 390])
    points = np.column_stack([pixel, line])
    for height in (0.0, 3000.0):
        latitude, longitude, _ = sicd.project_image_to_ground_geo(points, hae0=height).T
        ours = gdal_ceos.open(sample.entry).pixel_to_ground(pixel, line, height)
        # sarpy starts from the prefix's whole metres of range, and its milliseconds.
        assert metres_between(ours, (longitude, latitude)).max() < 5
