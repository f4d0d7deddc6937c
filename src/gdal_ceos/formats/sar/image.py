"""One SAR image file: a polarisation of a scene, or of a ScanSAR scan."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...errors import costing
from ..image_file import record_source, sound_record, survey
from ..records.walker import HEADER_BYTES, first_record, link_at
from ..storage import File
from .dialect import Dialect
from .records.image import LinePrefix, ProcessedPrefix, SarImageDescriptor, SignalPrefix

_SAMPLES = {"C*8": "complex64", "IU2": "uint16"}
_SHORTEST_SIGNAL_PREFIX = 412


class Bursts(NamedTuple):
    number: int
    lines: int
    overlap: int | None


def _prefix_bytes(descriptor: SarImageDescriptor) -> int:
    """With the record's header, which some processors leave out of their count."""
    layout = SarImageDescriptor
    stated, suffix = descriptor.need(layout.prefix_bytes), descriptor.suffix_bytes or 0
    room = descriptor.need(layout.data_record_length) - descriptor.need(layout.data_bytes) - suffix
    if room not in (stated, stated + HEADER_BYTES) or suffix < 0 or room < HEADER_BYTES:
        descriptor.fail(
            layout.prefix_bytes,
            f"is {stated}, but data_record_length less data_bytes and suffix_bytes is {room}",
        )
    return room


class SarImage:
    def __init__(self, file: File, dialect: Dialect, warn: Callable[[str], None]) -> None:
        layout = SarImageDescriptor
        self.file = file
        self.descriptor = descriptor = first_record(file, layout)
        code = descriptor.need(layout.sample_format_code).replace(" ", "")
        if code not in _SAMPLES:
            raw = " (level 1.0 raw data has no image)" * code.startswith("CI")
            descriptor.fail(layout.sample_format_code, f"is '{code}', not C*8 or IU2{raw}")
        sample = _SAMPLES[code]
        self.is_complex = sample == "complex64"

        prefix = _prefix_bytes(descriptor)
        # ESA's processor puts complex samples behind the processed-data prefix.
        is_processed = link_at(file, len(descriptor.data)).matches(ProcessedPrefix)
        is_signal = self.is_complex and prefix >= _SHORTEST_SIGNAL_PREFIX and not is_processed
        self.layout: type[LinePrefix] = dialect.signal if is_signal else dialect.processed
        source = record_source(file, descriptor, sample, prefix, layout.data_bytes, warn)
        if is_signal:
            source = source._replace(lost=(SignalPrefix.invalid_line.first - 1, 1))
        self.surveyed = survey(file, source, self.layout, warn)
        self.source, self.first, self.last, self.cut = self.surveyed
        self.bursts = None
        with costing("its bursts cannot be told apart", warn):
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
        if self.cut:
            descriptor.fail(SarImageDescriptor.burst_count, "does not hold with lines cut off")
        return Bursts(descriptor.burst_count, lines, descriptor.burst_overlap_lines)

    def prefix(self, line: int) -> LinePrefix | None:
        if line == 0:
            return self.first
        if line == self.source.height - 1 and self.last:
            return self.last
        return sound_record(self.file, self.source, self.layout, line)

    @property
    def polarization(self) -> str | None:
        """As the first line gives it, if its sensor fields are filled in."""
        if self.first is None or not self.first.channel_id:
            return None
        codes = (self.first.transmit_polarization, self.first.receive_polarization)
        return "".join("V" if code else "H" for code in codes) if set(codes) <= {0, 1} else None
