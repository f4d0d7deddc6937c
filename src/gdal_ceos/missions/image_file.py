"""The checks that every CEOS image file gets: its sizes agree, and its lines are where it says."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..description import SAMPLES, RecordSource
from ..errors import FormatError
from ..limits import MAX_SIDE
from ..records.common import Headed, ImageDescriptor
from ..records.fields import Field
from ..storage import File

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
        descriptor.fail(
            layout.data_record_count, f"is {descriptor.data_record_count}, but lines is {height}"
        )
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


def line_record(file: File, source: RecordSource, layout: type[R], line: int) -> R | None:
    """The fields of one of the file's lines, or None if it is missing or was never written."""
    if line >= source.lines_in_file:
        return None
    count = min(source.stride, max(source.pixel_offset, layout.extent()))
    record = layout(file.read(source.start + line * source.stride, count), file.path)
    if not any(record.data[:12]):
        return None
    misplaced = f"line {line} (counting from 0) is not where the image descriptor says"
    if record.record_length != source.stride:
        record.fail(Headed.record_length, f"is {record.record_length}: {misplaced}")
    if record.data[4] != layout.codes[0]:
        raise FormatError(f"{file.path}: {layout.title} record, type code (byte 5): {misplaced}")
    return record


def end_records(
    file: File, source: RecordSource, layout: type[R], warn: Callable[[str], None]
) -> tuple[R | None, R | None]:
    """The first and the last line's fields, checked against each other."""
    first = line_record(file, source, layout, 0)
    count = source.lines_in_file
    if count == 0 or file.seeks_slowly:
        return first, None
    last = line_record(file, source, layout, count - 1)
    if first is None or last is None:
        warn(f"{file.path}: some lines are all zeros, header and all; is the download unfinished?")
    elif last.need(Headed.record_number) - first.need(Headed.record_number) not in (0, count - 1):
        last.fail(
            Headed.record_number,
            f"is {last.record_number} in line {count - 1}: lines are missing or repeated before it",
        )
    return first, last if count == source.height else None


def check_alike(sources: Sequence[RecordSource]) -> None:
    def shape(source: RecordSource) -> str:
        return f"{source.height} lines x {source.width} pixels of {source.sample}"

    for source in sources[1:]:
        if shape(source) != shape(sources[0]):
            raise FormatError(
                f"{source.path}: image descriptor record, fields lines and pixels: it has "
                f"{shape(source)}, but {sources[0].path} has {shape(sources[0])}"
            )
