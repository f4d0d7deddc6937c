"""The layout tables and the sample writers, against the documents' byte positions."""

import importlib
import itertools

import numpy as np
import pytest
from support import FACILITY, MAP, PLATFORM, RADIOMETRIC, SUMMARY, field, sibling

from gdal_ceos.formats.records.fields import Integer, Real, Reals, Record, Repeated, Text

MODULES = (
    "records.common",
    "mos.records",
    *(f"sar.records.{n}" for n in ("files", "image", "leader", "summary")),
)
LAYOUTS = {
    item
    for name in MODULES
    for item in vars(importlib.import_module(f"gdal_ceos.formats.{name}")).values()
    if isinstance(item, type) and issubclass(item, Record)
}


def test_no_fields_overlap_and_arrays_fill_their_bytes():
    assert len(LAYOUTS) > 40
    for layout in LAYOUTS:
        for a, b in itertools.pairwise(layout.fields()):
            assert a.first <= a.last < b.first, (layout, a.name, b.name)
        for each in layout.fields():
            if isinstance(each, Reals):
                assert each.width % each.each == 0, (layout, each.name)
            if isinstance(each, Repeated):
                assert each.group.extent() <= each.each, (layout, each.name)


@pytest.mark.parametrize(
    ("kind", "raw", "value"),
    [
        (Real(1, 6), b"   NAN", None),
        (Real(1, 6), b"      ", None),
        (Real(1, 6), b"1E9999", None),
        (Real(1, 6), b"1.5D02", 150),
        (Integer(1, 4), b" 1_0", None),
        (Reals(1, 12, each=4), b"-1.0-2.5    ", (-1, -2.5)),
        (Reals(1, 12, each=4), b"-1.0    -2.5", None),
        (Text(1, 6), b"a\x1b[\xff\0 ", "a\ufffd[\ufffd"),
    ],
)
def test_field_decoding(kind, raw, value):
    assert kind.decode(raw) == value


@pytest.mark.parametrize(
    ("kind", "prefix", "size", "volume_set", "level", "leader_bytes"),
    [
        ("alos2-l11", 544, 8, "ALOS2  SAR", "1.1", 1_609_432),
        ("alos2-l15", 192, 2, "ALOS2  SAR", "1.5", 1_611_052),
        ("alos2-l21", 192, 2, "ALOS2  SAR", "2.1", 1_611_052),
        ("aist-l13", 412, 8, "ALOS   PALSAR", "1.3", 12_510_240),
        ("strix-slc", 1056, 8, "Strix-3", "SLC", 42_360),
    ],
)
def test_sar_samples(make, kind, prefix, size, volume_set, level, leader_bytes):
    sample = make(kind, polarizations=("VH",), calibration_factor=-81.5, lost_lines=(0,))
    leader, image = sibling(sample, "LED-*"), sibling(sample, "IMG-*")
    assert field(sample.entry, 77, 92) == volume_set
    assert leader.stat().st_size == leader_bytes
    assert field(leader, 1095, 1110, SUMMARY) == level
    assert field(leader, 477, 484, SUMMARY) == "90.000"
    assert field(leader, 21, 36, RADIOMETRIC) == "-81.5000000"
    assert (
        6.9e6
        < np.hypot.reduce([float(field(leader, n, n + 21, PLATFORM)) for n in (387, 409, 431)])
        < 7.1e6
    )
    assert float(field(leader, 1505, 1524, FACILITY)) == pytest.approx(35.36, abs=0.01)
    assert float(field(leader, 2005, 2024, FACILITY)) == pytest.approx(138.73, abs=0.01)
    sizes = [int(field(image, *span)) for span in ((187, 192), (237, 244), (249, 256), (277, 280))]
    assert sizes == [prefix + 40 * size, 48, 40, prefix]
    line = image.read_bytes()[720:]
    assert line[52:56] == b"\0\1\0\0"
    latitude = 193 if size == 8 else 133
    assert int.from_bytes(line[latitude - 1 : latitude + 3], "big") == pytest.approx(
        35.36e6, abs=1e4
    )
    if size == 8:
        assert line[96:100] == b"\0\0\0\1"
    else:
        assert field(leader, 477, 480, MAP) == "54"
        assert float(field(leader, 945, 960, MAP)) == pytest.approx(3915.5, abs=1)


def test_specan_sample(make):
    image = sibling(make("alos2-specan"), "IMG-HH-*-B1")
    assert [field(image, n, n + 3) for n in (449, 453, 457)] == ["4", "12", "4"]
    line = image.read_bytes()[720 + 14 * (544 + 320) :]
    assert [line[n - 1 : n + 3][3] for n in (61, 217, 221)] == [1, 1, 2]


def test_mos_sample(make):
    sample = make("mos-l0", lost_lines=(1,))
    image = sibling(sample, "IMGY_03.DAT")
    assert field(sample.entry, 77, 92) == "MOS 1 MESSR  BSQ"
    assert field(image, 49, 64) == "MO1 MES0IMGYBSQ3"
    assert [field(image, n, n + 3) for n in (281, 285, 289)] == ["20", "2400", "56"]
    lines = np.frombuffer(image.read_bytes(), np.uint8).reshape(-1, 2520)[1:]
    assert lines[0, 4:8].tolist() == [0o355, 0o355, 0o222, 0o022]
    assert lines[:3, 2439].tolist() == [1, 0, 1]
    assert lines[:, 32:2080].all()
    assert not lines[:, 2080:2432].any()
    assert sibling(sample, "SPLL.DAT").stat().st_size == 360 + 552 * 2520
