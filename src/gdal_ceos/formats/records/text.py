"""Text sidecars of `key = value` lines, in whatever encoding they were last saved."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from datetime import datetime

from ...errors import FormatError
from ...model.limits import MAX_SIDECAR_BYTES
from ..storage import File
from .fields import parse_real, printable
from .times import parse_time

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_CODE_PAGE = (
    rb"""(?i)^\s*<\?xml[^>]*encoding=["']((?:windows|cp|iso|latin|euc|gb|big5|koi8|uhc)[\w-]*)"""
)


def read_text(file: File) -> str:
    if file.size > MAX_SIDECAR_BYTES:
        raise FormatError(
            f"{file.path}: {file.size} bytes is over the limit of {MAX_SIDECAR_BYTES} for metadata"
        )
    return decode(file.read(0, file.size))


def decode(data: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if marked is None and max(even, odd) > min(len(data), 200) // 4:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode(marked, "replace") if marked else _decode_unmarked(data)
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _decode_unmarked(data: bytes) -> str:
    """UTF-8 comes first, since an editor that converts a file leaves its declaration as it was."""
    declared = [name.decode() for name in re.findall(_DECLARED_CODE_PAGE, data[:200])]
    for encoding in ("utf-8", *declared, "cp932"):
        with suppress(LookupError, ValueError):
            return data.decode(encoding)
    readings = (data.decode(encoding, "replace") for encoding in ("utf-8", "cp932"))
    return min(readings, key=lambda text: text.count("\ufffd"))


def fold(key: str) -> str:
    """One spelling for "Data Type1", "DataType1" and "data_type1"."""
    return re.sub(r"[^0-9a-z]", "", key.lower())


class Lookup:
    """Typed access to the values of a sidecar, by folded key."""

    path: str

    def values(self, key: str) -> list[str]:
        raise NotImplementedError

    def text(self, key: str) -> str | None:
        return next(iter(self.values(key)), None)

    def number(self, key: str) -> float | None:
        return parse_real(self.text(key) or "")

    def numbers(self, key: str) -> list[float]:
        """Those that are readable."""
        return [n for n in map(parse_real, self.values(key)) if n is not None]

    def integer(self, key: str) -> int | None:
        number = self.number(key)
        return int(number) if number is not None and number.is_integer() else None

    def time(self, key: str) -> datetime | None:
        return parse_time(self.text(key))

    def need_number(self, key: str) -> float:
        """For a value that results depend on: it must be there, readable and unambiguous."""
        texts = self.values(key)
        numbers = {parse_real(text) for text in texts}
        number = numbers.pop() if len(numbers) == 1 else None
        if number is None:
            found = " and ".join(f"'{text}'" for text in texts[:3]) or "missing or blank"
            raise FormatError(f"{self.path}: {key} is {found}, where one number is needed")
        return number


class KeyValues(Lookup):
    def __init__(self, file: File) -> None:
        self.path = file.path
        self.items: dict[str, str] = {}
        self._by_key: dict[str, list[str]] = {}
        for line in read_text(file).splitlines():
            key, equals, value = printable(line).replace("\uff1d", "=").partition("=")
            key, value = key.strip(), value.strip().strip("\"'\u201c\u201d").strip()
            if equals and fold(key) and not key.startswith("#"):
                self.items.setdefault(key, value)
                if value:
                    self._by_key.setdefault(fold(key), []).append(value)

    def values(self, key: str) -> list[str]:
        return self._by_key.get(fold(key), [])
