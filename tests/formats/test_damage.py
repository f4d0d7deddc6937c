"""Damage gives an error that names file, record and field: never a crash or made-up pixels."""

import os
import re
import shutil

import numpy as np
import pytest
from exercise import POISONS, exercise, header_spans
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FACILITY, MAP, SUMMARY, cli, metres_between, open_quietly, patch, sibling, stack

import gdal_ceos

HUGE = (0xFFFFFFF0).to_bytes(4, "big")


@pytest.mark.parametrize(
    ("kind", "pattern", "record", "first", "value", "message"),
    [
        ("alos2-l11", "LED-*", SUMMARY, 9, bytes(4), "record 2 .*record_length.* is 0"),
        ("alos2-l11", "LED-*", SUMMARY, 9, HUGE, "record 2 .*record_length.* is 4294967280"),
        ("alos2-l11", "VOL-*", None, 369, bytes(4), "record 2 .*record_length"),
        ("alos2-l11", "LED-*", None, 1, b"junk", "record 1, the descriptor"),
        (
            "alos2-l11",
            "LED-*",
            FACILITY,
            1045,
            "NAN".rjust(20),
            "facility.*latitude_coefficients.*not finite",
        ),
        (
            "alos2-l11",
            "LED-*",
            FACILITY,
            1025,
            "1.0".rjust(20),
            "latitude_coefficients.*off the Earth",
        ),
        (
            "alos2-l15",
            "LED-*",
            MAP,
            945,
            "INF".rjust(16),
            "map projection.*corner_northing_easting",
        ),
        ("alos2-l15", "LED-*", MAP, 61, "41".rjust(16), "map projection.*pixels.*image has 40"),
        ("alos2-l15", "LED-*", MAP, 77, "49".rjust(16), "map projection.*lines.*image has 48"),
        ("strix-slc", "LED-*", SUMMARY, 309, "junk", "reference_height"),
        ("alos2-l11", "IMG-HV-*", None, 181, "    47", "data_record_count is 47, but lines is 48"),
        ("alos2-l15", "TRL-*", None, 1, b"junk", "record 1, the descriptor"),
        ("mos-l2", "LEAD_01*", None, 2529, bytes(4), "record 2 .*record_length"),
    ],
)
def test_a_bad_field_that_the_pixels_do_not_need(
    make, kind, pattern, record, first, value, message
):
    sample = make(kind)
    expected, path = gdal_ceos.open(sample.entry).read(), sibling(sample, pattern)
    patch(path, first, value, record)
    if first == 77:  # nor may the prefixes place it
        patch(sibling(sample, "IMG-HH-*"), 133, bytes(24), offset=720)
    with pytest.warns(gdal_ceos.CeosWarning) as caught:
        product = gdal_ceos.open(sample.entry)
        assert (product.gcps, dict(product.records)) != ((), {})
    assert re.search(message, str(caught[0].message))
    assert np.array_equal(product.read(), expected)


@pytest.mark.parametrize(
    ("kind", "pattern", "record", "first", "value", "message"),
    [
        ("alos2-l11", "IMG-HV-*", None, 187, "     0", "image descriptor.*data_record_length"),
        ("alos2-l11", "IMG-HV-*", None, 237, "99999999", "lines .*limits of 1 to 2000000"),
        ("alos2-l11", "IMG-HV-*", None, 249, "      41", "data_bytes.*41 pixels take 328"),
        ("alos2-l11", "IMG-HV-*", None, 277, " 412", "prefix_bytes"),
        ("alos2-l11", "IMG-HV-*", None, 429, "R*4 ", "sample_format_code"),
        ("mos-l2", "IMGY_02*", None, 281, "  32", "prefix_bytes"),
    ],
)
def test_a_bad_field_that_the_pixels_need(make, kind, pattern, record, first, value, message):
    sample = make(kind)
    path = sibling(sample, pattern)
    patch(path, first, value, record)
    with pytest.raises(gdal_ceos.FormatError, match=message) as caught:
        gdal_ceos.open(sample.entry)
    assert str(caught.value).startswith(path.as_posix())


@pytest.mark.parametrize("kind", ["alos2-l11", "strix-slc"])
@pytest.mark.parametrize("size", [50, 720, 725, 3000, -5000, -1])
def test_a_cut_leader(make, kind, size):
    sample = make(kind)
    leader = sibling(sample, "LED-*")
    os.truncate(leader, size % leader.stat().st_size)
    with pytest.warns(gdal_ceos.CeosWarning) as caught:
        product = gdal_ceos.open(sample.entry)
    assert re.search(f"{leader.name}.*cut short", str(caught[0].message))
    assert np.array_equal(product.read(), stack(sample))
    if size < 0:  # only the polynomial is lost
        assert (
            metres_between(product.gcps[0][2:4], sample.swaths[0].ground(0, 0, product.gcps[0][4]))
            < 0.3
        )
        assert "SIGMA0" in product.layers


def test_a_cut_image_opens_but_its_missing_lines_are_errors(make):
    sample = make("alos2-l11")
    expected, image = stack(sample), sibling(sample, "IMG-HV-*")
    os.truncate(image, 720 + 10 * 864 + 600)
    with pytest.warns(gdal_ceos.CeosWarning, match="holds 10 of its 48 lines"):
        product = gdal_ceos.open(sample.entry)
    assert np.array_equal(product.read(np.s_[:10, :]), expected[:, :10])
    for layer in ("dn", "sigma0"):
        with pytest.raises(gdal_ceos.FormatError, match=f"{image.name}: line 10 .*is missing"):
            open_quietly(sample.entry, layer=layer).read()


