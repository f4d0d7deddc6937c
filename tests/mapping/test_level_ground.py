"""What a map says when it has no DEM, no valid pixel, or two kinds of gamma nought."""

import pickle
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from terrain import HILLS, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.geometry.lattice import area_within
from gdal_ceos.geometry.polygons import clipped, convex_hull, is_inside
from gdal_ceos.reading.dataset import Dataset


def opened(entry, **options):
    """Return the dataset, and the warnings of its open."""
    told = []
    return Dataset(str(entry), options, tell=told.append), told


@pytest.mark.parametrize(
    ("kind", "height", "remedy"),
    [
        ("alos2-l11", 0, "DEM=AUTO"),
        ("alos2-specan", 0, "DEM=AUTO"),
        ("strix-slc", 120, "DEM=AUTO"),
        ("strix-sicd", 120, "DEM=AUTO"),
        ("alos2-l11-geotiff", 0, "can take no DEM"),
        ("aist-rslc", 0, "can take no DEM"),
    ],
)
def test_slant_range_with_no_dem_warns_unless_that_is_meant(make, kind, height, remedy):
    entry, options = make(kind).entry, {"layer": "intensity", "resolution": 20}
    with pytest.warns(CeosWarning, match=f"no DEM.* {height} m above.*{remedy}.*DEM=NONE"):
        warned = Dataset(str(entry), options)
    meant = Dataset(str(entry), options | {"dem": "none"})
    for dataset in (warned, pickle.loads(pickle.dumps(meant))):
        items = dataset.description.metadata
        assert items["DEM"] == "NONE"
        assert float(items["REFERENCE_HEIGHT"]) == pytest.approx(height, abs=1e-3)
        np.testing.assert_array_equal(dataset.read(), meant.read())


def test_the_warning_gives_the_true_shift(make):
    sample = make("alos2-l11")
    (message,) = opened(sample.entry, layer="sigma0", crs="auto")[1]
    # The same pixel at two heights, by the simulator's own geometry.
    low, high = (np.array(sample.swaths[0].ground(20, 24, h)) for h in (0.0, 100.0))
    metres = 111_200 * np.hypot(*((high - low) * [np.cos(np.radians(low[1])), 1]))
    assert float(message.split("drawn about ")[1].split()[0]) == pytest.approx(metres, abs=2)


def test_the_mosaic_that_convert_makes_unasked_warns_too(make):
    whole, told = opened(make("alos2-specan").entry, layer="sigma0")
    assert whole.joined(quiet=True).bands() and not told
    assert whole.joined().bands() and len(told) == 1 and "no DEM" in told[0]


def test_dem_none_gives_no_heights(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "NONE").write_text("not a DEM")
    entry = make("alos2-l11").entry
    product = gdal_ceos.open(entry, layer="sigma0", dem="None")
    assert product.crs and "HEIGHT" not in product.layers
    for options, cause in (({"layer": "height"}, "needs a DEM"), ({"geoid": "egm96"}, "no DEM")):
        with pytest.raises(OptionError, match=cause):
            gdal_ceos.open(entry, dem="none", **options)
    on_a_map = make("alos2-l21").entry
    np.testing.assert_array_equal(
        gdal_ceos.open(on_a_map, dem="none").read(), gdal_ceos.open(on_a_map).read()
    )


@pytest.mark.parametrize("layer", ["sigma0", "dn"])
def test_it_warns_exactly_where_the_map_has_no_valid_pixel(make, layer):
    """The boxes cross the corner of a scene that lies askew; the other maps have huge pixels."""
    sample = make("alos2-l11", lines=200, pixels=100)
    x, y = map(float, sample.swaths[0].ground(0, 199, 0.0))
    grids = [
        {"bbox": (x + a, y + b, x + a + 1e-4, y + b + 1e-4), "resolution": 5}
        for a in (0, 3e-4, 2e-3)
        for b in (-4e-4, 2e-4, 6e-4)
    ] + [{"resolution": size} for size in (300, 500, 700, 1000, 3000)]
    outcomes = set()
    for grid in grids:
        dataset, told = opened(sample.entry, layer=layer, dem="none", **grid)
        is_empty = not dataset.read_mask().any()
        assert ["no valid pixel" in each for each in told] == [True] * is_empty, grid
        outcomes.add(is_empty)
    assert outcomes == {True, False}


def test_a_box_in_the_margin_that_a_dem_adds_is_empty(make):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    x, y = map(float, sample.swaths[0].ground(260, 100, 300.0))
    dataset, told = opened(
        sample.entry, layer="gamma0_rtc", dem=dem, bbox=(x, y, x + 3e-4, y + 3e-4)
    )
    assert not dataset.read_mask().any() and "no valid pixel" in told[-1]


def test_a_box_that_only_one_date_covers(make):
    first, second = (make("alos2-l11", lines=lines, pixels=100) for lines in (400, 100))
    x, y = map(float, first.swaths[0].ground(50, 30, 0.0))
    options = {"secondary": second.entry, "dem": "none", "bbox": (x, y, x + 5e-4, y + 5e-4)}
    for layer, lacking in (("sigma0", "the secondary date"), ("coherence", "the overlap")):
        dataset, told = opened(first.entry, layer=layer, **options)
        assert not dataset.read_mask()[-1].any()
        assert sum(f"no valid pixel of {lacking}" in each for each in told) == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_pair_that_mixes_two_kinds_of_gamma_nought(make, order):
    first, second = [make("alos2-l22").entry, make("alos2-l21").entry][::order]
    date = "primary" if order == 1 else "secondary"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mixed = Dataset(str(first), {"secondary": second, "layer": "gamma0"})
    assert any(f"flattened on the {date} date and not" in str(each.message) for each in caught)
    assert mixed.description.metadata["GAMMA0_TYPE"] == "MIXED"


def test_gamma_nought_says_its_kind_off_a_map_too(make):
    for kind, expected in (("alos2-l15", "ELLIPSOID"), ("strix-ort", "TERRAIN_FLATTENED")):
        dataset = Dataset(str(make(kind).entry), {"layer": "gamma0"})
        assert dataset.description.metadata["GAMMA0_TYPE"] == expected


POINTS = st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=3, max_size=9)


@given(POINTS, POINTS)
def test_polygons_agree_with_shapely(first, second):
    a, b = (shapely.MultiPoint(each).convex_hull for each in (first, second))
    if a.area and b.area:
        shared = clipped(convex_hull(first), convex_hull(second))
        assert area_within(shared or [(0, 0)]) == pytest.approx(a.intersection(b).area, abs=1e-9)
        assert is_inside((0.013, 0.37), convex_hull(first)) == a.contains(
            shapely.Point(0.013, 0.37)
        )
