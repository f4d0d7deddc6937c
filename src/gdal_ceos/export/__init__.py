"""Products as other things: Cloud Optimized GeoTIFFs, PNG quicklooks and STAC items."""
