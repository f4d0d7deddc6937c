"""Times QGIS loading a dataset and drawing all of it, 1000 pixels across."""

import os
import sys
import time

os.environ |= {"QT_QPA_PLATFORM": "offscreen", "GDAL_PAM_ENABLED": "NO"}

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsRasterLayer
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], False)
application.initQgis()
start = time.perf_counter()
layer = QgsRasterLayer(sys.argv[1], "view", "gdal")
assert layer.isValid()
print(f"\nQGIS\n  loading, with its statistics: {(time.perf_counter() - start) * 1000:.0f} ms")
settings = QgsMapSettings()
settings.setLayers([layer])
settings.setDestinationCrs(layer.crs())
settings.setExtent(layer.extent())
settings.setOutputSize(QSize(1000, 1000))
for which in ("first", "second"):
    start = time.perf_counter()
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    print(f"  {which} drawing: {(time.perf_counter() - start) * 1000:.0f} ms", flush=True)
os._exit(0)  # QGIS can crash while Python tears it down
