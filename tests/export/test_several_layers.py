"""`convert --layer a,b`, and the layers that analysis-ready data carries."""

import json

import numpy as np
import pytest
import rasterio
from batches import convert
from support import cli, one
from terrain import HILLS, inner, scene_on

import gdal_ceos

NAMES = "gamma0_rtc", "mask", "local_incidence", "number_of_looks", "gamma_to_sigma"


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS, polarizations=("HH", "HV"))
    return sample, {"dem": dem, "resolution": 20}


def test_each_layer_is_as_it_would_be_alone_and_one_item_has_all(hills, tmp_path):
    sample, options = hills
    command = "convert", sample.entry, tmp_path / "maps", "--layer", ",".join(NAMES), "--unit=db"
    command += tuple(f"--{key}={value}" for key, value in options.items())
    cli(*command)
    assets = json.loads(one(tmp_path / "maps", "*.json").read_text())["assets"]
    assert tuple(assets) == NAMES and len(list((tmp_path / "maps").iterdir())) == len(NAMES) + 1
    for name, asset in assets.items():
        unit = "db" if name == "gamma0_rtc" else None
        with rasterio.open(asset["href"]) as written:
            expected = gdal_ceos.open(sample.entry, layer=name, unit=unit, **options).read()
            np.testing.assert_array_equal(written.read(), expected)
    assert "1 skipped" in cli(*command).stdout
    one(tmp_path / "maps", "*mask*.tif").unlink()
    assert "1 converted" in cli(*command).stdout and one(tmp_path / "maps", "*mask*.tif")


def test_a_bad_layer_among_several_leaves_nothing(hills, tmp_path):
    done = cli("convert", hills[0].entry, tmp_path, "--layer=sigma0,mask", check=False)
    assert done.returncode == 1 and "MASK needs a DEM" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_looks_add_up_and_the_ratio_is_the_cosine_of_local_incidence(hills):
    sample, options = hills
    mask, angle, looks, ratio = (
        gdal_ceos.open(sample.entry, layer=name, **options).read()[0] for name in NAMES[1:]
    )
    assert np.nansum(looks) == pytest.approx(600 * 400, rel=0.01)
    assert np.nanmax(looks) > 2 * np.nanmin(looks[inner(mask > 0)])
    assert np.nanmax(np.abs(ratio - np.cos(np.radians(angle)))) < 0.005


@pytest.mark.parametrize(
    ("layers", "flags"),
    [
        ("mask,local_incidence", ["--unit=db"]),
        ("mask,local_incidence", ["--filter=boxcar"]),
        ("mask,local_incidence", ["--filter-size=5"]),
        ("dn,phase", ["--polarimetry=c2"]),
        ("coherence,wrapped_phase", ["--unit=db"]),
    ],
)
def test_an_option_that_fits_no_layer_of_the_list_is_refused(hills, tmp_path, layers, flags):
    with pytest.raises(gdal_ceos.OptionError, match=f"applies to none of {layers[:2].upper()}"):
        convert(hills[0].entry, tmp_path / "out", f"--layer={layers}", *flags)
    assert not list(tmp_path.iterdir())


def test_a_list_does_not_override_the_layer_in_a_dataset_name(hills, tmp_path):
    with pytest.raises(gdal_ceos.OptionError, match="LAYER is given twice"):
        convert(f"CEOS_PRODUCT:LAYER=PHASE:{hills[0].entry}", tmp_path, "--layer=sigma0,beta0")


def test_a_file_with_no_valid_pixel_gets_a_warning(make, tmp_path):
    entry = make("alos2-l15", paint=lambda band, rows: np.zeros((len(rows), 40))).entry
    messages = convert(entry, tmp_path / "out", "--layer=sigma0,dn,incidence").messages
    assert "SIGMA0 has no valid pixel" in messages and "DN has no valid pixel" in messages
    assert "INCIDENCE" not in messages


def test_a_batch_of_flattened_and_plain_gamma_nought_gets_a_warning(make, tmp_path):
    entries = make("alos2-l15").entry, make("alos2-l22").entry
    with pytest.warns(gdal_ceos.CeosWarning, match=r"2\.2GUA.* is terrain-flattened, and that"):
        convert(*entries, tmp_path / "out", "--layer=gamma0")
