"""The plugin against a GeoTIFF of the same values, through the same calls."""

import json
import os
from pathlib import Path

import conformance
import numpy as np
import pytest
import rasterio
from conformance import LAYERS, Twins, assert_same
from osgeo import gdal
from rasterio.enums import Resampling
from support import bytes_read, cli, decibels, mean_power, run, stack

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture(scope="module", params=LAYERS)
def twins(request, make_once, tmp_path_factory):
    return Twins(make_once, tmp_path_factory.mktemp("twin"), request.param)


def both(twins, call):
    return [call(gdal.Open(name)) for name in (twins.name, twins.geotiff)]


def test_through_rasterio(twins):
    with (
        rasterio.open(twins.name, OVERVIEW_LEVEL="NONE") as ours,
        rasterio.open(twins.geotiff) as theirs,
    ):
        with rasterio.open(twins.name) as whole:  # GDAL's wrapper for a level has quirks of its own
            conformance.check_properties(whole, theirs)
        conformance.check_reads(twins, ours, theirs, seed=1)
    with rasterio.open(twins.name) as ours, rasterio.open(twins.geotiff) as theirs:
        conformance.check_warp(ours, theirs)


def test_translate(twins):
    random = np.random.default_rng(2)
    for method in ("nearest", "bilinear", "cubic", "average"):
        for scale in (1, 0.3, 1.7):
            left, top = random.uniform(0, 60, 2)
            if twins.differs_by_design(Resampling[method], scale <= 1):
                continue
            flags = f"-of MEM -ovr NONE -r {method} -srcwin {left} {top} 80 70 "
            flags += f"-outsize {int(80 * scale)} {int(70 * scale)}"
            ours, theirs = both(
                twins, lambda each, flags=flags: gdal.Translate("", each, options=flags)
            )
            assert ours.GetGeoTransform() == pytest.approx(theirs.GetGeoTransform())
            assert_same(ours.ReadAsArray(), theirs.ReadAsArray(), flags)


def test_warp_leaves_out_what_is_no_data(twins):
    flags = "-of MEM -t_srs EPSG:4326 -ovr NONE -ts 300 300"
    assert_same(*both(twins, lambda each: gdal.Warp("", each, options=flags).ReadAsArray()), flags)


def test_statistics_and_histogram(twins):
    def figures(dataset):
        band = dataset.GetRasterBand(1)
        histogram = band.GetHistogram(-40, 4000, 50, True, False)
        return [*band.ComputeStatistics(False), *band.ComputeRasterMinMax(False), *histogram]

    assert_same(*both(twins, figures), "statistics")


def test_progress_and_cancelling(twins):
    def outcome(dataset):
        band, told, before_the_stop = dataset.GetRasterBand(1), [], []
        band.ReadRaster(callback=lambda done, *_: told.append(done) or 1)
        try:
            result = band.ReadRaster(
                callback=lambda done, *_: before_the_stop.append(done) or done < 0.3
            )
        except RuntimeError:
            result = None
        return told == sorted(told), len(told) > 20, told[-1], result, max(before_the_stop) < 0.4

    assert both(twins, outcome) == [(True, True, 1, None, True)] * 2


def test_a_vrt_over_a_dataset_reopens_the_same_layer(twins, tmp_path, monkeypatch):
    prefix, *options, path = twins.name.split(":")
    monkeypatch.chdir(os.path.dirname(path))
    by_options = gdal.OpenEx(path, open_options=",".join(options).split(",") if options else [])
    by_relative_name = gdal.Open(":".join([prefix, *options, os.path.basename(path)]))
    build = (
        gdal.BuildVRT if twins.product.geotransform and not twins.product.geotransform[2] else None
    )
    for number, dataset in enumerate((by_options, by_relative_name)):
        gdal.Translate(f"{tmp_path}/{number}t.vrt", dataset)
        if build:
            build(f"{tmp_path}/{number}b.vrt", [dataset])
    if build and int(gdal.VersionInfo()) >= 3080000:  # before, GDAL cannot see a name's path
        run("gdalbuildvrt", "c.vrt", ":".join([prefix, *options, os.path.basename(path)]))
    monkeypatch.chdir("/")
    for saved in (*tmp_path.glob("*.vrt"), *Path(path).parent.glob("*.vrt")):
        assert_same(
            gdal.Open(str(saved)).ReadAsArray(), gdal.Open(twins.geotiff).ReadAsArray(), saved
        )


@pytest.mark.slow
def test_unknown_open_options_are_a_warning_at_most(twins):
    for name in (twins.name, twins.geotiff):
        assert run("gdalinfo", "-oo", "@NUM_THREADS=2", name).stderr == ""
        assert run("gdalinfo", "-oo", "COLOUR=red", name).stderr.startswith("Warning")


def test_an_overview_keeps_the_bands_names_and_units(make, tmp_path):
    name = f"CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:{make('alos2-l15', lines=600, pixels=600).entry}"
    run("gdal_translate", "-ovr", 0, name, tmp_path / "half.tif")
    with rasterio.open(tmp_path / "half.tif") as half:
        assert (half.width, half.units[1], half.tags(2)["POLARIMETRIC_INTERP"]) == (300, "dB", "HV")
        # GDAL's own wrapper for -ovr has no description, for a GeoTIFF either.
        cli("convert", name, tmp_path / "cog.tif")
        run("gdal_translate", "-ovr", 0, tmp_path / "cog.tif", tmp_path / "other.tif")
        with rasterio.open(tmp_path / "other.tif") as other:
            assert half.descriptions == other.descriptions
    dataset = gdal.Open(name)
    assert dataset.GetRasterBand(2).GetOverview(0).GetDescription() == "HV sigma0 (dB)"


def test_approximate_statistics_sample_the_pixels_themselves(make):
    sample = make("alos2-l11", lines=2500, pixels=1000, polarizations=("HH",))
    name = f"CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:{sample.entry}"
    exact = decibels(mean_power(stack(sample))) - 115
    band, before = (dataset := gdal.Open(name)).GetRasterBand(1), bytes_read()
    assert dataset.RasterCount == 1
    _, _, mean, deviation = band.ComputeStatistics(True)
    assert bytes_read() - before < exact.size * 8 / 20
    assert (mean, deviation) == pytest.approx((exact.mean(), exact.std()), abs=0.2)
    report = json.loads(run("gdalinfo", "-json", "-approx_stats", name).stdout)
    assert report["bands"][0]["mean"] == pytest.approx(exact.mean(), abs=0.2)
