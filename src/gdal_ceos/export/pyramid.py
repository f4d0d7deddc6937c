"""Halves an image again and again as its rows go by."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Planes = NDArray[Any]  # band, row, column


class Halver:
    """Sums cells of 2 x 2, or takes the first of each.

    Along an odd side the one narrow cell lies in the middle, so the half covers the same ground.
    """

    def __init__(self, width: int, height: int, adds: bool) -> None:
        self._lone_column, self._lone_row = (n // 4 * 2 if n % 2 else -1 for n in (width, height))
        self._adds = adds
        self._row = 0
        self._unpaired: Planes | None = None

    def __call__(self, rows: Planes) -> Planes:
        """Takes the next rows, and gives the rows of the half that they complete."""
        first, self._row = self._row, self._row + rows.shape[1]
        if first <= self._lone_row < self._row:
            rows = np.insert(rows, self._lone_row - first + 1, 0, axis=1)
        if self._unpaired is not None:
            rows = np.concatenate([self._unpaired, rows], axis=1)
        paired = rows.shape[1] // 2 * 2
        self._unpaired = rows[:, paired:].copy() if paired < rows.shape[1] else None
        rows = rows[:, :paired:2] + rows[:, 1:paired:2] if self._adds else rows[:, :paired:2]
        if self._lone_column >= 0:
            rows = np.insert(rows, self._lone_column + 1, 0, axis=2)
        return rows[:, :, ::2] + rows[:, :, 1::2] if self._adds else rows[:, :, ::2]


class Pyramid:
    """Each level is the mean of all the valid pixels under it, or else their first."""

    def __init__(self, sizes: list[tuple[int, int]], averages: bool) -> None:
        self._halvers = [Halver(*size, adds=averages) for size in sizes[:-1]]
        self._averages = averages

    def reduced(self, rows: Planes) -> list[Planes]:
        """The rows of each overview that these complete."""
        bands, levels = len(rows), []
        if self._averages and self._halvers:
            valid = ~np.isnan(rows)
            rows = np.concatenate([np.where(valid, rows, 0), valid], dtype=np.float32)
        for halve in self._halvers:
            rows = halve(rows)
            with np.errstate(invalid="ignore"):
                levels.append(rows[:bands] / rows[bands:] if self._averages else rows)
        return levels
