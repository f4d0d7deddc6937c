"""The record layouts in which the SAR families differ."""

from __future__ import annotations

from typing import NamedTuple

from .records.files import Contents, LeaderDescriptor, TrailerDescriptor
from .records.image import ProcessedPrefix, SignalPrefix
from .records.summary import DataSetSummary


class Dialect(NamedTuple):
    leader: type[LeaderDescriptor] = LeaderDescriptor
    summary: type[DataSetSummary] = DataSetSummary
    trailer: type[Contents] = TrailerDescriptor
    signal: type[SignalPrefix] = SignalPrefix
    processed: type[ProcessedPrefix] = ProcessedPrefix
