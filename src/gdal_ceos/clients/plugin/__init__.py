"""The Python end of the GDAL plugin."""
