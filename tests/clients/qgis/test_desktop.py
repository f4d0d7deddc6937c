"""The plugin in the real QGIS desktop, installed from its zip, on each of its routes."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from archives import SHIFT_JIS_FOLDERS, gzipped, zipped
from PIL import Image
from support import cli, full_plugin, metres_between, qgis_python, run, sibling

import gdal_ceos
from gdal_ceos.clients.plugin.installation import plugin_dir

OFFLINE = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
"""
AWKWARD_NAMES = ("zip", "tar.gz", "folder of zips", "bar")
ADDED = {
    "slc": ("slc", {}),
    "spot": ("spot", {}),
    "relief": ("relief", {}),
    "linear": ("slc", {"layer": "gamma0", "unit": "linear", "polarization": "hv", "looks": "2x2"}),
    "incidence": ("slc", {"layer": "incidence"}),
    "mos": ("mos", {}),
    "classes": ("ort", {"layer": "mask"}),
    "ort": ("ort", {}),
    "gunw": ("gunw", {"layer": "coherence"}),
    "scansar": ("scansar", {}),
    "scansar folder": ("scansar folder", {}),
    "specan": ("specan", {}),
    "burst": ("specan", {"scan": 2, "burst": 3}),
    "sicd": ("sicd", {}),
    "several": ("several", {}),
    "yamaguchi": ("quad", {"polarimetry": "yamaguchi", "looks": "4x4", "filter": "refined_lee"}),
    "y4r": ("quad", {"polarimetry": "y4r", "looks": "4x4"}),
    "level": ("slc", {"dem": "none", "resolution": 20}),
    "no dem": ("slc", {"resolution": 20}),
    **{key: (key, {"polarization": "hh"}) for key in AWKWARD_NAMES},
    "wrong": ("slc", {"layer": "nonsense"}),
}


@pytest.fixture(scope="module")
def products(make_once, tmp_path_factory):
    folder = tmp_path_factory.mktemp("東京 <b>&")
    spot = np.full((600, 500), 100.0) + np.arange(500) / 10
    spot[100:180, 350:430] = 10000
    size = {"lines": 600, "pixels": 500}
    samples = {
        "slc": make_once("alos2-l11", into=folder / "slc", **size),
        "spot": make_once(
            "alos2-l11", polarizations=("HH",), paint=lambda _, rows: spot[rows], **size
        ),
        "relief": make_once("alos2-l11", relief=True, lines=1000, pixels=450),
        "l15": make_once("alos2-l15", **size),
        "quad": make_once("alos2-quad", **size),
        "before": make_once("alos2-pair", into=folder / "pair", relief=True, lines=600, pixels=300),
        "mos": make_once("mos-l2", lines=900),
        "ort": make_once("strix-ort", **size),
        "mosaic": make_once("palsar-mosaic"),
        "grd": make_once("strix-grd", **size),
        "gunw": make_once("aist-gunw", **size),
        "sicd": make_once("strix-sicd", **size),
        "scansar": make_once("alos2-scansar", lines=240, pixels=160),
        "specan": make_once("alos2-specan", lines=240, pixels=60, bursts=10),
        "warned": make_once("alos2-l15", into=folder / "warned"),
        "broken": make_once("alos2-l15"),
    }
    sibling(samples["warned"], "IMG-HV-*").unlink()
    for image in samples["broken"].entry.parent.glob("IMG-*"):
        image.unlink()
    for name, kind in (("a", "alos2-l15"), ("b", "strix-slc")):
        make_once(kind, into=folder / "several" / name)
    for name in ("l15", "slc"):
        zipped(samples[name], folder / "zips" / f"{name}.zip")
    (folder / "junk.txt").write_text("no product")
    made = {key: sample.entry for key, sample in samples.items()} | {
        "slc": folder / "slc",
        "scansar folder": samples["scansar"].entry.parent,
        "several": folder / "several",
        "junk": folder / "junk.txt",
        "after": folder / "pair" / "after",
        "pair dem": folder / "pair" / "dem.tif",
        "dem": sibling(samples["relief"], "dem.tif"),
        "Shift-JIS": zipped(samples["l15"], folder / "windows.zip", SHIFT_JIS_FOLDERS[0]),
        "tar.gz": gzipped(samples["l15"], folder),
        "folder of zips": folder / "zips",
        "bar": shutil.copytree(samples["l15"].entry.parent, folder / "a|option:b=c"),
        "zip": shutil.make_archive(folder / "製品", "zip", samples["l15"].entry.parent),
    }
    return {key: str(path) for key, path in made.items()}


