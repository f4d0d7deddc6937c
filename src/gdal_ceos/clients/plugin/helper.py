"""The process in which the GDAL plugin runs the parsers. helper_process.h is the other end.

It keeps nothing between requests, opens no product's file itself, and ends when the socket closes.
Nothing that it imports on the way to a CEOS description may import numpy.
"""

from __future__ import annotations

import json
import os
import re
import struct
from array import array
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, BinaryIO

from ...errors import CeosError, DeniedError, FormatError, TransferError
from ...model.gis import RasterFacts
from ...model.options import PREFIX, Options, parse
from ...model.paths import absolute, as_gdal_path, is_url
from ...model.sources import plain
from ...model.vocabulary import LIST_MARK, VOCABULARY
from ...opening import open_dataset
from . import wire

PROTOCOL = "4"  # inquiry.cpp holds the same figure
_WORD = struct.Struct("=I")
_FAILURES = {b"error": FormatError, b"transfer": TransferError, b"denied": DeniedError}


class _HostGone(BaseException):
    pass


def _text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


class Channel:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming = incoming
        self._outgoing = outgoing

    def send(self, *parts: object) -> None:
        encoded = [str(part).encode("utf-8", "surrogateescape") for part in parts]
        framed = b"".join(_WORD.pack(len(part)) + part for part in encoded)
        try:
            self._outgoing.write(_WORD.pack(len(encoded)) + framed)
            self._outgoing.flush()
        except OSError:
            raise _HostGone from None

    def receive(self) -> list[bytes]:
        return [self._read(self._length()) for _ in range(self._length())]

    def _length(self) -> int:
        return int(_WORD.unpack(self._read(_WORD.size))[0])

    def _read(self, count: int) -> bytes:
        data = self._incoming.read(count)
        if len(data) != count:
            raise _HostGone
        return data


class HostStorage:
    """Asks the plugin. file_service.cpp answers."""

    def __init__(self, channel: Channel, working_directory: str) -> None:
        self._channel, self._working_directory = channel, working_directory

    def working_directory(self) -> str:
        return self._working_directory

    def _ask(self, *question: object) -> list[bytes]:
        self._channel.send(*question)
        status, *rest = self._channel.receive()
        if status == b"error" and question[0] in ("stat", "list", "read"):
            raise TransferError(_text(rest[0]))
        if status in _FAILURES:
            raise _FAILURES[status](_text(rest[0]))
        return rest

    def size(self, path: str) -> int | None:
        reply = self._ask("stat", path)
        return int(reply[0]) if reply else None

    def names(self, folder: str, optional: bool) -> list[str] | None:
        reply = self._ask("list", folder, "optional" if optional else "needed")
        return [_text(name).rstrip("/") for name in reply] or None

    def read(self, path: str, offset: int, count: int) -> bytes:
        return self._ask("read", path, offset, count)[0]

    def raster(self, path: str, driver: str) -> RasterFacts:
        reply = self._ask("raster", path, driver)
        facts = dict(zip(map(_text, reply[::2]), map(_text, reply[1::2]), strict=True))
        scale, offset = map(float, facts["scaling"].split())
        return RasterFacts(
            width=int(facts["width"]),
            height=int(facts["height"]),
            bands=int(facts["bands"]),
            sample=facts["sample"],
            nodata=float(facts["nodata"]) if facts["nodata"] else None,
            geotransform=tuple(map(float, facts["geotransform"].split())) or None,
            crs=facts["crs"],
            gcps=tuple(zip(*[map(float, facts["gcps"].split())] * 5, strict=True)),
            scale=scale,
            offset=offset,
            palette=tuple(zip(*[map(int, facts["palette"].split())] * 4, strict=True)),
            unit=facts["unit"],
            block=tuple(map(int, facts["block"].split())),
            driver=facts["driver"],
            files=tuple(facts["files"].split("\0")[:-1]),
            metadata=dict(item.partition("=")[::2] for item in facts["metadata"].split("\0")[:-1]),
        )

    def pixels(self, path: str, left: int, top: int, width: int, height: int) -> Sequence[float]:
        return array("f", self._ask("pixels", path, left, top, width, height)[0])

    def setting(self, name: str) -> str | None:
        return next(map(_text, self._ask("setting", name)), None)

    def progress(self, fraction: float, line: str) -> None:
        """It also shows the driver that the helper is still at work."""
        self._ask("progress", fraction, line)

    def wkt(self, crs: str) -> str:
        return _text(self._ask("crs", crs)[0])

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        question = {"source": source, "target": target, "x": plain(tuple(x)), "y": plain(tuple(y))}
        east, north = self._ask("transform", json.dumps(question, ensure_ascii=False))
        return list(map(float, east.split())), list(map(float, north.split()))

    def survey(self, question: dict[str, Any]) -> list[float]:
        reply = self._ask("survey", json.dumps(question, ensure_ascii=False))
        return list(map(float, reply[0].split()))


