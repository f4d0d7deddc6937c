"""A project and its VRTs as commit f45557d saved them, with FOLDER for the place where they lay."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import cli, qgis_python, run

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


def test_it_still_shows_its_product(make, tmp_path):
    entry = make("alos2-l15", into=tmp_path / "product", lines=16, pixels=16).entry
    for path in V2.rglob("*.*"):
        (copy := tmp_path / path.relative_to(V2)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(path.read_bytes().replace(b"FOLDER", bytes(tmp_path)))
    cli("qgis-plugin", plugin := tmp_path / "plugin.zip")
    settings = {
        "PYTHONPATH": f"{plugin}:{os.environ.get('PYTHONPATH', '')}".rstrip(":"),
        "QT_QPA_PLATFORM": "offscreen",
    }
    shown = np.array(run(qgis_python(), "-c", SCRIPT, tmp_path, **settings).stdout.split(), float)
    hh, hv = gdal_ceos.open(entry, layer="sigma0", unit="db").read()[:, 8, 8]
    assert shown == pytest.approx([hh, hv, hh - hv], abs=1e-3)
