"""The checks that every CEOS image file gets: its sizes agree, and its lines are where it says."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from ..errors import FormatError, TransferError
from ..model.description import SAMPLES
from ..model.limits import MAX_SIDE
from ..model.scene import LineField, LineRecords
from ..model.sources import RecordSource
from .records.common import Headed, ImageDescriptor
from .records.fields import BinaryOrFloat, Field, Record
from .storage import File

R = TypeVar("R", bound=Headed)


def record_source(
    file: File,
    descriptor: ImageDescriptor,
    sample: str,
    pixel_offset: int,
    data_bytes: Field[int],
    warn: Callable[[str], None],
) -> RecordSource:
    layout = ImageDescriptor
    width, height = descriptor.need(layout.pixels), descriptor.need(layout.lines)
    for field, size in ((layout.pixels, width), (layout.lines, height)):
        if not 1 <= size <= MAX_SIDE:
            descriptor.fail(field, f"is {size}, outside the limits of 1 to {MAX_SIDE}")
    line_bytes = width * SAMPLES[sample][1]
    if descriptor.need(data_bytes) != line_bytes:
        descriptor.fail(
            data_bytes, f"is {descriptor.need(data_bytes)}, but {width} pixels take {line_bytes}"
        )
    stride = descriptor.need(layout.data_record_length)
    if stride < pixel_offset + line_bytes:
        descriptor.fail(layout.data_record_length, f"is {stride}, too short for prefix and pixels")
    if descriptor.data_record_count not in (None, height):
        count = descriptor.data_record_count
        warn(f"{file.path}: its descriptor's data_record_count is {count}, but lines is {height}")
    for border in (
        layout.left_border,
        layout.right_border,
        layout.top_border,
        layout.bottom_border,
    ):
        if border.value_in(descriptor):
            descriptor.fail(border, "is not 0, and no documented product has a border")

    start = len(descriptor.data)
    present = (file.size - start) // stride
    if present < height:
        warn(f"{file.path}: the file is cut short: it holds {present} of its {height} lines")
    elif present > height:
        warn(f"{file.path}: the file holds {present} lines, but its descriptor says {height}")
    marker = (Headed.record_length.first - 1, stride)
    return RecordSource(
        file.path,
        sample,
        width,
        height,
        start,
        stride,
        pixel_offset,
        min(present, height),
        0,
        marker,
    )


def _field_bytes(source: RecordSource, layout: type[Record]) -> int:
    """How much of a line's record holds fields. A short prefix's stop at the pixels."""
    return min(source.stride, layout.extent()) if layout.has_suffix else source.pixel_offset


def line_records(layout: type[Record], sources: Mapping[str, RecordSource]) -> LineRecords:
    fields = tuple(
        LineField(each.name, each.first - 1, each.width, each.unit, isinstance(each, BinaryOrFloat))
        for each in layout.fields()
    )
    return LineRecords(fields, _field_bytes(next(iter(sources.values())), layout), sources)


def line_record(file: File, source: RecordSource, layout: type[R], line: int) -> R | None:
    """The fields of one of the file's lines, or None if it is missing or was never written."""
    if line >= source.lines_in_file:
        return None
    count = _field_bytes(source, layout)
    record = layout(file.read(source.start + line * source.stride, count), file.path)
    if not any(record.data[:12]):
        return None
    misplaced = f"line {line} (counting from 0) is not where the image descriptor says"
    if record.record_length != source.stride:
        record.fail(Headed.record_length, f"is {record.record_length}: {misplaced}")
    if record.data[4] != layout.codes[0]:
        raise FormatError(f"{file.path}: {layout.title} record, type code (byte 5): {misplaced}")
    if source.counter and record.need(Headed.record_number) - source.counter[1] not in (0, line):
        record.fail(Headed.record_number, f"is {record.record_number}: {misplaced}")
    return record


class Surveyed(NamedTuple, Generic[R]):
    source: RecordSource
    first: R | None
    last: R | None
    cut: int  # how many lines of the scene come before the file's first


def sound_record(file: File, source: RecordSource, layout: type[R], line: int) -> R | None:
    """None for a damaged line too. The kernel reports that line if its pixels are read."""
    try:
        return line_record(file, source, layout, line)
    except TransferError:
        raise
    except FormatError:
        return None


def survey(
    file: File, source: RecordSource, layout: type[R], warn: Callable[[str], None]
) -> Surveyed[R]:
    """Reads the first and the last line's fields, and finds where any bytes went missing."""
    count = source.lines_in_file
    first = sound_record(file, source, layout, 0)
    cut = 0
    if first:
        number = first.need(Headed.record_number)
        source = source._replace(counter=(0, number % 2**32))
        # Only the two counts together show that lines came before.
        if number > 2 and int.from_bytes(first.data[12:16], "big") == number - 1:
            cut = number - 2
            warn(f"{file.path}: its first {cut} lines are cut off; its position allows for that")
    is_whole = file.size == source.start + source.height * source.stride
    if count == 0 or (file.seeks_slowly and is_whole and first):
        return Surveyed(source, first, None, cut)
    last = sound_record(file, source, layout, count - 1)
    if first is None and last is None:
        line_record(file, source, layout, 0)  # says what is wrong, unless it is all zeros
    if first is None or last is None:
        source = _with_damage(file, source, layout, is_whole or first is None, warn)
    return Surveyed(source, first, last if count == source.height else None, cut)


def _with_damage(
    file: File, source: RecordSource, layout: type[R], in_place: bool, warn: Callable[[str], None]
) -> RecordSource:
    count = source.lines_in_file
    ends = (file.read(source.start + line * source.stride, 12) for line in (0, count - 1))
    if in_place:
        if all(map(any, ends)):
            warn(f"{file.path}: its first or last line is damaged, and cannot be read")
        else:
            warn(f"{file.path}: some lines are nothing but zeros; is the download unfinished?")
        return source
    misplaced = bisect_left(
        range(count), True, key=lambda line: sound_record(file, source, layout, line) is None
    )
    # The break lies somewhere between two headers, so the line before it is not to be trusted.
    sound = max(0, misplaced - 1)
    warn(
        f"{file.path}: bytes are lost or added in line {sound} (counting from 0) or at its end, so "
        f"only the {sound} lines before it can be read"
    )
    return source._replace(lines_in_file=sound, shifted=True)


def check_alike(images: Sequence[Surveyed[R]]) -> None:
    def shape(image: Surveyed[R]) -> str:
        source, start = image.source, f", from line {image.cut}" if image.cut else ""
        return f"{source.height} lines x {source.width} pixels of {source.sample}{start}"

    for image in images[1:]:
        if shape(image) != shape(images[0]):
            raise FormatError(
                f"{image.source.path}: image descriptor record, fields lines and pixels: it has "
                f"{shape(image)}, but {images[0].source.path} has {shape(images[0])}"
            )
