"""The one place of the version. The QGIS plugin has no installed metadata to ask."""

VERSION = "1.1.0"
