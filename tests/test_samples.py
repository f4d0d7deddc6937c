"""The samples do what the products that they stand for do."""

import numpy as np
import pytest
from support import cli, metres_between, open_quietly

from gdal_ceos import OptionError
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples import KINDS
from gdal_ceos.samples.scenery import Scenery, write_dem

CENTRE = 138.73, 35.36
REFUSE_A_DEM = {
    *("alos2-l21", "alos2-l11-geotiff", "alos4-l21-geotiff", "aist-rslc", "aist-gunw"),
    *("alos2-l22", "alos-l22", "palsar-mosaic", "palsar-forest", "strix-ort"),
    *("mos-l0", "mos-l1", "mos-l2"),
}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    path = tmp_path_factory.mktemp("dem") / "plateau.tif"
    plateau = Scenery(lambda east, north: 700 + 0 * east, lambda band, east, north: 0.1, 700)
    write_dem(path, plateau, CENTRE, 30_000, 0, 0.005)
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_takes_a_dem_as_its_product_does(make, dem, kind):
    # The summary of a GeoTIFF places only a scene of over 1 km.
    size = {"lines": 400, "pixels": 200} if kind == "alos2-l15-geotiff" else {}
    entry = make(kind, relief=kind != "alos2-pair", **size).entry
    if kind in REFUSE_A_DEM:
        with pytest.raises(OptionError, match="a DEM needs an orbit"):
            open_quietly(entry, dem=dem)
        return
    heights = open_quietly(entry, dem=dem, layer="height", resolution=30).read()
    assert np.nanmedian(heights) == pytest.approx(700)


def test_the_geotiff_of_the_command_lies_where_its_ceos_twin_does(tmp_path, dem):
    places = []
    for kind in ("alos2-l15", "alos2-l15-geotiff"):
        cli("sample", tmp_path / kind, "--kind", kind)
        options = {"dem": dem, "layer": "gamma0_rtc", "resolution": 100}
        locator = Dataset(str(tmp_path / kind), options, quiet=True).scene.sensor().locator
        places.append(locator.to_ground(250.0, 300.0, 700.0))
    # The manual allows 20 m for each 1000 m of height.
    assert metres_between(places[0], CENTRE) > 900 and metres_between(*places) < 14
