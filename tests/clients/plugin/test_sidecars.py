"""What GDAL keeps beside a product."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support import run, sibling


def test_statistics_on_the_plain_name_keep_the_other_layers(make):
    sample = make("alos2-l15")
    layer = f"CEOS_PRODUCT:LAYER=SIGMA0:{sample.entry}"
    for name in (layer, sample.entry):
        run("gdalinfo", "-stats", name)
    for name in (layer, sample.entry):
        assert "STATISTICS_MEAN" in run("gdalinfo", name).stdout
    saved = sibling(sample, "*.aux.xml").read_text()
    assert not [fact for fact in ("Description", "NoData", "UnitType", "POLARIM") if fact in saved]


def test_a_sidecar_of_the_stock_driver_takes_nothing_away(make):
    image = sibling(make("alos2-l15"), "IMG-HV-*")
    run("gdalinfo", "-stats", "-if", "SAR_CEOS", image)
    band = (dataset := gdal.Open(str(image))).GetRasterBand(1)
    assert dataset.GetDriver().ShortName == "CEOS_PRODUCT"
    assert (band.GetDescription(), band.GetNoDataValue()) == ("HV", 0)
    assert band.GetMetadataItem("POLARIMETRIC_INTERP") == "HV"


def test_what_the_user_sets_on_a_band_wins_and_is_kept(make):
    entry = str(make("alos2-l15").entry)
    dataset = gdal.Open(entry)
    dataset.GetRasterBand(1).SetDescription("mine")
    dataset.GetRasterBand(1).SetNoDataValue(7)
    del dataset
    dataset = gdal.Open(entry)
    bands = [dataset.GetRasterBand(n) for n in (1, 2)]
    assert [(b.GetDescription(), b.GetNoDataValue()) for b in bands] == [("mine", 7), ("HV", 0)]


def test_an_aux_xml_of_release_1(make):
    entry = make("alos2-l15", lines=16, pixels=16).entry
    shutil.copy(Path(__file__).parents[2] / "released/v1/statistics.aux.xml", f"{entry}.aux.xml")
    for options, title in (("", "HV"), ("LAYER=SIGMA0,UNIT=DB:", "HV sigma0 (dB)")):
        dataset = gdal.Open(f"CEOS_PRODUCT:{options}{entry}")
        band = dataset.GetRasterBand(2)
        kept = float(band.GetMetadataItem("STATISTICS_MAXIMUM"))
        assert (band.GetDescription(), kept) == (
            title,
            pytest.approx(np.nanmax(band.ReadAsArray())),
        )
