"""What GDAL keeps beside a product."""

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