@pytest.fixture(scope="module", params=["driver", "kernel", "vrt"])
def seen(request, products, tmp_path_factory):
    folder = tmp_path_factory.mktemp("プロファイル")
    if request.param == "kernel":
        full_plugin(folder / "plugin.zip")
    else:
        cli("qgis-plugin", folder / "plugin.zip")
    job = {
        "route": request.param,
        "zip": str(folder / "plugin.zip"),
        "folder": str(folder),
        "products": products,
        "added": ADDED,
        "makes maps": request.param != "vrt",
        "dropped": ["l15", "slc", "zip", "warned", "broken", "dem"],
        "screenshots": ["relief", "drop warned", "double click", "pair", "yamaguchi"],
    }
    (folder / "job.json").write_text(json.dumps(job))
    # Left to itself, QGIS would go online for its news, fonts and list of plugins.
    (settings := folder / "settings.ini").write_text(OFFLINE)
    before = set(Path(products["slc"]).iterdir())
    script = Path(__file__).with_name("desktop_script.py")
    run(
        *("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x800x24", "qgis"),
        *("--nologo", "--noversioncheck", "--profiles-path", folder, "--code", script),
        *("--globalsettingsfile", settings),
        QGIS_JOB=str(folder / "job.json"),
        GDAL_DRIVER_PATH=str(plugin_dir()) if request.param == "driver" else "disable",
        PATH=f"{qgis_python().parent}:/usr/bin:/bin",
        HOME=str(folder),
        LC_ALL="C.UTF-8",
    )
    report = json.loads((folder / "report.json").read_text())
    assert "fault" not in report, report["fault"]
    added = set(Path(products["slc"]).iterdir()) - before
    return report | {"route": request.param, "makes maps": job["makes maps"], "left": added}


def picture(layer):
    with Image.open(layer["picture"]) as image:
        return np.array(image.convert("RGBA"))


def is_well_stretched(layer):
    pixels = picture(layer)
    shown = pixels[pixels[..., 3] > 0][:, :3]
    return (
        len(shown) > 4000 and (shown.std(0) > 20).all() and (abs(shown.mean(0) - 128) < 100).all()
    )


def test_everything_a_user_meets(seen, products):
    """One test, as the desktop takes long to start."""
    for check in (check_ways_in, check_styles, check_place, check_messages, check_dialog):
        check(seen, products)
    {"driver": check_with_driver, "kernel": check_with_kernel, "vrt": check_vrts}[seen["route"]](
        seen
    )


def check_ways_in(seen, products):
    for way in (
        "slc",
        "drop slc",
        "drop l15",
        "drop zip",
        "double click",
        "browser drag",
        "folder menu",
    ):
        (layer,) = seen[way]
        assert (layer["name"], layer["bands"]) == ("sigma0 (dB)", [1, 2, 3]), way
        assert layer["group"].startswith("ALOS2328460700-200620 FBDR1.") and is_well_stretched(
            layer
        )
        assert seen[f"{way} messages"] == []
    for key in AWKWARD_NAMES:
        assert seen[key] and all(map(is_well_stretched, seen[key])), seen.get(f"{key} error")
    assert seen["browser"] == ["VOL-ALOS2328460700-200620-FBDR1.1__A"]
    assert [layer["name"] for layer in seen["drop dem"]] == ["dem"], "it stays with QGIS"
    assert len({layer["group"] for layer in seen["several"]}) == 2
    assert len(seen["reopened"]) == 3 and all(map(is_well_stretched, seen["reopened"]))
    assert np.array_equal(picture(seen["reopened"][-1]), picture(seen["slc"][0]))
    assert len(seen["moved"]) == 3 + seen["makes maps"], seen.get("moved error")
    assert all(map(is_well_stretched, seen["moved"]))
    assert seen["old project"] == [True, False]
    assert seen["unloads"]
    assert seen["seen when added"] == [True] * 6 and seen["groups after two"] == 1
    assert seen["form overflows by"] == 0


def check_styles(seen, products):
    assert seen["mos"][0]["bands"] == [4, 2, 1]
    assert {"layover", "shadow"} <= {name.lower() for name in seen["classes"][0]["classes"]}
    names = {key: seen[key][0]["name"] for key in ("ort", "linear", "burst")}
    assert names == {
        "ort": "sigma0 (dB)",
        "linear": "gamma0",
        "burst": "sigma0 (dB), scan 2, burst 3",
    }
    assert all(is_well_stretched(seen[key][0]) for key in ("mos", "ort", "gunw"))
    red, green, blue = seen["middle of a reduced read"]
    assert blue == pytest.approx(red - green, abs=1e-4) and not seen["said of a reduced read"]