def test_a_file_cut_while_it_is_open(make):
    sample = make("alos2-l15")
    product = gdal_ceos.open(sample.entry)
    product.read()
    os.truncate(sibling(sample, "IMG-HH-*"), 1000)
    with pytest.raises(gdal_ceos.FormatError, match="line 1 "):
        product.read()


def routes(sample, tmp_path):
    return sample.entry, shutil.make_archive(tmp_path / "packed", "zip", sample.entry.parent)


@pytest.mark.parametrize("change", [-3, -272, 5])
def test_bytes_lost_or_added_in_line_15(make, tmp_path, change):
    sample = make("alos2-l15")
    expected, image = stack(sample), sibling(sample, "IMG-HH-*")
    data, at = image.read_bytes(), 720 + 15 * 272 + 230
    image.write_bytes(data[:at] + b"x" * change + data[at + max(0, -change) :])
    for name in routes(sample, tmp_path):
        with pytest.warns(gdal_ceos.CeosWarning) as caught:
            product = gdal_ceos.open(name)
        assert "lost or added in line 15 " in str(caught[-1].message)
        assert np.array_equal(product.read(np.s_[:15, :]), expected[:, :15])
        for first in (15, 30):
            with pytest.raises(gdal_ceos.FormatError, match=f"line {first} .*from line 15 on"):
                product.read(np.s_[first : first + 1, :])


@pytest.mark.parametrize("first", [0, 20, 38])
@pytest.mark.parametrize("junk", [b"\x55" * 8640, bytes(12).ljust(8640, b"\1")], ids=["U", "0"])
def test_lines_overwritten_in_place(make, tmp_path, first, junk):
    sample = make("alos2-l11")
    expected = stack(sample)
    patch(sibling(sample, "IMG-HV-*"), 1, junk, offset=720 + first * 864)
    good = np.s_[10:, :] if first == 0 else np.s_[:first, :]
    for name in routes(sample, tmp_path):
        assert np.array_equal(open_quietly(name).read(good), expected[:, good[0]])
        for layer, window in (("dn", None), ("sigma0", None), ("dn", np.s_[:, 30:31])):
            with pytest.raises(gdal_ceos.FormatError, match=f"HV.*line {first} .*is not where"):
                open_quietly(name, layer=layer).read(window)


def test_an_unfinished_download_is_pointed_out(make):
    sample = make("alos2-l15")
    patch(sibling(sample, "IMG-HH-*"), 1, bytes(2720), offset=720 + 38 * 272)
    with pytest.warns(gdal_ceos.CeosWarning, match="unfinished"):
        assert not gdal_ceos.open(sample.entry).read_mask()[0, 38:].any()


def test_limits(make):
    sample = make("alos2-l15")
    with sample.entry.open("ab") as volume:
        volume.write((bytes(8) + (12).to_bytes(4, "big")) * 2000)
    with pytest.warns(gdal_ceos.CeosWarning, match="limit of 1000"):
        gdal_ceos.open(sample.entry)
    entry = make("strix-grd").entry
    entry.write_text("<a>" * 1000)
    with pytest.raises(gdal_ceos.FormatError, match="XML limits"):
        gdal_ceos.open(entry)
    os.truncate(entry, 1 << 27)
    with pytest.raises(gdal_ceos.FormatError, match="over the limit"):
        gdal_ceos.open(entry)


def test_what_is_no_product(tmp_path):
    (tmp_path / "text").write_text("hello")
    (tmp_path / "broken.zip").write_text("PK, but no more")
    getattr(os, "mkfifo", os.mkdir)(tmp_path / "VOL-pipe")
    for name in ("text", "broken.zip", "VOL-pipe", "absent", ""):
        done = cli("info", tmp_path / name, check=False)
        assert done.returncode == 1
        assert done.stderr.startswith(f"error: {(tmp_path / name).as_posix()}")


KINDS = (
    "alos2-l22",
    "alos-l22",
    "alos4-l21-geotiff",
    "palsar-mosaic",
    "palsar-forest",
    "alos2-l11",
    "alos2-l15",
    "alos2-specan",
    "alos-l11",
    "alos4-l11",
    "strix-slc",
    "mos-l0",
    "mos-l2",
    "aist-gunw",
    "strix-grd",
    "strix-ort",
    "alos2-l11-geotiff",
    "alos2-l15-geotiff",
)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_mutated_headers_give_a_product_or_our_error(make, kind):
    entry = make(kind, relief=True, lines=16, **({"scans": 2} if "specan" in kind else {})).entry
    places = [
        (path, *span) for path in sorted(entry.parent.iterdir()) for span in header_spans(path)
    ]
    outcomes = []

    @settings(max_examples=30)
    @given(
        st.sampled_from(places),
        st.integers(0, 4000),
        st.sampled_from(POISONS) | st.binary(min_size=1, max_size=4),
    )
    def check(place, position, poison):
        path, start, length = place
        original = path.read_bytes()
        patch(path, 1, poison, offset=start + position % length)
        try:
            outcomes.append(exercise(entry))
        finally:
            path.write_bytes(original)

    check()
    assert any(outcomes)
