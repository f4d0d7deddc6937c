from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

class KernelError(Exception): ...
class File: ...
class Source: ...

def local_file(path: bytes, start: int, length: int, /) -> File: ...
def callback_file(read: Callable[[int, int], bytes], size: int, /) -> File: ...
def callback_source(
    read: Callable[[int, int, int, int], bytes], width: int, height: int, sample: str, /
) -> Source: ...
def record_source(
    file: File,
    name: bytes,
    sample: str,
    width: int,
    height: int,
    start: int,
    first_line: int,
    stride: int,
    pixel_offset: int,
    marker: tuple[int, int] | None,
    lost: tuple[int, int] | None,
    /,
) -> Source: ...
def read_stored(source: Source, origin: tuple[int, int], out: NDArray[Any], /) -> None: ...
def read_line_mask(source: Source, origin: tuple[int, int], out: NDArray[Any], /) -> None: ...
def read_derived(
    source: Source | None,
    quantity: str,
    scale: str,
    gain: float,
    nodata: float,
    grid_lines: Sequence[float],
    grid_pixels: Sequence[float],
    grid_values: Sequence[float],
    looks: tuple[int, int],
    origin: tuple[int, int],
    out: NDArray[Any],
    /,
) -> None: ...
def instruction_set() -> str: ...
