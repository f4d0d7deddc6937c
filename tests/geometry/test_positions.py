"""Positions in Python, against the simulated truth of the samples."""

from datetime import timedelta

import numpy as np
import pytest
from support import MAP, PLATFORM, field, metres_between, open_quietly, patch, sibling

import gdal_ceos

POINTS = np.random.default_rng(0).uniform((0, 0, -500), (39, 47, 9000), (50, 3)).T


def worst(product, swath):
    return metres_between(product.pixel_to_ground(*POINTS), swath.ground(*POINTS)).max()


@pytest.mark.parametrize(
    ("kind", "changes", "metres"),
    [
        ("alos2-l11", {}, 0.02),
        ("alos2-l11", {"longitude": 180.0, "latitude": -17.0, "right_looking": False}, 0.02),
        ("alos2-l11", {"has_polynomial": False}, 0.3),
        ("alos2-l11", {"has_polynomial": False, "has_positions": False, "second_of_day": 0.001}, 2),
        ("alos-l11", {"doppler": 2500.0}, 0.05),
        ("alos-l11", {"doppler": -1500.0, "has_polynomial": False}, 0.3),
        ("alos-l11", {"has_polynomial": False, "has_positions": False}, 8),
        ("aist-l13", {}, 0.02),
        ("alos4-l11", {"right_looking": False}, 0.02),
        ("strix-slc", {"reference_height": 2300.0, "ascending": False}, 0.02),
    ],
)
def test_pixel_to_ground_and_back(make, kind, changes, metres):
    sample = make(kind, **changes)
    product = gdal_ceos.open(sample.entry)
    assert worst(product, sample.swaths[0]) < metres
    back = product.ground_to_pixel(*product.pixel_to_ground(*POINTS), POINTS[2])
    assert np.abs(back - POINTS[:2]).max() < 1e-3


def test_shapes_defaults_and_unreachable_points(make):
    sample = make("strix-slc")
    product = gdal_ceos.open(sample.entry)
    assert product.pixel_to_ground(np.arange(3), np.arange(2)[:, None])[0].shape == (2, 3)
    assert product.pixel_to_ground(3, 4) == pytest.approx(
        sample.swaths[0].ground(3, 4, 120), abs=1e-7
    )
    assert np.isnan(product.ground_to_pixel(-41.27, -35.36, 0)).all()
    assert {gcp.height for gcp in product.gcps} == {120}


def test_looks_carry_the_model_along(make):
    sample = make("alos2-l11")
    looked = gdal_ceos.open(sample.entry, layer="sigma0", looks="8x3")
    assert (
        metres_between(looked.pixel_to_ground(2, 1, 500), sample.swaths[0].ground(7, 11.5, 500))
        < 0.02
    )


def test_an_rslc_may_carry_the_orbit_of_another_date(make):
    sample = make("aist-l13")
    patch(sibling(sample, "LED-*"), 145, "2008", PLATFORM)
    assert worst(gdal_ceos.open(sample.entry), sample.swaths[0]) < 0.02


def test_strix_wrong_last_longitude_is_not_believed(make):
    sample = make("strix-slc", has_polynomial=False)
    for line in range(48):
        patch(
            sibling(sample, "IMG-*"),
            213,
            (138_700_000).to_bytes(4, "big"),
            offset=720 + line * 1376,
        )
    assert worst(gdal_ceos.open(sample.entry), sample.swaths[0]) < 0.3


@pytest.mark.parametrize(
    ("first", "text"), [(141, "   0"), (409, "NAN".rjust(22)), (519, f"{1e5:22.15E}"), (205, "ECI")]
)
def test_without_a_usable_orbit_the_rpc_ignores_height(make, first, text):
    sample = make("alos2-l11")
    patch(sibling(sample, "LED-*"), first, text, PLATFORM)
    product = gdal_ceos.open(sample.entry)
    with pytest.warns(gdal_ceos.CeosWarning, match="RPC ignores height"):
        assert float(product.rpcs["SAMP_NUM_COEFF"].split()[3]) == 0
    assert metres_between(product.pixel_to_ground(5, 5), sample.swaths[0].ground(5, 5, 0)) < 0.02


def test_with_neither_orbit_nor_polynomial_only_prefix_positions_are_given(make):
    sample = make("alos2-l11", has_polynomial=False)
    patch(sibling(sample, "LED-*"), 141, "   0", PLATFORM)
    product = gdal_ceos.open(sample.entry)
    with pytest.warns(gdal_ceos.CeosWarning, match="no RPC"):
        pixel, line, *place, _ = np.array(product.gcps).T
    assert product.rpcs is None
    assert metres_between(place, sample.swaths[0].ground(pixel - 0.5, line - 0.5, 0)).max() < 0.1


def test_orbit_at_any_time(make):
    sample = make("alos2-l11", second_of_day=86390)
    product, seconds = gdal_ceos.open(sample.entry), np.array([[-500.25, 0], [33.5, 700]])
    times = np.datetime64("2020-06-20T23:59:50") + (seconds * 1000).astype("timedelta64[ms]")
    assert np.allclose(product.orbit(times), sample.swaths[0].flight.state(seconds), 0, 1e-3)
    assert np.array_equal(
        product.orbit(product.metadata.center_time)[0], product.orbit(times)[0][0, 1]
    )
    with pytest.raises(gdal_ceos.OptionError, match="covers only"):
        product.orbit(product.metadata.center_time + timedelta(hours=1))


def test_corners_that_disagree_give_gcps_and_a_warning(make):
    sample = make("alos2-l15")
    leader = sibling(sample, "LED-*")
    patch(leader, 477, "  53", MAP)
    with pytest.warns(gdal_ceos.CeosWarning, match="corners disagree"):
        product = gdal_ceos.open(sample.entry)
    assert product.geotransform is None
    assert product.gcps[2][:4] == (
        39.5,
        47.5,
        float(field(leader, 1153, 1168, MAP)),
        float(field(leader, 1137, 1152, MAP)),
    )


def test_the_short_false_northing_of_level_21_is_still_south(make):
    sample = make("alos2-l21", latitude=-20.0)
    patch(sibling(sample, "LED-*"), 497, "   1000000.00000", MAP)
    assert "zone 54S" in open_quietly(sample.entry).crs
