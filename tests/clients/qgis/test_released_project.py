"""Projects as commits f45557d and 6191539 saved them. In v2, FOLDER is the place where they lay."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
from released_files import assert_as_released, lay_out_release_3
from support import cli, full_plugin, qgis_python, run

import gdal_ceos

V2 = Path(__file__).parents[2] / "released" / "v2"
SCRIPT = """
import os, sys
from qgis.core import QgsApplication, QgsProject
application = QgsApplication([], False, sys.argv[1] + "/home")
application.initQgis()
import gdal_ceos_qgis
QgsProject.instance().read(sys.argv[1] + "/project.qgs")
(layer,) = QgsProject.instance().mapLayers().values()
print(*(layer.dataProvider().sample(layer.extent().center(), n)[0] for n in (1, 2, 3)), flush=True)
os._exit(0)
"""

READ_EACH = """
import json, os, sys
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsProject
import gdal_ceos_qgis
application = QgsApplication([], False, sys.argv[1] + "/home")
application.initQgis()
project = QgsProject.instance()
for name in sys.argv[2:]:
    project.read(name)
    seen = {"project": project.crs().description()}
    for layer in project.mapLayers().values():
        change = QgsCoordinateTransform(layer.crs(), project.crs(), project)
        centre = list(change.transform(layer.extent().center())) if change.isValid() else None
        seen[layer.name()] = {"crs": layer.crs().description(), "centre": centre}
        seen[layer.name()]["source"] = layer.source()
    print(json.dumps(seen), flush=True)
os._exit(0)
"""


def in_qgis(script, plugin, *arguments):
    settings = {
        "PYTHONPATH": f"{plugin}:{os.environ.get('PYTHONPATH', '')}".rstrip(":"),
        "QT_QPA_PLATFORM": "offscreen",
        "GDAL_DRIVER_PATH": "disable",
    }
    return run(qgis_python(), "-c", script, *arguments, **settings).stdout


def test_it_still_shows_its_product(make, tmp_path):
    entry = make("alos2-l15", into=tmp_path / "product", lines=16, pixels=16).entry
    for path in V2.rglob("*.*"):
        (copy := tmp_path / path.relative_to(V2)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(path.read_bytes().replace(b"FOLDER", bytes(tmp_path)))
    cli("qgis-plugin", plugin := tmp_path / "plugin.zip")
    shown = np.array(in_qgis(SCRIPT, plugin, tmp_path).split(), float)
    hh, hv = gdal_ceos.open(entry, layer="sigma0", unit="db").read()[:, 8, 8]
    assert shown == pytest.approx([hh, hv, hh - hv], abs=1e-3)


def test_a_project_with_emptied_crss_reopens_in_place(make, tmp_path):
    """The desktop saved it after its tasks' threads had ended. Its profile is gone."""
    folder = lay_out_release_3(make, tmp_path)
    cli("convert", folder / "l15", folder / "plain.tif", "--layer=sigma0", "--polarization=hh")
    shutil.unpack_archive(full_plugin(folder / "plugin.zip"), folder / "plugins")
    saved = (folder / "project.qgs").read_text("utf-8")
    # QGIS has a PROJ string to save only if something had asked for it in time.
    bare = re.sub(r"<proj4>[^<]*GRS80[^<]*", "<proj4>", saved)
    variants = {
        "as saved": saved,
        "the GeoTIFF's too": re.sub(r'<wkt>PROJCRS\["ITRF97[^<]*', "<wkt>", bare),
        "saved once more": re.sub(r"<description>ITRF97[^<]*", "<description>", bare),
    }
    for name, text in variants.items():
        (folder / f"{name}.qgs").write_text(text, "utf-8")
    projects = (folder / f"{name}.qgs" for name in variants)
    lines = in_qgis(READ_EACH, folder / "plugins", folder, *projects).splitlines()
    for name, seen in zip(variants, map(json.loads, lines), strict=True):
        assert seen.pop("project") == "ITRF97 / UTM zone 54N", name
        assert seen.pop("no CRS on purpose")["centre"] is None, name
        assert seen["sigma0 (dB)"]["crs"] == seen["plain"]["crs"] == "ITRF97 / UTM zone 54N", name
        assert len(seen) == 4
        for layer in seen.values():  # All are in the same UTM zone, on datums that agree.
            with rasterio.open(layer["source"]) as file:
                centre = file.transform * (file.width / 2, file.height / 2)
            assert layer["centre"] == pytest.approx(centre, abs=0.1), name
    with rasterio.open(seen["coherence, 30 m"]["source"]) as coherence:
        assert_as_released(coherence.read(), "coherence")
