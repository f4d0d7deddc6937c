"""A smooth quantity over an image, as the kernel interpolates it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .arithmetic import spread


class Grid(NamedTuple):
    lines: tuple[float, ...]
    pixels: tuple[float, ...]
    values: tuple[float, ...]  # row by row

    @classmethod
    def tabulate(
        cls,
        value_at: Callable[[float, float], float],
        lines: Sequence[float],
        pixels: Sequence[float],
    ) -> Grid:
        values = tuple(value_at(pixel, line) for line in lines for pixel in pixels)
        return cls(tuple(lines), tuple(pixels), values)

    def mapped(self, function: Callable[[float], float]) -> Grid:
        return self._replace(values=tuple(map(function, self.values)))


def nodes(size: int, count: int) -> list[float]:
    return spread(0.0, max(size - 1.0, 1.0), count)
