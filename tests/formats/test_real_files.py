"""What the agencies' own processors wrote."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from PIL import Image
from support import FACILITY, metres_between, one, open_quietly, patch, sibling

import gdal_ceos
from gdal_ceos.geometry.ellipsoid import GRS80
from gdal_ceos.geometry.locators import RangeDopplerLocator, anchored_sight
from gdal_ceos.geometry.orbit import Orbit
from gdal_ceos.geometry.polynomial import GroundPolynomial
from gdal_ceos.geometry.rpc import fit_rpc


def test_level_15(real_l15):
    with pytest.warns(gdal_ceos.CeosWarning, match="holds 20 of its 13161 lines"):
        product = gdal_ceos.open(real_l15)
    assert product.geotransform == (510875.9589, 6.25, 0, 8819466.118, 0, -6.25)
    assert "UTM zone 20S" in product.crs
    assert product.bands == ("HH", "HV")
    assert product.read((100, 3, 2, 1)).tolist() == [[[122, 123]]] * 2
    metadata = product.metadata
    assert metadata.center_time == datetime(2014, 9, 9, 4, 33, 47, 52000, UTC)
    assert metadata[:6] == (
        "ALOS-2",
        "PALSAR-2",
        "Fine",
        "1.5",
        "ALOS2015976960-140909",
        "FBDR1.5GUA",
    )
    assert (metadata.calibration_factor, metadata.wavelength) == (-83, 0.2424525)
    corners = product.pixel_to_ground([0, 12869], [0, 13160])
    assert (
        metres_between(corners, ([-62.9005207, -62.1629744], [-10.6794393, -11.4221274])).max()
        < 0.05
    )


def test_level_15_records(real_l15):
    records = open_quietly(real_l15).records
    assert records["CEOS_VOLUME"]["file_pointer"][1]["record_count"] == 13162
    assert records["CEOS_LEADER"]["facility"][3] == {"count": 1, "length": 728000}
    assert records["CEOS_DATA_SET_SUMMARY"]["prf"] == 2122318.448518
    assert "orientation" not in records["CEOS_MAP_PROJECTION"]  # it is NAN
    vectors = records["CEOS_PLATFORM_POSITION"]["state_vector"]
    assert (len(vectors), vectors[0]["velocity"][2]) == (28, 3399.320612334796)
    assert records["CEOS_ATTITUDE"]["point"][1]["roll"] == -30.19496
    assert records["CEOS_RADIOMETRIC"]["receive_distortion_matrix"] == (1, 0, 0, 0, 0, 0, 1, 0)
    assert records["CEOS_DATA_QUALITY"]["pslr"] == -13.26
    assert records["CEOS_FACILITY"]["origin_pixel"] == 6435
    assert records["CEOS_TRAILER"]["low_resolution"][0]["pixels"] == 804
    assert records["SUMMARY"]["Pds_UTM_ZoneNo"] == "20"


def test_level_15_orbit_and_incidence(real_l15):
    product = open_quietly(real_l15, layer="incidence")
    assert product.read((6435, 6580, 1, 1)).item() == pytest.approx(40.53, abs=0.01)
    position, _ = product.orbit(product.metadata.center_time)
    assert position == pytest.approx(
        product.records["CEOS_PLATFORM_POSITION"]["center_position"], abs=4
    )  # the time is to 1 ms
    position, velocity = product.orbit(product.metadata.center_time - timedelta(seconds=0.0014))
    look = np.array(GRS80.to_cartesian(-62.5322403, -11.0510316, 0.0)) - position
    assert np.linalg.norm(look) == pytest.approx(811678, abs=1)
    assert abs(look @ velocity / np.linalg.norm(velocity)) < 0.7  # 0.1 ms


def test_level_15_polynomial_agrees_with_the_geotransform(real_l15):
    product = open_quietly(real_l15)
    terms = product.records["CEOS_FACILITY"]
    polynomial = GroundPolynomial(
        terms["longitude_coefficients"], terms["latitude_coefficients"], 6435, 6580
    )
    points = np.random.default_rng(0).uniform(0, 12000, (2, 50))
    assert (
        metres_between(polynomial.to_ground(*points), product.pixel_to_ground(*points)).max() < 0.05
    )


def test_quicklooks(real):
    with pytest.warns(gdal_ceos.CeosWarning) as caught:
        product = gdal_ceos.open(real / "alos2-l15", layer="quicklook")
    assert "use LAYER=BROWSE" in str(caught[-1].message)
    raw = one(real / "alos2-l15", "TRL-*").read_bytes()[720:]
    assert np.array_equal(product.read().ravel(), np.frombuffer(raw, ">u2"))
    assert product.geotransform == (510875.9589, 100, 0, 8819466.118, 0, -100)
    assert product.metadata.pixel_spacing == product.metadata.line_spacing == 100
    assert open_quietly(real / "alos2-l11-no-leader", layer="quicklook").read().shape == (
        1,
        692,
        726,
    )


def test_browse_images(real):
    product = open_quietly(real / "alos2-l15", layer="browse")
    assert product.geotransform == (510875.9589, 100, 0, 8819466.118, 0, -100)
    for band, values in zip(("HH", "HV"), product.read(), strict=True):
        with Image.open(one(real / "alos2-l15", f"BRS-{band}-*")) as image:
            assert np.abs(values - np.array(image, int)).max() <= 1 < values.std()
    titles = open_quietly(real / "alos2-l15").subdatasets.values()
    assert ("browse image" in titles, "quicklook" in titles) == (True, False)
    assert open_quietly(real / "alos2-l11-no-leader", layer="browse").read().shape == (2, 692, 726)


@pytest.mark.parametrize("entry", ["VOL-*", "TRL-*", "summary.txt"])
def test_refusals(real, entry):
    with pytest.raises(gdal_ceos.FormatError, match=r"level 1\.0"):
        gdal_ceos.open(one(real / "alos1-l10-no-leader", entry))
    with pytest.raises(gdal_ceos.FormatError, match=r"image files .* are missing or empty"):
        gdal_ceos.open(one(real / "alos2-l11-no-leader", entry))


def propagated(state, seconds):
    """Runge-Kutta with J2, in the turning frame."""
    spin = np.array([0, 0, 7.292115e-5])

    def slope(s):
        r = np.linalg.norm(s[:3])
        oblate = 1.5 * 1.08263e-3 * (6378137 / r) ** 2 * (np.array([1, 1, 3]) - 5 * (s[2] / r) ** 2)
        pull = -3.986004418e14 * s[:3] / r**3 * (1 + oblate)
        return np.r_[
            s[3:], pull - 2 * np.cross(spin, s[3:]) - np.cross(spin, np.cross(spin, s[:3]))
        ]

    state, h = np.array(state), seconds / 40
    for _ in range(40):
        a = slope(state)
        b = slope(state + h / 2 * a)
        c = slope(state + h / 2 * b)
        state = state + h / 6 * (a + 2 * b + 2 * c + slope(state + h * c))
    return state


@pytest.fixture
def level_11(real):
    return json.loads((real / "alos2-l11-geometry.json").read_text())


def test_level_11_geometry(level_11):
    times = [-90.0, -30.0, 30.0, 90.0]
    states = np.array([propagated(level_11["centre_state_ecef"], time) for time in times])
    orbit = Orbit(datetime.now(UTC), times, states[:, :3].tolist(), states[:, 3:].tolist())
    surface = GroundPolynomial(level_11["to_lon"], level_11["to_lat"], 0, 0).to_ground
    arc = orbit.arc(-6, 6)
    locator = RangeDopplerLocator(anchored_sight(surface, 0, arc), 0, (12800.0, 16000.0))
    for line, time in ((0.0, -5.0001), (32970.0, 5.0001)):
        for pixel in (0.0, 12000.0, 25599.0):
            sight = locator.sight(pixel, line)
            assert sight.side == -1
            assert sight.slant_range == pytest.approx(743544.91 + 1.4304222 * pixel, abs=0.03)
            target = GRS80.to_cartesian(*surface(pixel, line), 0.0)
            assert arc.zero_doppler_time(target) == pytest.approx(time, abs=1e-4)
            # A point 3 km up must keep that range, and stay abeam.
            look = np.subtract(
                GRS80.to_cartesian(*locator.to_ground(pixel, line, 3e3), 3e3), sight.sensor
            )
            assert np.linalg.norm(look) == pytest.approx(sight.slant_range, abs=1e-3)
            assert abs(look @ sight.forward) < 0.01
    assert fit_rpc(locator, 25600, 32971).error < 0.05


def test_level_11_polynomial_gives_gcps(level_11, make):
    place = {"longitude": 141.8, "latitude": -30.6, "ascending": False, "right_looking": False}
    sample = make("alos2-l11", has_positions=False, **place)
    for line in range(48):  # with no times either, nothing gainsays the polynomial
        patch(sibling(sample, "IMG-HH-*"), 37, bytes(12), offset=720 + line * 864)
    terms = "".join(f"{term:20.10E}" for term in level_11["to_lat"] + level_11["to_lon"])
    patch(sibling(sample, "LED-*"), 1025, terms, FACILITY)
    gcps = gdal_ceos.open(sample.entry).gcps
    assert gcps[0] == pytest.approx((0.5, 0.5, 141.49189777, -30.22552989, 0), abs=1e-9)
    assert gcps[10].longitude == pytest.approx(141.49189777 + 39 * 2.664445526e-05, abs=1e-6)