def _not_in_name(name: str, pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A VRT repeats the open options beside the full name, with its files still relative."""
    spelled = parse(name)[1]

    def is_repeated(key: str, value: str) -> bool:
        full = getattr(spelled, key)
        if not full or not VOCABULARY[key].names_file:
            return False
        if value.upper().startswith(PREFIX):
            return _is_short_for(parse(full)[0], parse(value)[0])
        tails = zip_longest(full.split(LIST_MARK), value.split(LIST_MARK), fillvalue="\0")
        return all(_is_short_for(*pair) for pair in tails)

    return [(key, value) for key, value in pairs if not is_repeated(key.strip().lower(), value)]


def _is_short_for(full: str, short: str) -> bool:
    steps = [
        step for step in re.sub(r"^/vsi\w+/(?!/)", "", short).split("/") if step not in ("", ".")
    ]
    return not re.match(r"/(?!vsi)", short) and full.endswith("/" + "/".join(steps))


def _answer(channel: Channel, request: list[str]) -> dict[str, Any]:
    if request[0] != PROTOCOL:
        raise CeosError("the plugin is from another release of gdal-ceos: run `gdal-ceos install`")
    _, part, name, working_directory, *options = request
    # GDAL warns of an option that is not ours, unless it is marked with @.
    given = [option.removeprefix("@").partition("=")[::2] for option in options]
    pairs = [(key, value) for key, value in given if key.strip().lower() in Options._fields]
    if name.upper().startswith(PREFIX):
        pairs = _not_in_name(name, pairs)
        if is_url(path := parse(name)[0]):  # Python's names have URLs as they were typed.
            name = name.removesuffix(path) + as_gdal_path(absolute(path, working_directory))
    warnings: list[str] = []
    opened = open_dataset(HostStorage(channel, working_directory), name, pairs, warnings.append)
    if part == "description":
        # GDAL keeps a plain file name relative in a VRT by itself, but forgets the options.
        full_name = opened.options.dataset_name(opened.description.entry)
        is_relative = name.upper().startswith(PREFIX) and parse(name)[0] != opened.description.entry
        renamed = is_relative or opened.options != parse(name)[1]
        return wire.description_part(opened) | {
            "name": full_name if renamed else None,
            "warnings": warnings,
        }
    warnings.clear()  # the open has given them
    if part == "geolocation":
        result = wire.geolocation_part(opened)
    else:
        result = wire.records_part(opened, part.removeprefix("records:"))
    return result | {"warnings": warnings}


def serve() -> None:
    # Holding a descriptor that the host let slip could keep its pipes and locks from closing.
    os.closerange(3, min(os.sysconf("SC_OPEN_MAX"), 1 << 16))
    os.chdir("/")
    with open(0, "rb", closefd=False) as incoming, open(0, "wb", closefd=False) as outgoing:
        channel = Channel(incoming, outgoing)
        try:
            while True:
                _serve_one(channel)
        except _HostGone:
            os._exit(0)


def _serve_one(channel: Channel) -> None:
    request = [_text(part) for part in channel.receive()]
    try:
        answer = _answer(channel, request)
        reply = "result", json.dumps(answer, ensure_ascii=False, allow_nan=False)
    except CeosError as error:
        reply = "error", str(error)
    except Exception as error:
        reply = "error", f"{request[2]}: a fault in gdal-ceos, please report it: {error!r}"
    channel.send(*reply)
