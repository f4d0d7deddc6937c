"""The one place of the version. The QGIS plugin has no installed metadata to ask."""

VERSION = "1.0.0"
