"""Halves an image again and again as its rows go by."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernel

Planes = NDArray[Any]  # band, row, column


class Halver:
    """Sums cells of 2 x 2, or takes the first of each.

    Along an odd side the one narrow cell lies in the middle, so the half covers the same ground.
    """

    def __init__(self, width: int, height: int, planes: int) -> None:
        """`planes` are the sums and the counts of the half. With none, nothing is summed."""
        self._lone_row = height // 4 * 2 if height % 2 else -1
        self._columns = np.arange(0, width, 2)
        self._columns[width // 4 + 1 :] -= width % 2
        self._planes = planes
        self._row = 0
        self._unpaired: Planes | None = None

    def __call__(self, rows: Planes) -> Planes:
        """Takes the next rows, and gives the rows of the half that they complete."""
        first, self._row = self._row, self._row + rows.shape[1]
        if self._unpaired is not None:
            rows, first = np.concatenate([self._unpaired, rows], axis=1), first - 1
        cells, at = [], 0
        while at + (has_second := int(first + at != self._lone_row)) < rows.shape[1]:
            cells.append((at, has_second))
            at += 1 + has_second
        self._unpaired = rows[:, at:].copy() if at < rows.shape[1] else None
        if not self._planes:
            return rows[:, [row for row, _ in cells]][:, :, self._columns]
        half = np.empty((self._planes, len(cells), len(self._columns)), np.float32)
        if cells:
            _kernel.halve(rows, cells, half)
        return half


class Pyramid:
    """Each level is the mean of all the valid pixels under it, or else their first."""

    def __init__(self, sizes: list[tuple[int, int]], averaged: int) -> None:
        """`averaged` is the number of planes, or 0 where they cannot be."""
        self._halvers = [Halver(*size, 2 * averaged) for size in sizes[:-1]]
        self._averages = averaged > 0

    def reduced(self, rows: Planes) -> list[Planes]:
        """The rows of each overview that these complete."""
        bands, levels = len(rows), []
        for halve in self._halvers:
            rows = halve(rows)
            with np.errstate(invalid="ignore"):
                levels.append(rows[:bands] / rows[bands:] if self._averages else rows)
        return levels
