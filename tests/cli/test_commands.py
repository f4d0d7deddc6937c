"""info, quicklook, stac, vrt, sample and the help."""

import base64
import html
import io
import json
import re

import numpy as np
import pystac
import pytest
import shapely
from PIL import Image
from support import allowed, cli, cli_process, python

import gdal_ceos


def test_sample_info_and_vrt(tmp_path):
    entry = cli(
        "sample", tmp_path, "--kind", "alos2-l11", "--lines", 30, "--pixels", 20
    ).stdout.strip()
    assert "30 lines x 20 pixels, complex64" in cli("info", entry).stdout
    report = json.loads(cli("info", entry, "--json", "--layer", "sigma0", "--looks", "3x2").stdout)
    assert (report["width"], report["bands"][0]["nodata"]) == (10, "nan")
    assert len(report["records"]["CEOS_PLATFORM_POSITION"]["state_vector"]) == 28
    assert cli("vrt", entry, "--polarization", "hv").stdout.startswith("<VRTDataset")
    assert "exists already" in cli("sample", tmp_path, "--kind", "alos2-l11", check=False).stderr


@pytest.mark.parametrize(
    ("kind", "changes", "mode"),
    [
        ("alos2-l15", {}, "RGBA"),
        ("alos2-l11", {"polarizations": ("HH", "HV", "VH", "VV")}, "RGBA"),
        ("strix-slc", {}, "LA"),
        ("mos-l2", {}, "RGBA"),
        ("strix-ort", {}, "LA"),
    ],
)
def test_quicklook(make, tmp_path, kind, changes, mode):
    cli(
        "quicklook",
        make(kind, lines=300, pixels=300, **changes).entry,
        tmp_path / "q.png",
        "--size",
        100,
    )
    with Image.open(tmp_path / "q.png") as image:
        assert (image.mode, max(image.size) <= 100) == (mode, True)
        values = np.array(image)
    shown = values[values[..., -1] == 255, :-1]
    assert (shown.min(), shown.max()) == (0, 255)
    assert mode == "LA" or (shown[:, 0] != shown[:, 2]).mean() > 0.5


@pytest.mark.parametrize("form", ["pauli", "yamaguchi"])
def test_a_bright_town_stays_red_and_the_sea_blue(make, tmp_path, form):
    entry = make("alos2-quad", lines=400, pixels=300).entry
    options = f"--polarimetry={form}", "--looks=5x5"
    cli("quicklook", entry, tmp_path / "q.png", *options)
    with Image.open(tmp_path / "q.png") as image:
        red, green, blue, _ = np.array(image).reshape(-1, 4).T.astype(int)
    assert (red == 255).sum() > 10 and np.median(np.maximum(green, blue)[red == 255]) < 170
    assert np.median(blue - red) > 10


def item_of(sample):
    return pystac.Item.from_dict(json.loads(cli("stac", sample.entry.parent).stdout))


def test_stac_of_a_map_product(make):
    item = item_of(make("alos2-l15"))
    assert item.id == "ALOS2328460700-200620-FBDR1.5GUA"
    assert [
        p.value for p in map(pystac.extensions.sar.Polarization, item.ext.sar.polarizations)
    ] == ["HH", "HV"]
    assert (item.ext.sat.orbit_state, item.ext.view.incidence_angle) == ("ascending", 36)
    assert (item.ext.proj.shape, item.ext.proj.transform[0]) == ([48, 40], 6.25)
    assert item.ext.proj.wkt2.startswith('PROJCRS["ITRF97 / UTM zone 54N"')
    assert shapely.geometry.shape(item.geometry).contains(shapely.Point(138.73, 35.36))
    assert sum(asset.roles == ["data"] for asset in item.assets.values()) == 2


def test_stac_footprint_is_cut_at_the_antimeridian(make):
    item = item_of(make("alos2-l11", longitude=180.0))
    shape = shapely.geometry.shape(item.geometry)
    assert (shape.geom_type, len(shape.geoms), shape.area < 1e-4) == ("MultiPolygon", 2, True)
    assert item.bbox[0] > 179.9
    assert item.bbox[2] < -179.9


