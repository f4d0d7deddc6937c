"""AIST's InSAR products of ALOS, in GeoTIFF."""
