"""Derived layers, against the publishers' formulas in float64."""

import numpy as np
import pytest
from support import RADIOMETRIC, SUMMARY, cell_means, decibels, mean_power, patch, sibling, stack

import gdal_ceos


def read(sample, layer, **options):
    return gdal_ceos.open(sample.entry, layer=layer, **options).read()


def assert_decibels(values, expected, tolerance=1e-3):
    assert values.dtype == np.float32
    np.testing.assert_allclose(values, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("looks", [(1, 1), (8, 4), (5, 3), (1, 6), (70, 1)])
@pytest.mark.parametrize(
    ("kind", "layer", "offset"),
    [
        ("alos2-l11", "sigma0", -115),
        ("alos2-l15", "sigma0", -83),
        ("alos2-l31", "sigma0", -83),
        ("alos-l11", "sigma0", -115),
        ("alos-l15", "sigma0", -83),
        ("aist-l13", "sigma0", -115),
        ("strix-slc", "beta0", -74.5),
    ],
)
def test_formulas(make, kind, layer, offset, looks):
    sample = make(kind, lines=150)
    expected = decibels(mean_power(stack(sample), *looks)) + offset
    assert_decibels(read(sample, layer, unit="db", looks=looks), expected, 1e-4)
    assert_decibels(decibels(read(sample, layer, looks=looks)), expected, 1e-4)


def test_uncalibrated_layers(make):
    values = (
        np.random.default_rng(0).normal(size=(48, 80)) * 10.0 ** np.linspace(-15, 15, 48)[:, None]
    )
    values[3, :6] = 0
    sample = make("alos2-l11", paint=lambda band, rows: values[rows].view(complex))
    samples = stack(sample)
    np.testing.assert_allclose(read(sample, "intensity"), mean_power(samples), rtol=1e-6)
    np.testing.assert_allclose(
        read(sample, "amplitude", looks="2x2"), mean_power(samples, 2, 2) ** 0.5, rtol=1e-6
    )
    assert_decibels(read(sample, "amplitude", unit="db"), decibels(mean_power(samples)), 1e-4)
    np.testing.assert_allclose(
        read(sample, "phase"), np.where(samples == 0, np.nan, np.angle(samples)), atol=1e-6
    )
    with pytest.raises(gdal_ceos.OptionError, match="cannot be averaged"):
        read(sample, "phase", looks="2x2")


def test_lost_lines_stay_out_of_averages(make):
    sample = make("alos2-l11", lost_lines=(1, 4, 5, 6, 7))
    samples = stack(sample)
    samples[:, [1, 4, 5, 6, 7]] = 0
    assert_decibels(
        read(sample, "intensity", unit="db", looks="4x2"), decibels(mean_power(samples, 4, 2))
    )


@pytest.mark.parametrize(
    ("kind", "changes", "per_sigma"),
    [
        ("alos2-l11", {"pixels": 9000, "incidence": 20.0}, lambda angle: 10**-11.5),
        ("alos2-l11", {"range_jump": (20, 900.0)}, lambda angle: 10**-11.5),
        ("strix-slc", {"pixels": 6000}, lambda angle: 10**-7.45 * np.sin(angle)),
        ("alos2-l15", {"spacing": 9000.0}, lambda angle: 10**-8.3),
    ],
)
@pytest.mark.filterwarnings("ignore:.*polynomial is .* m from the line prefixes")
def test_layers_that_need_the_incidence_angle(make, kind, changes, per_sigma):
    sample = make(kind, **changes)
    angle = np.radians(read(sample, "incidence").astype(float))
    sigma = mean_power(stack(sample)) * per_sigma(angle)
    for layer, expected in (
        ("sigma0", sigma),
        ("beta0", sigma / np.sin(angle)),
        ("gamma0", sigma / np.cos(angle)),
    ):
        assert_decibels(read(sample, layer, unit="db"), decibels(expected))
        assert_decibels(
            read(sample, layer, unit="db", looks="3x4"), decibels(cell_means(expected, 3, 4))
        )


@pytest.mark.parametrize("polynomial", [None, " " * 120, f"{0:20.13E}" * 6])
def test_incidence_from_the_polynomial_or_else_the_orbit(make, polynomial):
    sample = make("alos2-l11", pixels=9000)
    if polynomial:
        patch(sibling(sample, "LED-*"), 1887, polynomial, SUMMARY)
    expected = sample.swaths[0].incidence(np.arange(0, 9000, 100), 20)
    assert read(sample, "incidence")[0, 20, ::100] == pytest.approx(expected, abs=0.005)


def test_the_polynomial_comes_first_unless_the_orbit_contradicts_it(make):
    sample = make("alos2-l11")
    patch(sibling(sample, "LED-*"), 1887, f"{0.63:20.13E}".ljust(120), SUMMARY)
    assert read(sample, "incidence") == pytest.approx(np.degrees(0.63))
    patch(sibling(sample, "LED-*"), 1887, f"{0.64:20.13E}", SUMMARY)
    with pytest.warns(gdal_ceos.CeosWarning, match="0.6. degrees from the orbit"):
        assert read(sample, "incidence") == pytest.approx(36, abs=0.02)
    patch(sibling(sample, "LED-*"), 1887, f"{36:20.13E}", SUMMARY)
    with pytest.warns(gdal_ceos.CeosWarning, match="polynomial is not used"):
        assert read(sample, "incidence") == pytest.approx(36, abs=0.1)


@pytest.mark.parametrize(
    ("text", "reason"),
    [("", "blank"), ("32.0", "implausible"), ("0.0", "implausible"), ("NAN", "unreadable")],
)
def test_a_bad_factor_is_refused_until_overridden(make, text, reason):
    sample = make("alos2-l15")
    patch(sibling(sample, "LED-*"), 21, text.rjust(16), RADIOMETRIC)
    assert "sigma0 (dB)" not in gdal_ceos.open(sample.entry).subdatasets.values()
    with pytest.raises(gdal_ceos.OptionError, match=f"LED-.*calibration_factor.*{reason}"):
        read(sample, "sigma0")
    overridden = read(sample, "sigma0", unit="db", calibration_factor=-80.2)
    assert_decibels(overridden, decibels(mean_power(stack(sample))) - 80.2)


@pytest.mark.parametrize(
    ("kind", "options", "reason"),
    [("alos2-scansar", {"scan": 1}, "full-aperture"), ("strix-srgrd", {}, "not radiometrically")],
)
def test_a_formula_that_does_not_hold_is_refused(make, kind, options, reason):
    sample = make(kind)
    with pytest.raises(gdal_ceos.OptionError, match=reason):
        read(sample, "sigma0", **options)
    with pytest.warns(gdal_ceos.CeosWarning, match=reason):
        read(sample, "sigma0", calibration_factor=83, **options)


def test_specan_is_calibrated(make):
    sample = make("alos2-specan")
    expected = decibels(mean_power(stack(sample, "IMG-*-B1")[:, 24:36], 5, 2)) - 115
    assert_decibels(read(sample, "sigma0", unit="db", scan=1, burst=2, looks="5x2"), expected)


@pytest.mark.parametrize(
    ("kind", "changes", "caveat"),
    [
        ("alos-l15", {"year": 2008}, "before 2009-01-09"),
        ("alos2-l15", {"mode": "WB", "year": 2015}, "beam W2"),
        ("strix-slc", {"family": "STRIXA"}, "2 to 3 dB"),
    ],
)
def test_factors_that_the_publisher_doubts_get_a_warning(make, kind, changes, caveat):
    with pytest.warns(gdal_ceos.CeosWarning, match=caveat):
        read(make(kind, **changes), "sigma0")


def test_full_aperture_scansar_says_what_to_do_instead(make):
    with pytest.raises(gdal_ceos.OptionError, match=r"unpublished.*32 dB is still.*level 2\.2"):
        gdal_ceos.open(make("alos2-scansar").entry, scan=1, layer="sigma0")
