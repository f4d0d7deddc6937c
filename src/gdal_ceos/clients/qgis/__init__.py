"""The QGIS plugin. It needs only QGIS, and what export/qgis_zip.py packs with it."""
