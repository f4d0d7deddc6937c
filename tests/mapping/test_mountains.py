"""Flattening under steep DEMs, against the clouds of points in mountains.py."""

import mountains
import numpy as np
import pytest
from support import decibels
from terrain import GAMMA0, inner

import gdal_ceos

PASSES = {
    "right": ("alos2-l11", {}),
    "left": ("alos2-l11", {"right_looking": False, "ascending": False}),
    "ground range": ("alos2-l15", {"lines": 500, "pixels": 500}),
}


def layers(entry, dem, size, *names):
    return [
        gdal_ceos.open(entry, layer=name, dem=dem, geoid="none", resolution=size).read()[0]
        for name in names
    ]


def check_flatness(make, heights, way):
    kind, changes = PASSES[way]
    entry, dem = mountains.mountain_sample(make, heights, kind, **changes)
    for size, most_valid, most_layover in ((10, 0.27, 0.35), (20, 0.2, 0.25), (50, 0.2, 0.25)):
        flat, mask = layers(entry, dem, size, "gamma0_rtc", "mask")
        valid, layover, mean = mountains.figures(flat, mask)
        assert (mask == 2).sum() > 30 and (mask == 1).sum() > 0.5 * (mask > 0).sum()
        assert np.isfinite(flat[inner(mask > 0, 2) & (mask < 3)]).all()
        assert valid < most_valid and layover < most_layover and abs(mean) < 0.05, size


@pytest.mark.slow
@pytest.mark.parametrize("way", PASSES)
def test_real_mountains_come_out_flat(make, real, way):
    check_flatness(make, mountains.real_mountains(real), way)


@pytest.mark.slow
@pytest.mark.parametrize("way", PASSES)
def test_rough_mountains_come_out_flat(make, way):
    check_flatness(make, mountains.rough_mountains(), way)


@pytest.fixture(scope="module")
def noisy(make_once):
    return mountains.mountain_sample(make_once, mountains.rough_mountains(), noise=1e-3, spacing=2)


def test_noise_on_barely_lit_slopes_is_not_raised_to_bright_ground(noisy):
    flat, mask, angle = layers(*noisy, 20, "gamma0_rtc", "mask", "local_incidence")
    assert (mask == 5).sum() > 10 and np.median(angle[mask == 5]) > 84
    assert np.isnan(flat[mask == 5]).all() and (mask == 5).sum() < 0.01 * (mask > 0).sum()
    assert np.nanmax(decibels(flat[inner(mask > 0, 2) & (mask == 1)] / GAMMA0)) < 2


def test_a_value_depends_on_neither_window_nor_threads(noisy, monkeypatch):
    (whole,) = layers(*noisy, 20, "gamma0_rtc")
    monkeypatch.setenv("GDAL_NUM_THREADS", "1")
    options = {"layer": "gamma0_rtc", "dem": noisy[1], "geoid": "none", "resolution": 20}
    part = gdal_ceos.open(noisy[0], **options).read((71, 63, 50, 40))[0]
    np.testing.assert_array_equal(part, whole[63:103, 71:121])
