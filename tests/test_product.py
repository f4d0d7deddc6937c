"""Pixels, options and metadata through the Python API."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest
from rasterio.windows import Window
from support import SUMMARY, cli_process, field, patch, python, sibling, stack, stored

import gdal_ceos

KINDS = {
    "alos2-l11": ("ALOS-2", "1.1"),
    "alos2-l15": ("ALOS-2", "1.5"),
    "alos2-l21": ("ALOS-2", "2.1"),
    "alos2-l31": ("ALOS-2", "3.1"),
    "alos-l11": ("ALOS", "1.1"),
    "alos-l15": ("ALOS", "1.5"),
    "aist-l13": ("ALOS", "1.3"),
    "alos4-l11": ("ALOS-4", "1.1"),
    "strix-slc": ("StriX-3", "SLC"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_entry_gives_exact_pixels(make, kind):
    sample = make(kind)
    folder = sample.entry.parent
    for entry in (folder, *folder.glob("[VLT]??-*"), *folder.glob("*.txt")):
        product = gdal_ceos.open(entry)
        assert (product.metadata.mission, product.metadata.level) == KINDS[kind]
        assert product.read().tobytes() == stack(sample).tobytes()
    image = sorted(folder.glob("IMG-*"))[-1]
    alone = gdal_ceos.open(image)
    assert alone.bands == (image.name[4:6],)
    assert np.array_equal(alone.read()[0], stored(image))
    assert (alone.geotransform, alone.gcps) == (product.geotransform, product.gcps)
    assert bool(alone.geotransform) != bool(alone.gcps)


def test_odd_bit_patterns_survive(make):
    bits = np.random.default_rng(0).integers(0, 2**32, (48, 80), np.uint32)
    bits[0, :3] = 0x7F800001, 0x80000000, 1  # a signalling NaN, minus zero, a subnormal
    sample = make("strix-slc", paint=lambda band, rows: bits[rows].view(np.complex64))
    assert np.array_equal(gdal_ceos.open(sample.entry).read()[0].view(np.uint32), bits)


def test_quad_polarisation_order_and_choice(make):
    sample = make("alos2-l11", polarizations=("VV", "VH", "HH", "HV"))
    assert gdal_ceos.open(sample.entry).bands == ("HH", "HV", "VH", "VV")
    chosen = gdal_ceos.open(sample.entry, polarization="vv+hv")
    assert chosen.metadata.polarizations == chosen.bands == ("HV", "VV")
    assert np.array_equal(chosen.read(bands=["vv", 1]), stack(sample)[[3, 1]])


def test_window_spellings(make):
    sample = make("alos2-l15")
    product, expected = gdal_ceos.open(sample.entry), stack(sample)[:, 5:25, 3:13]
    for window in ((3, 5, 10, 20), Window(3, 5, 10, 20), ((5, 25), (3, 13)), np.s_[5:25, 3:13]):
        assert np.array_equal(product.read(window), expected)
    assert product.read(np.s_[3:3, :]).shape == (2, 0, 40)
    for window in ((35, 0, 10, 1), (-1, 0, 1, 1), (0.5, 0, 1, 1), "all", (1, 2, 3)):
        with pytest.raises(gdal_ceos.OptionError, match="not a window"):
            product.read(window)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": "sigma"}, "no layer SIGMA; use DN, AMPLITUDE, INTENSITY, SIGMA0"),
        ({"layer": "phase"}, "no layer PHASE"),
        ({"unit": "bel"}, "use LINEAR or DB"),
        ({"unit": "db"}, "UNIT=DB does not apply to DN"),
        ({"looks": "4x4"}, "LOOKS does not apply to DN"),
        ({"layer": "sigma0", "looks": "0x4"}, "<lines>x<pixels>"),
        ({"layer": "sigma0", "looks": "49x1"}, "more than the 48 lines"),
        ({"polarization": "VV"}, "there is HH, HV"),
        ({"scan": 1}, "SCAN does not apply"),
        ({"burst": 0}, "BURST does not apply"),
        ({"calibration_factor": "nan"}, "a finite number"),
        ({"colour": "red"}, "no option 'COLOUR'; use LAYER, UNIT"),
    ],
)
def test_wrong_options_list_the_right_ones(make, options, message):
    entry = make("alos2-l15").entry
    with pytest.raises(gdal_ceos.OptionError, match=message) as caught:
        gdal_ceos.open(entry, **options)
    assert entry.name in str(caught.value)


def test_subdataset_names_open_and_agree_with_keywords(make):
    entry = make("alos2-l11").entry
    product = gdal_ceos.open(entry)
    names = {title: name for name, title in product.subdatasets.items()}
    assert names["sigma0 (dB)"] == f"CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:{entry.as_posix()}"
    assert all(gdal_ceos.open(name).read().size for name in names.values())
    assert np.array_equal(gdal_ceos.open(names["stored samples (DN)"]).read(), product.read())
    with pytest.raises(gdal_ceos.OptionError, match="twice"):
        gdal_ceos.open(names["sigma0 (dB)"], unit="linear")


def test_pickles_and_threads_after_a_change_of_directory(make, monkeypatch):
    sample = make("alos2-l11")
    monkeypatch.chdir(sample.entry.parent)
    product = gdal_ceos.open(sample.entry.name, layer="gamma0", looks=(2, 3))
    monkeypatch.chdir("/")
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda _: product.read(), range(32)))
    copied = pickle.loads(pickle.dumps(product)).read()
    assert all(np.array_equal(result, copied) for result in results)


def test_line_table_across_midnight(make):
    sample = make(
        "alos2-l11", second_of_day=86399.999, lost_lines=(7,), longitude=-70, latitude=-33
    )
    product, swath = gdal_ceos.open(sample.entry), sample.swaths[0]
    table = product.line_table()
    seconds = (table["time"] - np.datetime64("2020-06-20T23:59:59.999")) / np.timedelta64(1, "s")
    assert seconds == pytest.approx(swath.time(np.arange(48)), abs=1e-6)
    assert product.metadata.end_time - product.metadata.start_time < timedelta(seconds=0.1)
    assert product.metadata.end_time.day == 21
    assert np.flatnonzero(table["lost"]).tolist() == [7]
    assert (table["prf"][0], table["slant_range"][0]) == (2200, int(swath.near_range))
    assert table["first_longitude"] == pytest.approx(swath.ground(0, np.arange(48), 0)[0], abs=1e-6)


def test_line_table_of_other_families(make):
    times = gdal_ceos.open(make("aist-l13").entry).line_table()["time"]  # milliseconds only
    assert times[-1] - times[0] == np.timedelta64(21, "ms")
    sample = make("alos4-l11")
    ranges = gdal_ceos.open(sample.entry).line_table("hv")["slant_range"]  # from centimetres
    assert ranges[0] == pytest.approx(sample.swaths[0].near_range, abs=0.01)
    detected = gdal_ceos.open(make("alos2-l15").entry).line_table()
    assert np.isnat(detected["time"]).all()
    assert not detected["lost"].any()


def test_lost_lines_are_masked_band_by_band(make):
    sample = make("alos2-l11")
    patch(sibling(sample, "IMG-HV-*"), 97, b"\0\0\0\1", offset=720 + 5 * 864)
    assert np.argwhere(~gdal_ceos.open(sample.entry).read_mask()[:, :, 0]).tolist() == [[1, 5]]
    derived = gdal_ceos.open(sample.entry, layer="sigma0")
    assert np.argwhere(np.isnan(derived.read()).all(axis=2)).tolist() == [[1, 5]]
    assert np.array_equal(derived.read_mask(), gdal_ceos.open(sample.entry).read_mask())


def test_swapped_spacings_are_put_right(make):
    sample = make("alos2-l11")
    leader, before = sibling(sample, "LED-*"), gdal_ceos.open(sample.entry).metadata
    line, pixel = field(leader, 1687, 1702, SUMMARY), field(leader, 1703, 1718, SUMMARY)
    patch(leader, 1687, pixel.rjust(16) + line.rjust(16), SUMMARY)
    assert gdal_ceos.open(sample.entry).metadata == before


@pytest.mark.parametrize(
    ("family", "mode", "expected"),
    [
        ("STRIXA", "SM", ("StriX-alpha", "Stripmap")),
        ("STRIXB", "SL", ("StriX-beta", "Sliding Spotlight")),
        ("STRIX5", "ST", ("StriX-5", "Staring Spotlight")),
    ],
)
def test_strix_satellites_and_modes(make, family, mode, expected):
    metadata = gdal_ceos.open(
        make("strix-slc", family=family, mode=mode, right_looking=False).entry
    ).metadata
    assert (metadata.mission, metadata.mode, metadata.look_side) == (*expected, "LEFT")


def test_aist_sidecar_is_attached_but_overrides_nothing(make):
    sample = make("aist-l13")
    sidecar = sibling(sample, "*_RSLC.txt")
    sidecar.write_text(sidecar.read_text().replace("-83.0", "-70.0"))
    product = gdal_ceos.open(sample.entry)
    assert product.records["AIST"]["CalibrationFactorDecibel"] == "-70.0"
    assert product.metadata.calibration_factor == -83


def test_all_instruction_sets_give_the_same_bits(make):
    entry = make("alos2-l11", pixels=131).entry
    script = """
import sys, zlib, gdal_ceos
for options in ({}, dict(layer="gamma0", unit="db"), dict(layer="amplitude", looks="3x4")):
    print(zlib.crc32(gdal_ceos.open(sys.argv[1], **options).read()))
"""
    assert len({python(script, entry, GDAL_CEOS_SIMD=s).stdout for s in ("OFF", "AVX2", "")}) == 1
    assert "portable" in cli_process("doctor", check=False, GDAL_CEOS_SIMD="OFF").stdout