def check_place(seen, products):
    left, top, width, height = seen["spot"][0]["extent"]
    pixels = picture(seen["spot"][0])
    rows, columns = np.nonzero((pixels[..., 0] > 200) & (pixels[..., 3] > 0))
    drawn = left + (columns.mean() + 0.5) * width / 400, top - (rows.mean() + 0.5) * height / 400
    assert (
        metres_between(drawn, gdal_ceos.open(products["spot"]).pixel_to_ground(389.5, 139.5)) < 12
    )
    # Without one, QGIS would draw degrees and metres on the same axes.
    for way in ("slc", "relief", "mos", "scansar", "drop l15", "double click", "dialog"):
        assert seen[way][0]["project has a CRS"], way
    # The threads of each step have ended by now, and a CRS that one of them made would be empty.
    for way in ("slc", "mos", "drop l15", "drop dem", "double click", "dialog", "thread", "moved"):
        assert seen[way] and all(layer["has a CRS"] for layer in seen[way]), way
    assert seen["added in the main thread"]


def check_messages(seen, products):
    (warning,) = seen["drop warned messages"]
    assert "missing" in warning and "東京 <b>&" in warning and len(seen["drop warned"]) == 1
    (on_reopening,) = seen["reopened warned messages"]
    assert seen["thread messages"] == [warning] and on_reopening.endswith(warning[-100:])
    assert "IMG" in seen["drop broken messages"][-1] and not seen["drop broken"]
    assert "there is no layer NONSENSE" in seen["wrong error"] and not seen["wrong"]


def check_dialog(seen, products):
    shown, (layer,) = seen["dialog shows"], seen["dialog"]
    assert "Mission: ALOS-2" in shown["summary"] and "1000 lines x 450 pixels" in shown["summary"]
    assert shown["layers"]["incidence angle (degrees)"] == seen["makes maps"]
    assert ("install gdal_ceos_qgis-full.zip" in shown["labels"]) != seen["makes maps"]
    assert layer["bands"] == [1] and is_well_stretched(layer)


def check_with_driver(seen):
    wrapper = seen["dialog"][0]["VRT"]
    assert "CEOS_PRODUCT:LAYER=GAMMA0_RTC,UNIT=DB,LOOKS=2x1,POLARIZATION=HV," in wrapper
    assert seen["spot"][0]["source"].startswith("CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:")
    assert {"VRT", "CEOS_PRODUCT"} & set(seen["drivers in the main thread"]) == {"VRT"}
    assert is_well_stretched(seen["watched"][0])
    assert len(seen["sicd"]) == 1
    check_maps(seen)


def check_with_kernel(seen):
    assert seen["dialog"][0]["source"].endswith(".tif") and not seen["left"]
    assert "cancelled" in seen["cancelled error"] and not seen["left by a cancelled map"]
    check_maps(seen)


def check_maps(seen):
    assert [layer["name"] for layer in seen["scansar"]] == ["intensity, uncalibrated (dB)"]
    assert seen["automatic dem"] == ["AUTO", "gamma0, terrain-flattened (dB)"]
    assert seen["level ground"] == ["NONE", "sigma0 (dB)"]
    assert seen["level"][0]["name"] == "sigma0 (dB), 20 m" and not seen["level messages"]
    assert "DEM=NONE" in seen["no dem messages"][0]
    assert all(len(seen[key]) == 1 for key in ("scansar folder", "specan", "incidence"))
    (phase,), (components,) = seen["pair"], seen["yamaguchi"]
    assert phase["renderer"] == "singlebandpseudocolor" and phase["name"] == "wrapped phase, 15 m"
    assert components["bands"] == seen["y4r"][0]["bands"] == [2, 3, 1]
    sea, forest = picture(components)[[200, 205], [60, 170]]
    assert (sea[:3].argmax(), forest[:3].argmax()) == (2, 1)
    assert seen["y4r"][0]["name"] == "y4r of sigma0 (linear)"
    check_changes(seen)


def check_changes(seen):
    flat = "gamma0, terrain-flattened"
    assert seen["polarimetry"] == {
        **{name: [f"{flat} (linear)", "LINEAR"] for name in ("C2", "C3", "T3", "YAMAGUCHI", "Y4R")},
        "PAULI": [f"{flat} (dB)", "DB"],
        "H_A_ALPHA": [flat, "LINEAR"],
    }
    assert "quicklook" in seen["without a DEM"] and "quicklook" not in seen["with a DEM"]
    for key, takes_dem in seen["takes a DEM"].items():
        assert takes_dem == (key not in ("ort", "mosaic")), key
    assert len(seen["changed"]) == 1, seen["changed messages"]
    (power, _, width), (decibels, white, looked_width) = seen["means"]
    assert power > 0 > white > decibels and round(width / looked_width) == 2


def check_vrts(seen):
    assert not seen["left"], "a read-only folder will do"
    assert len(seen["scansar"]) == 5 and seen["scansar"][4]["name"].endswith("(dB), scan 5")
    assert all(
        "needs the gdal-ceos driver" in seen[f"{key} error"]
        for key in ("specan", "sicd", "incidence")
    )
