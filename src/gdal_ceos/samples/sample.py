"""What a writer hands back."""

from pathlib import Path
from typing import NamedTuple

from .flight import Swath


class Sample(NamedTuple):
    entry: Path
    swaths: tuple[Swath, ...] = ()  # the true geometry of each scan
