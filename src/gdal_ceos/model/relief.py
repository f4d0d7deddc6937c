"""A DEM or a geoid, as the kernel takes it."""

from __future__ import annotations

from typing import NamedTuple

from ..geometry.lattice import Lattice
from .sources import DriverSource

Window = tuple[int, int, int, int]  # left, top, right, bottom


class HeightTile(NamedTuple):
    """A file of heights, in metres once it is scaled. height_tiles.h explains the fields."""

    source: DriverSource
    scale: float
    offset: float
    first: tuple[float, float] = (0.0, 0.0)
    step: tuple[float, float] = (1.0, 1.0)
    covered: tuple[Window, ...] = ()


class Shores(NamedTuple):
    """Which wide voids are sea, in square cells."""

    window: Window
    cell: int
    sea: str  # 1 or 0, row by row


class Relief(NamedTuple):
    """A DEM or a geoid."""

    tiles: tuple[HeightTile, ...]
    period: int  # columns round the world, or 0
    sea: tuple[Window, ...] = ()  # known to be at height 0
    span: int = 0  # pixels across the widest void that is filled
    shores: Shores | None = None


class PlacedRelief(NamedTuple):
    relief: Relief
    pixels: Lattice  # its column and row, over a map's canvas
