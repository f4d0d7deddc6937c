"""Output that appears under its final name only when it is whole."""

from __future__ import annotations

import os
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import CeosError, OptionError
from ..model.paths import for_system

# GDAL would apply an old file's statistics and overviews to the new file of that name.
_SIDECARS = (".aux.xml", ".ovr", ".msk")
_DRAFT_PREFIX = ".gdal-ceos-"
_LONGEST_DRAFT_NAME = 100  # characters, which a sample's files come near


def _refuse_existing(destination: Path) -> OptionError:
    return OptionError(f"{destination}: it exists already; overwrite replaces it (--overwrite)")


@contextmanager
def draft_folder(parent: Path, prefix: str = _DRAFT_PREFIX) -> Iterator[Path]:
    """Make a passing folder whose files get the same permissions as any others in `parent`.

    The tempfile module asks for mode 0o700. On Windows, CPython turns that into an access list for
    the owner alone, which each file inherits and keeps when it is moved out.
    """
    named = (parent / (prefix + os.urandom(4).hex())).absolute()
    folder = Path(for_system(named.as_posix(), spare=_LONGEST_DRAFT_NAME))
    try:
        folder.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(destination: Path, overwrite: bool) -> Iterator[Path]:
    """Give a path to write to, in a folder of its own that may hold other working files too."""
    if destination.exists() and not overwrite:
        raise _refuse_existing(destination)
    with _drafting(destination) as folder:
        draft = folder / "output"
        yield draft
        _sync(draft)
        _publish(draft, destination, overwrite)


@contextmanager
def staged_set(index: Path, old: Sequence[Path], overwrite: bool) -> Iterator[Path]:
    """Give a folder for files that belong together, and then put them in place of all the `old`.

    `index` is the file that describes the set. It is the first to go and the last to come, and no
    new file ever lies beside an old one. If any file cannot be moved, the old set stays whole.
    """

    def taken() -> list[Path]:
        found = [path for path in (index, *old) if path.is_file()]
        if found and not overwrite:
            raise _refuse_existing(found[0])
        return found

    taken()
    with _drafting(index) as folder:
        (new := folder / "new").mkdir()
        yield new
        drafts = sorted(new.iterdir(), key=lambda draft: draft.name == index.name)
        for draft in drafts:
            _sync(draft)
        replaced = taken()  # another run may have written the folder meanwhile
        with (
            _set_aside([*replaced, *_sidecars_of(replaced)], folder),
            _moved((draft, index.with_name(draft.name)) for draft in drafts),
        ):
            pass


@contextmanager
def _drafting(destination: Path) -> Iterator[Path]:
    try:
        with draft_folder(destination.parent, _prefix(destination)) as folder:
            yield folder
    except OSError as error:
        raise CeosError(f"{destination}: cannot be written: {error.strerror or error}") from None
    remove_drafts(destination)


def _prefix(destination: Path) -> str:
    return f"{_DRAFT_PREFIX}{zlib.crc32(os.fsencode(destination.name)):08x}-"


def remove_drafts(destination: Path) -> None:
    """Remove those that a killed run left."""
    for folder in destination.parent.glob(f"{_prefix(destination)}*"):
        shutil.rmtree(folder, ignore_errors=True)


def _sync(draft: Path) -> None:
    with draft.open("r+b") as written:  # Windows syncs only what it may write to
        os.fsync(written.fileno())


def _publish(draft: Path, destination: Path, overwrite: bool) -> None:
    if not overwrite:
        # Unlike a rename, a link fails if the name was taken meanwhile. Not every disk has links.
        with suppress(OSError):
            return os.link(draft, destination)
        if destination.exists():
            raise _refuse_existing(destination)
    with _set_aside(_sidecars_of([destination]), draft.parent):
        return _move(draft, destination, destination)


def _sidecars_of(paths: Iterable[Path]) -> list[Path]:
    named = (Path(f"{path}{ending}") for path in paths for ending in _SIDECARS)
    return [sidecar for sidecar in named if sidecar.is_file()]


@contextmanager
def _set_aside(paths: Sequence[Path], folder: Path) -> Iterator[None]:
    """Move files into a draft's folder, with which they go unless the block fails."""
    with _moved((path, folder / f"old{number}") for number, path in enumerate(paths)):
        yield


@contextmanager
def _moved(moves: Iterable[tuple[Path, Path]]) -> Iterator[None]:
    """Move each source to its target, and move them all back if a move or the block fails."""
    done = []
    try:
        for source, target in moves:
            _move(source, target, source)
            done.append((source, target))
        yield
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                os.replace(target, source)
        raise


def _move(source: Path, target: Path, blamed: Path) -> None:
    try:
        os.replace(source, target)
    except PermissionError as error:
        hint = "; close it in any program that has it open, such as QGIS" * (os.name == "nt")
        raise CeosError(f"{blamed}: cannot be replaced: {error.strerror}{hint}") from None
