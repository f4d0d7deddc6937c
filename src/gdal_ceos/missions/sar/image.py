"""One SAR image file: a polarisation of a scene, or of a ScanSAR scan."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from ...records.sar_image import LinePrefix, ProcessedPrefix, SarImageDescriptor, SignalPrefix
from ...records.times import day_time
from ...records.walker import first_record
from ...storage import File
from ..image_file import end_records, line_record, record_source

_SAMPLES = {"C*8": "complex64", "IU2": "uint16"}
_SHORTEST_PREFIX = {"complex64": 412, "uint16": 192}


class Bursts(NamedTuple):
    number: int
    lines: int
    overlap: int | None


class SarImage:
    def __init__(self, file: File, signal: type[SignalPrefix], warn: Callable[[str], None]) -> None:
        layout = SarImageDescriptor
        self.file = file
        self.descriptor = descriptor = first_record(file, layout)
        code = descriptor.need(layout.sample_format_code).replace(" ", "")
        if code not in _SAMPLES:
            raw = " (level 1.0 raw data has no image)" * code.startswith("CI")
            descriptor.fail(layout.sample_format_code, f"is '{code}', not C*8 or IU2{raw}")
        sample = _SAMPLES[code]
        self.is_complex = sample == "complex64"
        self.layout: type[LinePrefix] = signal if self.is_complex else ProcessedPrefix

        prefix = descriptor.need(layout.prefix_bytes)
        suffix = descriptor.suffix_bytes or 0
        room = descriptor.need(layout.data_record_length) - descriptor.need(layout.data_bytes)
        if prefix != room - suffix or suffix < 0:
            descriptor.fail(
                layout.prefix_bytes,
                f"is {prefix}, but data_record_length less data_bytes and suffix_bytes is "
                f"{room - suffix}",
            )
        if prefix < _SHORTEST_PREFIX[sample]:
            descriptor.fail(layout.prefix_bytes, f"is {prefix}, too short for a line prefix")
        self.source = record_source(file, descriptor, sample, prefix, layout.data_bytes, warn)
        if self.is_complex:
            self.source = self.source._replace(lost=(SignalPrefix.invalid_line.first - 1, 1))
        self.first, self.last = end_records(file, self.source, self.layout, warn)
        self.bursts = self._bursts()

    def _bursts(self) -> Bursts | None:
        descriptor = self.descriptor
        if not self.is_complex or not descriptor.burst_count:
            return None
        lines = descriptor.need(SarImageDescriptor.burst_lines)
        if lines < 1 or descriptor.burst_count * lines != self.source.height:
            descriptor.fail(
                SarImageDescriptor.burst_count,
                f"is {descriptor.burst_count}, but {self.source.height} lines are not that many "
                f"bursts of {lines}",
            )
        return Bursts(descriptor.burst_count, lines, descriptor.burst_overlap_lines)

    def prefix(self, line: int) -> LinePrefix | None:
        if line == 0:
            return self.first
        if line == self.source.height - 1 and self.last:
            return self.last
        return line_record(self.file, self.source, self.layout, line)

    @property
    def polarization(self) -> str | None:
        """As the first line gives it, if its sensor fields are filled in."""
        if self.first is None or not self.first.channel_id:
            return None
        codes = (self.first.transmit_polarization, self.first.receive_polarization)
        return "".join("V" if code else "H" for code in codes) if set(codes) <= {0, 1} else None


def line_time(prefix: LinePrefix | None) -> datetime | None:
    """Only signal records give one. Its date may still be that of the first line."""
    if not isinstance(prefix, SignalPrefix):
        return None
    seconds = (prefix.millisecond_of_day or 0) / 1e3
    # Microseconds can be zero or blank; where they are real, they agree with the milliseconds.
    precise = (prefix.microsecond_of_day or 0) / 1e6
    if precise and abs(precise - seconds) < 1:
        seconds = precise
    return day_time(prefix.year, prefix.day_of_year, seconds)
