"""FILTER, against numpy and on speckle whose statistics are known."""

import numpy as np
import pytest
from support import decibels, open_quietly

import gdal_ceos


def speckled(make, power):
    """Single-look samples, of which 2 x 2 make one of `power`."""
    sizes = np.sqrt(np.kron(power, np.ones((2, 2))) / 2)
    samples = np.random.default_rng(1).normal(size=(*sizes.shape, 2)).view(complex)[..., 0] * sizes
    shape = {"lines": len(samples), "pixels": samples.shape[1], "polarizations": ("HH",)}
    return make("alos2-l11", paint=lambda band, rows: samples[rows], **shape).entry


def lee(entry):
    return gdal_ceos.open(entry, layer="intensity", looks="2x2", filter="refined_lee").read()[0]


def test_even_speckle_keeps_its_mean_and_gains_ten_times_the_looks(make):
    values = lee(speckled(make, np.ones((300, 300))))
    assert abs(decibels(values.mean())) < 0.1 and values.mean() ** 2 / values.var() > 40


@pytest.mark.parametrize("slant", [0, 1])
def test_a_shore_stays_sharp(make, slant):
    rows, columns = np.mgrid[:300, :400]
    inland = columns - slant * rows - 50
    values = lee(speckled(make, np.where(inland >= 0, 100.0, 1.0)))
    for offset, level in ((-2, 0), (-1, 0), (0, 20), (1, 20)):
        assert decibels(values[inland == offset].mean()) == pytest.approx(level, abs=1.5)


def test_a_point_target_keeps_its_power(make):
    power = np.ones((60, 60))
    power[30, 30] = 1000
    entry = speckled(make, power)
    before = gdal_ceos.open(entry, layer="intensity", looks="2x2").read()[0]
    assert decibels(lee(entry)[30, 30] / before[30, 30]) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l11", {"layer": "sigma0", "looks": "2x1"}),
        ("alos2-l15", {"layer": "gamma0"}),
        ("alos2-l11", {"layer": "sigma0", "resolution": 7}),
        ("alos2-specan", {"layer": "sigma0", "resolution": 40}),
        ("alos2-quad", {"polarimetry": "t3"}),
        ("palsar-mosaic", {"layer": "gamma0_rtc"}),
        ("strix-ort", {"layer": "sigma0"}),
    ],
)
def test_a_boxcar_is_the_linear_mean_of_what_has_data_in_any_window(make, kind, options):
    entry = make(kind, lines=200, pixels=300).entry
    plain = open_quietly(entry, **options).read().astype(float)
    padded = np.pad(plain, ((0, 0), (2, 2), (2, 2)), constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (5, 5), axis=(1, 2))
    expected = np.nansum(windows, (3, 4)) / np.isfinite(windows).sum((3, 4)).clip(1) + 0 * plain
    boxcar = open_quietly(entry, filter="boxcar", filter_size=5, **options).read()
    np.testing.assert_allclose(boxcar, expected, rtol=1e-5, atol=1e-7)
    whole = open_quietly(entry, filter="refined_lee", **options).read()
    part = open_quietly(entry, filter="refined_lee", **options).read((31, 17, 20, 25))
    np.testing.assert_array_equal(part, whole[:, 17:42, 31:51])
    assert np.array_equal(np.isnan(whole), np.isnan(plain))
    if "layer" in options:
        in_db = open_quietly(entry, filter="refined_lee", unit="db", **options).read()
        np.testing.assert_allclose(in_db, decibels(whole), atol=1e-4)


def test_a_matrix_has_one_weight_for_all_its_elements(make):
    """Only then is a change of basis the same before the filter and after it."""
    entry = make("alos2-quad", lines=200, pixels=200).entry
    c3, t3 = (
        gdal_ceos.open(entry, polarimetry=m, filter="refined_lee").read() for m in ("c3", "t3")
    )
    span = t3[[0, 5, 8]].sum(0)
    assert np.percentile(np.abs((c3[0] + c3[8]) / 2 + c3[3] - t3[0]) / span, 99.9) < 1e-4


@pytest.mark.parametrize(
    ("options", "reach"),
    [
        ({"layer": "sigma0", "filter": "boxcar"}, 3),
        ({"layer": "sigma0", "filter": "refined_lee"}, 3),
        ({"layer": "sigma0", "filter": "boxcar", "filter_size": 31}, 15),
        ({"polarimetry": "c2", "filter": "refined_lee", "filter_size": 11}, 5),
        ({"layer": "sigma0", "looks": "4x4"}, 0),
        ({"layer": "sigma0", "resolution": 10, "dem": "none"}, 2),
        ({"polarimetry": "c2", "resolution": 5, "dem": "none"}, 2),
        ({"layer": "gslc", "resolution": 5, "dem": "none"}, 6),  # the sinc spans 58 m
    ],
)
def test_one_huge_sample_changes_only_the_pixels_whose_windows_hold_it(make, options, reach):
    """One flipped bit in a float's exponent makes such a sample."""
    samples = np.random.default_rng(2).normal(size=(300, 300, 2)).view(complex)[..., 0] * 1e5

    def read():
        entry = make("alos2-l11", lines=300, pixels=300, paint=lambda _, rows: samples[rows]).entry
        return gdal_ceos.open(entry, **options).read()[0]

    before = read()
    samples[60, 70] = 1e17
    after = read()
    changed = np.argwhere(~np.isclose(after, before, rtol=1e-5, atol=0, equal_nan=True))
    assert np.ptp(changed, axis=0).max() <= 2 * reach