@pytest.mark.parametrize(
    "kind",
    [
        "alos2-scansar",
        "alos2-specan",
        "mos-l2",
        "mos-l0",
        "aist-rslc",
        "aist-gunw",
        "strix-grd",
        "strix-ort",
        "strix-sicd",
        "alos2-l22",
        "alos-l22",
        "palsar-mosaic",
        "alos4-l21-geotiff",
    ],
)
def test_stac_of_the_other_families(make, kind):
    item = item_of(make(kind))
    assert item.geometry["type"].endswith("Polygon")
    assert item.bbox[0] <= 138.73 <= item.bbox[2]
    assert ("sar:polarizations" in item.properties) != kind.startswith("mos")


@pytest.mark.parametrize(
    ("module", "command", "packages"),
    [
        ("pystac", ["stac"], "pystac antimeridian"),
        ("PIL", ["quicklook", "x.png"], "pillow"),
        ("rasterio", ["convert", "x.tif"], "rasterio"),
    ],
)
def test_a_missing_dependency_names_what_to_install(make, module, command, packages):
    script = f"import sys; sys.modules[{module!r}] = None; from gdal_ceos.cli import main; main()"
    done = python(script, command[0], make("alos2-l15").entry, *command[1:], check=False)
    assert done.returncode == 1
    assert f"`pip install {packages}`" in done.stderr


def test_a_dependency_built_for_another_numpy(make, tmp_path):
    (tmp_path / "rasterio.py").write_text("raise ValueError('numpy.dtype size changed')")
    entry = make("alos2-l15").entry
    done = cli_process("convert", entry, tmp_path / "x.tif", check=False, PYTHONPATH=str(tmp_path))
    assert done.returncode == 1
    assert "rasterio is installed but does not load" in done.stderr


def test_stac_gives_the_wavelengths_of_mos(make):
    assets = item_of(make("mos-l2")).assets.values()
    bands = [band for asset in assets for band in asset.extra_fields.get("eo:bands", [])]
    assert [band["center_wavelength"] for band in bands] == [0.55, 0.65, 0.76, 0.95]


def test_an_output_is_what_its_name_says(make, tmp_path):
    entry, out = make("alos2-l15").entry, tmp_path / "out"
    out.mkdir()
    for command, name in (
        ("convert", "a.png"),
        ("convert", "a.nc"),
        ("quicklook", "a.tif"),
        ("vrt", "a.jpg"),
    ):
        assert "it is named like" in cli(command, entry, out / name, check=False).stderr
    assert "m.tif/" in cli("convert", entry, entry, out / "m.tif", check=False).stderr
    said = cli("convert", entry, out / "a.tif", "--dem", out / "absent.tif", check=False).stderr
    assert "given as DEM" in said and "cannot write" not in said and not list(out.iterdir())
    cli("quicklook", entry, out / "a.JPG", "--layer=sigma0", "--polarization=hh,hv")
    picture = Image.open(out / "a.JPG")
    assert picture.format == "JPEG" and np.mean(picture) > 40


def test_a_notebook_shows_a_summary_and_a_thumbnail(make, tmp_path):
    entry = make("alos2-l11", into=tmp_path / allowed("<b>&"), lines=200, pixels=100).entry
    page = gdal_ceos.open(entry)._repr_html_()
    assert "ALOS-2" in page and html.escape(allowed("<b>&")) in page and "<b>" not in page
    picture = Image.open(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', page)[1])))
    assert picture.mode == "RGBA" and np.std(picture) > 30
    assert "SCAN=5" in gdal_ceos.open(make("alos2-scansar").entry)._repr_html_()
    listing = gdal_ceos.open(tmp_path)._repr_html_()
    assert "<img" not in listing and "product0" in listing


@pytest.mark.parametrize("kind", ["alos2-scansar", "alos2-specan"])
def test_info_gives_scansar_its_bounds(make, kind):
    assert "Longitude:          138.7" in cli("info", make(kind).entry).stdout
