"""What commit b3a7787 gave its users. Nothing here is derived from today's code.

The files in v1/ were written by that release, for samples of 16 lines and pixels.
"""

import inspect
import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from support import cli, decibels, mean_power, open_quietly, stack

import gdal_ceos
from gdal_ceos.reading.dataset import Dataset

V1 = Path(__file__).with_name("v1")
PRODUCTS = json.loads((V1 / "products.json").read_text())
OPTION_FLAGS = "--layer --unit --looks --polarization --scan --burst --calibration-factor"
COMMANDS = {
    "info": f"--json {OPTION_FLAGS}",
    "convert": f"--crs --resolution --dem --scheduler --overwrite {OPTION_FLAGS}",
    "quicklook": f"--size --overwrite {OPTION_FLAGS}",
    "stac": OPTION_FLAGS,
    "vrt": f"--overwrite {OPTION_FLAGS}",
    "sample": "--kind --lines --pixels",
    "plugin-dir": "",
    "install": "--dir",
    "uninstall": "--dir",
    "doctor": "",
}
METHODS = {
    "__init__": "(self, name, options, storage_options, quiet=False)",
    "close": "(self)",
    "read": "(self, window=None, *, bands=None, out=None)",
    "read_mask": "(self, window=None, *, bands=None)",
    "line_table": "(self, band=None)",
    "pixel_to_ground": "(self, pixel, line, height=None)",
    "ground_to_pixel": "(self, longitude, latitude, height=None)",
    "orbit": "(self, time)",
    "footprint": "(self)",
    "to_vrt": "(self, path=None, *, overwrite=False)",
    "to_rasterio": "(self)",
}
PROPERTIES = (
    "path files metadata records layers subdatasets bands width height dtype nodata geotransform "
    "crs gcps rpcs"
)
METADATA = (
    "mission sensor mode level scene_id product_id start_time center_time end_time orbit_number "
    "pass_direction look_side polarizations pixel_spacing line_spacing wavelength incidence_angle "
    "off_nadir_angle calibration_factor"
)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def test_python_names_and_signatures():
    errors = {"FormatError": Exception, "OptionError": ValueError, "MissingExtraError": ImportError}
    names = {"CeosError", "CeosWarning", "Metadata", "Product", "open", *errors}
    assert names <= set(gdal_ceos.__all__)
    for name, base in errors.items():
        assert {gdal_ceos.CeosError, base} <= set(getattr(gdal_ceos, name).__mro__)
    assert issubclass(gdal_ceos.CeosWarning, UserWarning)
    assert re.match(r"\d+\.\d+", gdal_ceos.__version__)
    assert re.fullmatch(r"\(path, \*, .*storage_options=None, \*\*\w+\)", signature(gdal_ceos.open))
    assert {name: signature(getattr(gdal_ceos.Product, name)) for name in METHODS} == METHODS
    assert all(
        isinstance(getattr(gdal_ceos.Product, name), property) for name in PROPERTIES.split()
    )
    assert gdal_ceos.Metadata._fields == tuple(METADATA.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_and_flags(command):
    text = cli(command, "--help").stdout
    assert set(COMMANDS[command].split()) <= set(re.findall(r"--[a-z-]+", text))
    assert "Example" in text


@pytest.mark.filterwarnings("ignore::gdal_ceos.CeosWarning")
@pytest.mark.parametrize("kind", PRODUCTS)
def test_bands_dataset_names_and_metadata_keys(make, kind):
    released, entry = PRODUCTS[kind], make(kind, lines=16, pixels=16).entry
    product = gdal_ceos.open(entry.with_name(released["entry"]))
    assert product.bands == tuple(released["bands"].split())
    assert set(released["domains"].split()) <= set(product.records)
    assert set(released["keys"].split()) <= set(Dataset(str(entry), {}).description.metadata)
    for options in released["names"].split():
        name = f"CEOS_PRODUCT:{options}:{entry.as_posix()}"
        assert name in product.subdatasets
        assert gdal_ceos.open(name).read().size


def test_every_option_in_a_name_and_in_xarray(make):
    sample = make("alos2-specan")
    expected = decibels(mean_power(stack(sample, "IMG-HV-*-B1")[:, 12:24], 2, 4)) - 112
    name = "LAYER=SIGMA0,UNIT=DB,LOOKS=2x4,POLARIZATION=HV,SCAN=1,BURST=1,CALIBRATION_FACTOR=-80.0"
    np.testing.assert_allclose(
        gdal_ceos.open(f"CEOS_PRODUCT:{name}:{sample.entry}").read(), expected, atol=1e-4
    )
    options = dict(item.lower().split("=") for item in name.split(","))
    dataset = xr.open_dataset(sample.entry, engine="ceos", **options)
    np.testing.assert_allclose(dataset.HV, expected[0], atol=1e-4)
    assert {"azimuth_time", "slant_range", "latitude", "longitude"} <= set(dataset.coords)


def test_the_keys_of_info_and_stac(make):
    entry = make("alos2-l15").entry
    keys = "path files metadata items width height bands geotransform crs gcps rpcs"
    keys += " layers subdatasets records"
    assert set(keys.split()) <= set(json.loads(cli("info", entry, "--json").stdout))
    item = json.loads(cli("stac", entry).stdout)
    stem = "ALOS2328460700-200620-FBDR1.5GUA"
    assert {f"{role}-{stem}" for role in ("VOL", "LED", "IMG-HH", "IMG-HV", "TRL")} < set(
        item["assets"]
    )
    properties = (
        "datetime start_datetime end_datetime platform instruments gsd sar:instrument_mode "
        "sar:frequency_band sar:polarizations sar:center_frequency sar:observation_direction "
        "sat:orbit_state sat:absolute_orbit proj:shape proj:transform proj:wkt2 view:off_nadir "
        "view:incidence_angle"
    )
    assert set(properties.split()) <= set(item["properties"])


def test_a_pickled_product(make):
    sample = make("alos2-l15")
    stored = (
        b"cgdal_ceos.product\nProduct\np0\n(VCEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB,LOOKS=2x2,"
        b"CALIBRATION_FACTOR=-80.0:%s\np1\n(dp2\nNI01\ntp3\nRp4\n."
    )
    product = pickle.loads(stored % sample.entry.as_posix().encode())
    np.testing.assert_allclose(
        product.read(), decibels(mean_power(stack(sample), 2, 2)) - 80, atol=1e-4
    )


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("stored", "alos2-l15", {}),
        (
            "decibels",
            "alos2-l15",
            {"layer": "sigma0", "unit": "db", "looks": "2x2", "polarization": "hv"},
        ),
        ("lost_lines", "mos-l0", {}),
        ("geotiff", "strix-ort", {"layer": "gamma0"}),
    ],
)
def test_vrt_files(make, name, kind, options):
    entry = make(kind, lines=16, pixels=16, lost_lines=(3,)).entry
    product = open_quietly(entry, **options)
    with rasterio.open(shutil.copy(V1 / f"{name}.vrt", entry.parent)) as dataset:
        np.testing.assert_allclose(dataset.read(), product.read(), rtol=1e-5)
        assert np.array_equal(dataset.read_masks() > 0, product.read_mask())
        assert product.geotransform in (None, dataset.transform.to_gdal())
