"""Field types, from which a layout is written as the format documents print it.

Positions are 1-based and inclusive. A field is decoded when it is used, and is None where it is
blank or unreadable, so one that nobody needs never stops an open. `Record.need` is for the rest.
"""

from __future__ import annotations

import math
import struct
from copy import copy
from functools import cache
from typing import Any, ClassVar, Generic, NoReturn, TypeVar, overload

from ...errors import FormatError

T = TypeVar("T")
F = TypeVar("F", bound="Field[Any]")
R = TypeVar("R", bound="Record")


def printable(text: str) -> str:
    """Text that is safe in XML, JSON and a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def parse_real(raw: bytes | str) -> float | None:
    text = raw.decode("latin-1") if isinstance(raw, bytes) else raw
    try:
        value = float(text.replace("D", "E").replace("_", "?"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


class Field(Generic[T]):
    def __init__(self, first: int, last: int, unit: str = "") -> None:
        self.first = first
        self.last = last
        self.width = last - first + 1
        self.unit = unit
        self.name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, record: None, owner: type) -> Field[T]: ...
    @overload
    def __get__(self, record: Record, owner: type) -> T | None: ...
    def __get__(self, record: Record | None, owner: type) -> Field[T] | T | None:
        return self if record is None else self.value_in(record)

    def value_in(self, record: Record) -> T | None:
        raw = record.raw(self)
        return self.decode(raw) if len(raw) == self.width else None

    def decode(self, raw: bytes) -> T | None:
        raise NotImplementedError


class Text(Field[str]):
    def decode(self, raw: bytes) -> str | None:
        return printable(raw.replace(b"\0", b" ").decode("ascii", "replace")).strip() or None


class Integer(Field[int]):
    def decode(self, raw: bytes) -> int | None:
        try:
            return int(raw.replace(b"_", b"?"))
        except ValueError:
            return None


class Real(Field[float]):
    def decode(self, raw: bytes) -> float | None:
        return parse_real(raw)


class Reals(Field[tuple[float, ...]]):
    """Numbers of one width, which may run together without spaces. Trailing blanks are dropped."""

    def __init__(self, first: int, last: int, each: int, unit: str = "") -> None:
        super().__init__(first, last, unit)
        self.each = each

    def decode(self, raw: bytes) -> tuple[float, ...] | None:
        used = len(raw.rstrip(b" \0"))
        values = [parse_real(raw[at : at + self.each]) for at in range(0, used, self.each)]
        readable = tuple(value for value in values if value is not None)
        return readable if values and len(readable) == len(values) else None


class Binary(Field[int]):
    """A big-endian two's complement integer."""

    def decode(self, raw: bytes) -> int | None:
        return int.from_bytes(raw, "big", signed=True)


class BinaryOrFloat(Field[float]):
    """Four bytes that the documents call an integer, and in which some processors put a float32.

    A real value is under 10^8 as an integer. A float's exponent puts its bits far above that.
    """

    def decode(self, raw: bytes) -> float | None:
        whole, (real,) = int.from_bytes(raw, "big", signed=True), struct.unpack(">f", raw)
        return real if abs(whole) > 1e8 and math.isfinite(real) else float(whole)


class Floats(Field[tuple[float, ...]]):
    """Big-endian IEEE numbers of `each` bytes."""

    def __init__(self, first: int, last: int, each: int, unit: str = "") -> None:
        super().__init__(first, last, unit)
        self.format = f">{self.width // each}{'f' if each == 4 else 'd'}"

    def decode(self, raw: bytes) -> tuple[float, ...] | None:
        values = struct.unpack(self.format, raw)
        return values if all(map(math.isfinite, values)) else None


class Hex(Field[str]):
    def decode(self, raw: bytes) -> str | None:
        return raw.hex()


class Repeated(Field[list[R]]):
    """A group of `each` bytes, as often as `count` says, or else as often as it is not blank."""

    def __init__(
        self, first: int, last: int, group: type[R], each: int, count: Field[int] | None = None
    ) -> None:
        super().__init__(first, last)
        self.group = group
        self.each = each
        self.count = count

    def value_in(self, record: Record) -> list[R] | None:
        raw = record.raw(self)
        items = [raw[at : at + self.each] for at in range(0, len(raw) - self.each + 1, self.each)]
        if self.count is None:
            items = [item for item in items if item.strip(b" \0")]
        else:
            items = items[: max(0, self.count.value_in(record) or 0)]
        return [self.group(item, record.path) for item in items] or None


def moved(field: F, first: int | None) -> F:
    """A field of another layout, at a new position; or left out, where that is not known."""
    twin = copy(field)
    twin.first, twin.last = (first, first + field.width - 1) if first else (0, -1)
    return twin


class Record:
    """The bytes of a record, or of a group within one, and the file they came from."""

    title: ClassVar[str] = ""
    codes: ClassVar[tuple[int, ...]] = ()  # bytes 5-8
    has_suffix: ClassVar[bool] = False  # fields behind the pixels of a line

    def __init__(self, data: bytes, path: str) -> None:
        self.data = data
        self.path = path

    @classmethod
    def fields(cls) -> list[Field[Any]]:
        merged = {name: item for base in cls.__mro__[::-1] for name, item in vars(base).items()}
        found = [item for item in merged.values() if isinstance(item, Field) and item.first]
        return sorted(found, key=lambda field: field.first)

    @classmethod
    @cache
    def extent(cls) -> int:
        return max(field.last for field in cls.fields())

    def raw(self, field: Field[Any]) -> bytes:
        return self.data[field.first - 1 : field.last] if field.first else b""

    def is_blank(self, field: Field[Any]) -> bool:
        return not self.raw(field).strip(b" \0")

    def need(self, field: Field[T]) -> T:
        value = field.value_in(self)
        if value is None:
            if len(self.raw(field)) < field.width:
                self.fail(field, "is missing: the record ends before it")
            if self.is_blank(field):
                self.fail(field, "is blank")
            shown = Text(1, 1).decode(self.raw(field)) or ""
            self.fail(field, f"is not finite or not readable: '{shown[:60]}'")
        return value

    def fail(self, field: Field[Any], problem: str) -> NoReturn:
        raise FormatError(
            f"{self.path}: {self.title} record, field {field.name} "
            f"(bytes {field.first}-{field.last}) {problem}"
        )

    def as_dict(self) -> dict[str, Any]:
        """Every field that holds a value."""
        values = {field.name: field.value_in(self) for field in self.fields()}
        return {
            name: [item.as_dict() for item in value] if isinstance(value, list) else value
            for name, value in values.items()
            if value is not None
        }
