"""Times the QGIS plugin adding a product and drawing all of it: qgis_view.py PRODUCT"""

import os
import subprocess
import sys
import tempfile
import time

os.environ |= {"QT_QPA_PLATFORM": "offscreen", "GDAL_PAM_ENABLED": "NO"}

from osgeo import gdal
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize

with tempfile.TemporaryDirectory() as folder:
    plugin = f"{folder}/plugin.zip"
    subprocess.run([sys.executable, "-m", "gdal_ceos", "qgis-plugin", plugin], check=True)
    sys.path.append(plugin)
    application = QgsApplication([], False, folder)
    application.initQgis()
    from gdal_ceos_qgis import add_product

    print(f"\nQGIS, {'with' if gdal.GetDriverByName('CEOS_PRODUCT') else 'without'} the driver")
    start = time.perf_counter()
    (layer,) = add_product(sys.argv[1])
    print(f"  added after {time.perf_counter() - start:.2f} s")
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(1000, 1000))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    print(f"  drawn, 1000 pixels across, after {time.perf_counter() - start:.2f} s", flush=True)
os._exit(0)  # QGIS can crash while Python tears it down
