"""info, quicklook, stac, vrt, sample and the help."""

import json

import numpy as np
import pystac
import pytest
import shapely
from PIL import Image
from support import cli, python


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
    ],
)
def test_stac_of_the_other_families(make, kind):
    item = item_of(make(kind))
    assert (item.geometry["type"] == "Point") == (kind == "mos-l0")
    assert item.bbox[0] <= 138.73 <= item.bbox[2]
    assert ("sar:polarizations" in item.properties) != kind.startswith("mos")


@pytest.mark.parametrize(
    ("module", "command", "extra"),
    [
        ("pystac", ["stac"], "stac"),
        ("PIL", ["quicklook", "x.png"], "quicklook"),
        ("rasterio", ["convert", "x.tif"], "rasterio"),
    ],
)
def test_a_missing_dependency_names_its_extra(make, module, command, extra):
    script = f"import sys; sys.modules[{module!r}] = None; from gdal_ceos.cli import main; main()"
    done = python(script, command[0], make("alos2-l15").entry, *command[1:], check=False)
    assert done.returncode == 1
    assert f"gdal-ceos[{extra}]" in done.stderr


def test_a_dependency_built_for_another_numpy(make, tmp_path):
    (tmp_path / "rasterio.py").write_text("raise ValueError('numpy.dtype size changed')")
    entry = make("alos2-l15").entry
    done = cli("convert", entry, tmp_path / "x.tif", check=False, PYTHONPATH=str(tmp_path))
    assert done.returncode == 1
    assert "rasterio is installed but does not load" in done.stderr
