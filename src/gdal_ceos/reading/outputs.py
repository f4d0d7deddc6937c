"""Output that appears under its final name only when it is whole."""

from __future__ import annotations

import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import CeosError, OptionError


def _refuse_existing(destination: Path) -> OptionError:
    return OptionError(f"{destination}: it exists already; overwrite replaces it (--overwrite)")


@contextmanager
def staged(destination: Path, overwrite: bool) -> Iterator[Path]:
    """A path to write to, in a folder of its own that may hold other working files too."""
    if destination.exists() and not overwrite:
        raise _refuse_existing(destination)
    prefix = _prefix(destination)
    try:
        with tempfile.TemporaryDirectory("", prefix, destination.parent, True) as folder:
            draft = Path(folder, "output")
            yield draft
            with draft.open("r+b") as written:  # Windows syncs only what it may write to
                os.fsync(written.fileno())
            _publish(draft, destination, overwrite)
    except OSError as error:
        raise CeosError(f"{destination}: cannot be written: {error.strerror or error}") from None
    remove_drafts(destination)


def _prefix(destination: Path) -> str:
    return f".gdal-ceos-{zlib.crc32(os.fsencode(destination.name)):08x}-"


def remove_drafts(destination: Path) -> None:
    """Those that a killed run left."""
    for folder in destination.parent.glob(f"{_prefix(destination)}*"):
        shutil.rmtree(folder, ignore_errors=True)


def _publish(draft: Path, destination: Path, overwrite: bool) -> None:
    if not overwrite:
        # Unlike a rename, a link fails if the name was taken meanwhile. Not every disk has links.
        with suppress(OSError):
            return os.link(draft, destination)
        if destination.exists():
            raise _refuse_existing(destination)
    # GDAL would apply the old file's statistics and overviews to the new one.
    for sidecar in (".aux.xml", ".ovr", ".msk"):
        Path(f"{destination}{sidecar}").unlink(missing_ok=True)
    return os.replace(draft, destination)
