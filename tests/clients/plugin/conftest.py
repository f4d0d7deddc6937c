"""These tests need the system's GDAL, its Python bindings and QGIS."""

import os

from gdal_ceos.clients.plugin.installation import plugin_dir

os.environ["GDAL_DRIVER_PATH"] = str(plugin_dir())

from osgeo import gdal, osr

gdal.UseExceptions()
osr.UseExceptions()
