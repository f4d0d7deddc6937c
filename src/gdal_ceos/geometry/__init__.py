"""Where pixels lie on the Earth. Standard library only, because it is on the open path.

Pixel and line numbers count from 0 at the centre of the first pixel, as the products' polynomials
and RPCs do. Only GCPs and geotransforms count from the corner, as GDAL does. Angles are in
degrees, longitude comes before latitude, and heights are metres above the ellipsoid.
"""
