"""Lets a saved project move with its data, as one with a GeoTIFF does.

QGIS keeps only plain paths relative. So a layer's source is saved with a note: its dataset name,
with the paths relative to the project. On loading, the layer is made anew from that note. QGIS
passes the note to GDAL as an open option, so the project still opens in place without the plugin.
"""

from __future__ import annotations

import html
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from qgis.core import QgsPathResolver, QgsProject

from ...errors import CeosError
from ...model.options import PREFIX, parse
from ...model.paths import absolute
from ...model.vocabulary import LIST_MARK, VOCABULARY
from .calling import gdal_messages
from .display import SOURCE_KEY, display_source
from .lost_crs import restore_crss
from .tasks import awaited
from .telling import tell
from .threads import post_to_main_thread

_NOTE = "|option:@CEOS_SOURCE="
_OURS = r"(?s).*[/\\]gdal-ceos[/\\][0-9a-f]{24}\.(vrt|tif)"
_hooks: list[str] = []
_connections: list[Any] = []
_told: set[str] = set()  # QGIS asks for each layer's source more than once as it reads a project.


def follow_projects() -> None:
    if not _hooks:
        _hooks.extend(
            [QgsPathResolver.setPathWriter(_noted), QgsPathResolver.setPathPreprocessor(_found)]
        )


def stop_following() -> None:
    if _hooks:
        QgsPathResolver.removePathPreprocessor(_hooks.pop())
        QgsPathResolver.removePathWriter(_hooks.pop())
    if _connections:
        QgsProject.instance().readProject.disconnect(_connections.pop())


def _watch_reading() -> None:
    """Connect to the project only once one is read, as a script may import us before QGIS runs."""
    if not _connections:
        _connections.append(QgsProject.instance().readProject.connect(_finish_reading))


def _finish_reading(document: Any) -> None:
    _told.clear()
    restore_crss(document, _is_ours)


def _tell_once(message: str, is_error: bool = False) -> None:
    if message not in _told:
        _told.add(message)
        tell(message, is_error)


def _is_ours(saved: str) -> bool:
    return _NOTE in saved or saved.upper().startswith(PREFIX) or bool(re.fullmatch(_OURS, saved))


def _name_behind(source: str) -> str | None:
    from osgeo import gdal

    if source.upper().startswith(PREFIX):
        return source
    with gdal_messages():
        if re.fullmatch(_OURS, source) and (dataset := gdal.Open(source)):
            items = dataset.GetMetadata()
            return unquote(items.get(SOURCE_KEY, "")) or items.get("GDAL_CEOS_SOURCE")
    return None


def _relative(name: str, home: str) -> str:
    def short(path: str) -> str:
        if path.upper().startswith(PREFIX):
            return _relative(path, home)
        head, rest = re.fullmatch(r"(?s)(/vsi(?:zip|tar)/)?(.*)", path).groups("")  # type: ignore[union-attr]
        with suppress(ValueError):  # on another drive
            if os.path.isabs(rest) and not rest.startswith("/vsi"):
                return f"{head}./{os.path.relpath(rest, home)}".replace(os.sep, "/")
        return path

    path, options = parse(name)
    files: dict[str, Any] = {
        key: LIST_MARK.join(map(short, value.split(LIST_MARK)))
        for key, value in options._asdict().items()
        if value and VOCABULARY[key].names_file
    }
    return options._replace(**files).dataset_name(short(path))


def _noted(source: str) -> str:
    home = QgsProject.instance().absolutePath()
    with suppress(CeosError):
        if home and _NOTE not in source and (name := _name_behind(source)):
            return source + _NOTE + quote(_relative(name, home), safe="", errors="surrogateescape")
    return source


def _is_there(path: str) -> bool:
    if archived := re.match(r"(?is)/vsi(?:zip|tar)/(.*?\.(zip|tar|tgz|tar\.gz))(/|$)", path):
        path = archived[1]
    return not os.path.isabs(path) or path.startswith(("/vsi", "vsi")) or os.path.exists(path)


def _found(saved: str) -> str:
    if not _is_ours(saved):
        return saved
    post_to_main_thread(_watch_reading)
    source, _, note = saved.partition(_NOTE)
    home = QgsProject.instance().absolutePath() or os.getcwd()
    try:
        if not note:
            return _unless_blank(saved, home)
        path, options = parse(unquote(note, errors="surrogateescape"))
        if _is_there(path := absolute(path, home)):
            name = options.anchored(home).dataset_name(path)
            # A click could close the project, or open another, while this one is half read.
            return awaited(
                f"Opening {path}",
                lambda route: display_source(route, name),
                _tell_once,
                takes_input=False,
            )
        return _unless_blank(source, home)
    except CeosError as error:
        _tell_once(str(error), is_error=True)
        return path + ".missing" if note else saved


def _unless_blank(source: str, home: str) -> str:
    """A VRT opens even where its files are gone, and draws nothing. QGIS then gets one of those."""
    vrt = Path(home, source)
    if not re.fullmatch(_OURS, source) or vrt.suffix != ".vrt" or not vrt.is_file():
        return source
    for text in re.findall(
        r'(?:<SourceFilename[^>]*|<OOI key="ROOT_PATH")>([^<]*)', vrt.read_text("utf-8")
    ):
        path = parse(html.unescape(text))[0]
        if not _is_there(path):
            _tell_once(f"{path}: it is no longer there; add the product again", is_error=True)
            return path
        if (lost := _unless_blank(path, home)) != path:  # One of our VRTs may read another.
            return lost
    return source
