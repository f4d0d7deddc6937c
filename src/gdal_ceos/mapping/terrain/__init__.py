"""A DEM and its geoid under a scene: found, fetched, checked and put on one grid."""
