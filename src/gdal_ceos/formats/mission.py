"""What a family of products is asked, and what it is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..model.options import Options
from ..model.radiometry import Asker
from ..model.scene import Scene
from .storage import File, Folder


class Request(NamedTuple):
    folder: Folder
    entry: File
    options: Options
    warn: Callable[[str], None]
    whole: bool = False  # reached through its folder, so an image file stands for the product

    @property
    def asker(self) -> Asker:
        return Asker(self.entry.path, self.options, self.warn)


class Mission:
    """A family of products."""

    has_tiles = False  # which a map joins

    def claims(self, file: File) -> bool:
        """Whether this is an entry file of the family."""
        raise NotImplementedError

    def entries(self, folder: Folder) -> list[File]:
        """One entry file for each of the family's products in a folder that has a listing."""
        raise NotImplementedError

    def open(self, request: Request) -> Scene:
        raise NotImplementedError

    def joined(self, requests: Sequence[Request], asker: Asker) -> Scene | None:
        """Several of its products as one, if they are tiles of a whole."""
        return None
