"""What the CEOS products of ALOS, ALOS-2, ALOS-4 and StriX have in common."""
