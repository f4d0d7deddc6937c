"""Run by QGIS's own Python: qgis_script.py FOLDER PRODUCT...

Picks each product's "sigma0 (dB)" as a user would, saves and reopens the project, draws each
layer on a map in longitude and latitude, and reports as JSON.
"""

import json
import os
import sys

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

folder, *entries = sys.argv[1:]
application = QgsApplication([], False, folder)
application.initQgis()
project = QgsProject.instance()
for number, entry in enumerate(entries):
    offered = QgsProviderRegistry.instance().providerMetadata("gdal").querySublayers(entry)
    chosen = next(each for each in offered if each.description() == "sigma0 (dB)")
    project.addMapLayer(QgsRasterLayer(chosen.uri(), str(number), "gdal"))
project.addMapLayer(QgsRasterLayer(entries[0], str(len(entries)), "gdal"))
assert project.write(f"{folder}/saved.qgs")
project.clear()
assert project.read(f"{folder}/saved.qgs")

extents = {}
for layer in project.mapLayers().values():
    assert layer.isValid(), layer.source()
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    settings.setOutputSize(QSize(800, 800))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    settings.setExtent(settings.fullExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(f"{folder}/{layer.name()}.png")
    box = settings.visibleExtent()
    extents[layer.name()] = [box.xMinimum(), box.yMaximum(), box.width(), box.height()]
print(json.dumps(extents), flush=True)
os._exit(0)  # QGIS can crash while Python tears it down
