"""The leader is held against the line prefixes, in every SAR family."""

import struct
from datetime import timedelta

import numpy as np
import pytest
from support import FACILITY, field, metres_between, open_quietly, patch, sibling, stack

import gdal_ceos

SLANT_RANGE = ["alos2-l11", "alos-l11", "aist-l13", "alos4-l11", "strix-slc"]


def miss(product, swath, first_line=0):
    pixel, line, *place, height = np.array(product.gcps).T
    return metres_between(place, swath.ground(pixel - 0.5, line - 0.5 + first_line, height)).max()


def cut_off(sample, count, renumber=False, restate=True, pattern="IMG-*", start=720):
    for path in sample.entry.parent.glob(pattern):
        data, length = path.read_bytes(), int(field(path, 187, 192))
        records = np.frombuffer(data, np.uint8, offset=start).reshape(-1, length)[count:].copy()
        if renumber:
            for at, first in ((0, 2), (12, 1)):
                numbers = np.arange(first, first + len(records), dtype=">u4")
                records[:, at : at + 4] = numbers.view(np.uint8).reshape(-1, 4)
        path.write_bytes(data[:start] + records.tobytes())
        if restate:
            patch(path, 181, f"{len(records):6}")
            patch(path, 237, f"{len(records):8}")


@pytest.mark.parametrize("kind", SLANT_RANGE)
@pytest.mark.parametrize("term", ["NAN", "1.0E+120", "35.4"])
def test_a_bad_polynomial_gives_way_to_the_prefixes(make, kind, term):
    sample = make(kind)
    patch(sibling(sample, "LED-*"), 1505, term.rjust(20), FACILITY)
    with pytest.warns(gdal_ceos.CeosWarning, match="line prefixes are used instead"):
        assert miss(gdal_ceos.open(sample.entry), sample.swaths[0]) < 0.3


@pytest.mark.filterwarnings("ignore::gdal_ceos.CeosWarning")
@pytest.mark.parametrize("kind", SLANT_RANGE)
@pytest.mark.parametrize(("renumber", "positions"), [(False, False), (True, True)])
def test_a_slant_range_image_without_its_first_lines(make, kind, renumber, positions):
    sample = make(kind, lines=300, has_positions=positions)
    cut_off(sample, 200, renumber)
    assert miss(gdal_ceos.open(sample.entry), sample.swaths[0], 200) < 0.3


def test_times_alone_show_that_lines_are_cut_off(make):
    sample = make("alos2-l11", lines=300, has_positions=False)
    cut_off(sample, 200, renumber=True)
    with pytest.warns(gdal_ceos.CeosWarning, match="m from the line prefixes"):
        assert miss(gdal_ceos.open(sample.entry), sample.swaths[0], 200) < 2


@pytest.mark.parametrize(
    ("kind", "how"),
    [
        ("alos2-l15", {"restate": False}),
        ("alos2-l31", {"renumber": True}),
        ("mos-l2", {"pattern": "IMGY*", "start": 2520}),
    ],
)
def test_a_map_without_its_first_lines(make, kind, how):
    sample = make(kind)
    expected = gdal_ceos.open(sample.entry).pixel_to_ground(3, 25)
    cut_off(sample, 20, **how)
    assert metres_between(open_quietly(sample.entry).pixel_to_ground(3, 5), expected) < 0.01


@pytest.mark.parametrize("stated_prefix", [192, 180])
def test_complex_samples_behind_the_processed_prefix(make, stated_prefix):
    """As ESA's processor writes ALOS: at zero Doppler, and with blank facility records."""
    sample = make("alos-l11", doppler=0.0)
    expected = stack(sample)
    for path in sample.entry.parent.glob("IMG-*"):
        data = path.read_bytes()
        old = np.frombuffer(data, np.uint8, offset=720).reshape(48, -1)
        prefix = np.zeros((48, 192), np.uint8)
        prefix[:, :64], prefix[:, 64:68], prefix[:, 132:156] = (
            old[:, :64],
            old[:, 116:120],
            old[:, 192:216],
        )
        prefix[:, 5], prefix[:, 8:12], prefix[:, 99] = 11, list((512).to_bytes(4, "big")), 1
        path.write_bytes(data[:720] + np.hstack([prefix, old[:, 412:]]).tobytes())
        patch(path, 187, "   512")
        patch(path, 277, f"{stated_prefix:4}")
    patch(sibling(sample, "LED-*"), 17, " " * 4900, FACILITY)
    product = gdal_ceos.open(sample.entry)
    assert np.array_equal(product.read(), expected)
    assert product.read_mask().all()
    assert miss(product, sample.swaths[0]) < 0.3
    assert product.line_table()["slant_range"][0] == pytest.approx(
        sample.swaths[0].near_range, abs=1
    )


