"""Applies the map options: chooses the grid, and tells the kernel how to fill it."""
