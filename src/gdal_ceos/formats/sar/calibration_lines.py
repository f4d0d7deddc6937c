"""The lines at either end of a scene in which the radar recorded its own calibration signal.

They show no ground. The data set summary gives them in bytes 1767-1802, and the last facility
record repeats them in bytes 417-452. Both count lines from 1.
"""

from __future__ import annotations

from typing import NamedTuple

from .delivery import Delivery
from .records.leader import Facility
from .records.summary import DataSetSummary
from .selection import Selection

_AT_START, _AT_END = 1, 2  # the bits of the location flag
_ENDS = {1: "start", 2: "end", 3: "start and end"}


class CalibrationLines(NamedTuple):
    fault: str
    ground: tuple[int, int] | None = None  # the image file's other lines, as first and end


def calibration_lines(delivery: Delivery, selection: Selection) -> CalibrationLines | None:
    """Find the calibration lines, or return None for the usual scene, which has none."""
    record: DataSetSummary | Facility | None = delivery.data_set
    if delivery.leader and (record is None or record.calibration_location is None):
        record = delivery.leader.record(Facility)
    if record is None or (location := record.calibration_location or 0) not in _ENDS:
        return None
    first, last = record.leading_calibration_first_line, record.leading_calibration_last_line
    start, stop = record.trailing_calibration_first_line, record.trailing_calibration_last_line
    spans = [(first or 0, last or 0)] if location & _AT_START else []
    spans += [(start or 0, stop or 0)] if location & _AT_END else []
    numbers = " and ".join(dict.fromkeys(f"{a} to {b}" for a, b in spans))
    fault = (
        f"it holds the radar's calibration signal, not ground, at the {_ENDS[location]} of the "
        f"observation (lines {numbers}, counting from 1)"
    )

    # The numbers are those of level 1.1, and one set of them cannot fit several scans.
    image = selection.image if selection.images and not selection.scan else None
    if image is None or image.source.lost is None:
        return CalibrationLines(f"{fault}; those numbers do not place them here, so none is masked")
    lines = image.cut + image.source.height
    if not all(1 <= a <= b for a, b in spans) or (location & _AT_START and first != 1):
        return CalibrationLines(f"{fault}; those numbers cannot be right, so none is masked")
    begin = min(spans[0][1], lines) if location & _AT_START else 0
    end = min(spans[-1][0] - 1, lines) if location & _AT_END else lines
    begin = max(begin - image.cut, 0)
    end = max(end - image.cut, begin)
    masked = image.source.height - (end - begin)
    return CalibrationLines(f"{fault}; {masked} lines count as lost", (begin, end))