def test_a_burst_wholly_after_midnight(make):
    sample = make("alos2-specan", second_of_day=86399.99, has_positions=False, bursts=6)
    swath, burst = sample.swaths[0], gdal_ceos.open(sample.entry, scan=1, burst=5)
    assert swath.time(40) > 0.01
    assert miss(burst, swath, 40) < 2
    assert burst.metadata.start_time.day == burst.metadata.center_time.day == 21


@pytest.mark.parametrize("lost", [(0,), ()])
def test_a_first_line_with_no_time(make, lost):
    sample = make("alos2-l11", lost_lines=lost)
    expected = sample.swaths[0].flight.spec.time + timedelta(
        seconds=float(sample.swaths[0].time(0))
    )
    for first, count in ((45, 4), (85, 8)):
        patch(sibling(sample, "IMG-HH-*"), first, bytes(count), offset=720)
    product = gdal_ceos.open(sample.entry)
    assert abs(product.metadata.start_time - expected) < timedelta(microseconds=5)
    assert np.isnat(product.line_table()["time"][0])


@pytest.mark.parametrize("raw", [struct.pack(">f", -1037037.0), struct.pack(">i", -1037037)])
def test_alos_chirp_term(make, raw):
    sample = make("alos-l11")
    patch(sibling(sample, "IMG-HH-*"), 77, raw, offset=720)
    assert gdal_ceos.open(sample.entry).line_table()["chirp_linear"][0] == -1037037


@pytest.mark.parametrize("kind", ["alos2-scansar", "alos2-specan"])
@pytest.mark.parametrize("positions", [True, False])
def test_each_scan_has_its_own_angles_and_line_spacing(make, kind, positions):
    sample = make(kind, pixels=3000, polarizations=("HH",), has_positions=positions, scans=3)
    for number, swath in enumerate(sample.swaths, 1):
        metadata, middle = open_quietly(sample.entry, scan=number).metadata, swath.pixels / 2
        assert metadata.incidence_angle == pytest.approx(swath.incidence(middle, 5), abs=0.003)
        step = metres_between(swath.ground(middle, 5, 0), swath.ground(middle, 6, 0))
        assert metadata.line_spacing == pytest.approx(step, rel=0.005)
        sine = np.sin(np.radians(metadata.incidence_angle)) / (1 + 628 / 6371)
        assert metadata.off_nadir_angle == pytest.approx(np.degrees(np.arcsin(sine)), abs=0.1)
    assert metadata.incidence_angle > 39


def test_one_scan_of_five_is_named_as_such(make):
    sample = make("alos2-scansar")
    for path in sample.entry.parent.glob("IMG-*-F[1245]"):
        path.unlink()
    with pytest.warns(gdal_ceos.CeosWarning) as caught:
        assert gdal_ceos.open(sample.entry).bands == ("HH", "HV")
    assert ["only 1 scan of its 5 can be found (3)" in str(w.message) for w in caught] == [True]


def test_a_map_whose_empty_corner_reaches_the_nadir(make):
    sample = make("alos2-l15", mode="WB", incidence=15.0, spacing=8000.0)
    angles = gdal_ceos.open(sample.entry, layer="incidence").read()[0]
    assert angles.min() < 3
    assert angles[23:25, 19:21].mean() == pytest.approx(15, abs=0.02)
    sigma, gamma = (
        gdal_ceos.open(sample.entry, layer=name).read()[0] for name in ("sigma0", "gamma0")
    )
    np.testing.assert_allclose(gamma, sigma / np.cos(np.radians(angles)), rtol=1e-3)
