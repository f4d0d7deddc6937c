"""JAXA's later corrections, and a factor for each polarisation."""

import pickle

import numpy as np
import pytest
from support import SUMMARY, cli, decibels, mean_power, patch, sibling, stack

import gdal_ceos


def offsets(sample, entry=None, pattern="IMG-*", **options):
    product = gdal_ceos.open(entry or sample.entry, layer="sigma0", unit="db", **options)
    difference = product.read() - decibels(mean_power(stack(sample, pattern)))
    return np.nanmean(difference, axis=(1, 2)).round(3).tolist()


def early_alos(make, angle, kind="alos-l15", **changes):
    sample = make(kind, year=2008, **changes)
    patch(sibling(sample, "LED-*"), 1839, f"{angle:16.7f}", SUMMARY)
    return sample


@pytest.mark.parametrize(
    ("angle", "changes", "expected"),
    [
        (34.3, {}, [-83.2, -80.2]),
        (41.5, {"kind": "alos-l11"}, [-115.19, -112.19]),
        (34.3, {"polarizations": ("HH",)}, [-83.4]),
        (9.9, {"polarizations": ("HH",)}, [-83.16]),
        (21.5, {"polarizations": ("HH", "HV", "VH", "VV"), "mode": "P"}, [-83.4] * 4),
    ],
)
def test_alos_before_the_notice_of_2009(make, angle, changes, expected):
    sample = early_alos(make, angle, **changes)
    assert offsets(sample) == expected
    assert "before 2009-01-09" in cli("info", sample.entry).stdout


def test_each_polarisation_keeps_its_factor(make):
    sample = early_alos(make, 34.3)
    assert offsets(sample, sibling(sample, "IMG-HV-*"), "IMG-HV-*") == [-80.2]
    assert gdal_ceos.open(sample.entry, polarization="hv").metadata.calibration_factor == -80.2
    assert '<MDI key="CALIBRATION_FACTOR_HV">-80.2<' in gdal_ceos.open(sample.entry).to_vrt()
    with pytest.warns(gdal_ceos.CeosWarning, match="applied to HH too"):
        assert offsets(sample, calibration_factor=-80.2) == [-80.2, -80.2]
    patch(sample.entry, 113, "20090109")
    assert offsets(sample) == [-83, -83]


@pytest.mark.parametrize("given", ["HV=-80", "hh=-83+hv=-8e+1", "HH:-83, HV:-80", {"HV": -80}])
def test_a_factor_for_each_polarisation(make, given):
    sample = make("alos2-l15")
    assert offsets(sample, calibration_factor=given) == [-83, -80]
    product = gdal_ceos.open(sample.entry, layer="sigma0", calibration_factor=given)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(product)).read(), product.read())


@pytest.mark.parametrize("given", ["HH=1+HH=2", "HX=-83", "HH=nan", "VV=-83", "HH"])
def test_wrong_factors(make, given):
    with pytest.raises(gdal_ceos.OptionError, match="CALIBRATION_FACTOR"):
        gdal_ceos.open(make("alos2-l15").entry, layer="sigma0", calibration_factor=given)


@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l15-geotiff"])
@pytest.mark.parametrize("year", [2016, 2017])
def test_alos2_before_the_revision_of_2017_has_a_note(make, kind, year):
    text = gdal_ceos.open(make(kind, year=year).entry).to_vrt()
    assert ("before 2017-03-28" in text) == (year == 2016)
