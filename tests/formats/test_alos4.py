"""ALOS-4, with bytes put where real products are reported to have them."""

import numpy as np
import pytest
from support import RADIOMETRIC, SUMMARY, decibels, field, mean_power, patch, sibling, stack

import gdal_ceos


def test_the_sample_is_laid_out_as_real_products_are(make):
    sample = make("alos4-l11", ascending=False)
    leader = sibling(sample, "LED-*")
    data, lengths = leader.read_bytes(), []
    while sum(lengths) < len(data):
        lengths.append(int.from_bytes(data[sum(lengths) + 8 :][:4], "big"))
    assert lengths == [720, 4680, 4680, 16384, 65536, 1620, 325000, 511000, 3072, 728000, 9500]
    assert (field(leader, 421, 424), field(leader, 425, 430)) == ("", "1")
    assert field(leader, 1823, 1830, SUMMARY) == "DESCEND"
    assert field(leader, 1527, 1542, SUMMARY) == field(leader, 1687, 1718, SUMMARY) == ""
    assert field(leader, 21, 36, RADIOMETRIC) == "-83.0000000"
    assert sibling(sample, "summary-ALOS4*1.1__-.txt")
    assert sibling(sample, "TRL-*").stat().st_size == 720


@pytest.mark.parametrize("entries", [b"     1  325000" * 5, b"       1" + b"9" * 140, b""])
def test_the_summary_whatever_the_descriptors_entries(make, entries):
    sample = make("alos4-l11")
    leader = sibling(sample, "LED-*")
    patch(leader, 425, entries.ljust(290))
    for first, text in (
        (711, "      49.1210934"),
        (1823, "DESCEND "),
        (2283, "       2.9272011       3.0515654"),
        (2435, "      37.9000000"),
        (2483, f"{0.6283:20.13E}".ljust(120)),
    ):
        patch(leader, first, text, SUMMARY)
    product = gdal_ceos.open(sibling(sample, "summary-*"), layer="incidence")
    metadata = product.metadata
    assert (metadata.mode, metadata.pass_direction) == ("Stripmap", "DESCENDING")
    assert (metadata.line_spacing, metadata.pixel_spacing) == pytest.approx((2.9272011, 3.0515654))
    assert metadata.off_nadir_angle == 37.9
    assert product.read() == pytest.approx(np.degrees(0.6283))
    assert product.rpcs and "SUMMARY" in product.records


@pytest.mark.parametrize(
    ("kind", "factor", "offset"),
    [
        ("alos4-l11", None, -115),
        ("alos4-l11", -83, -115),
        ("alos4-l11", -114, -114),
        ("alos4-l15", None, -83),
    ],
)
def test_sigma0(make, kind, factor, offset):
    sample = make(kind)
    product = gdal_ceos.open(sample.entry, layer="sigma0", unit="db", calibration_factor=factor)
    expected = decibels(mean_power(stack(sample))) + offset
    np.testing.assert_allclose(product.read(), expected, atol=1e-4)


def test_the_processed_prefix_counts_centimetres(make):
    sample = make("alos4-l15")
    patch(sibling(sample, "IMG-HH-*"), 65, (82074395).to_bytes(4, "big") * 3, offset=720)
    first = gdal_ceos.open(sample.entry).line_table()[0]
    assert first["slant_range"] == first["last_slant_range"] == 820743.95


@pytest.mark.parametrize(("letters", "mode"), [("FW", "Stripmap"), ("SB", "Spotlight")])
def test_a_lone_image_takes_mode_and_product_from_its_name(make, letters, mode):
    sample = make("alos4-l11", mode=letters)
    sample.entry.unlink()
    metadata = gdal_ceos.open(sibling(sample, "IMG-HH-*")).metadata
    assert (metadata.mode, metadata.product_id) == (mode, "RA0109-1.1__-")
