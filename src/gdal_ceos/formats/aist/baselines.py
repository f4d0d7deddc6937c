"""AIST's table of the baselines of a frame, which lies beside a pair's files or one folder up."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ...errors import FormatError, costing
from ..mission import Request
from ..records.fields import parse_real, printable
from ..records.text import KeyValues, read_text
from ..storage import File, Folder

_COLUMNS = (
    "number",
    "primary_date",
    "secondary_date",
    "perpendicular_baseline",
    "days",
    "primary_days",
    "secondary_days",
    "primary_baseline",
    "secondary_baseline",
)
_SAME_BASELINE = 1.0  # m; neighbouring frames have the same dates, and differ in this


class Baselines(NamedTuple):
    file: File
    pairs: list[dict[str, Any]]


def find_baselines(request: Request, sidecar: KeyValues) -> Baselines | None:
    for folder in filter(None, (request.folder, request.folder.above())):
        tables = []
        for file in _named_for(sidecar, folder):
            with costing("there are no baselines", request.warn):
                tables.append(Baselines(file, _read(file)))
        own = [table for table in tables if _holds_pair(table.pairs, sidecar)]
        if len(own) == 1:
            return own[0]
        if names := ", ".join(table.file.name for table in own or tables):
            doubt = f"cannot tell which of {names} is its own"
            request.warn(f"{sidecar.path}: {doubt if own else f'{names} does not hold this pair'}")
    return None


def _frame(sidecar: KeyValues) -> str | None:
    granule = re.search(r"ALPSR[PS]\d{5}(\d{4})", sidecar.text("PrimaryLevel1.0GranuleID") or "")
    return granule[1] if granule else None


def _named_for(sidecar: KeyValues, folder: Folder) -> list[File]:
    """A name is <path>_<frame>_<off-nadir angle>. One of another form says nothing."""
    angle = sidecar.number("OffNadirAngleDegree")
    frame = _frame(sidecar)
    own = (sidecar.integer("PathNo"), frame and int(frame), angle and round(angle % 90 * 10))
    if folder.listing is None and all(own):
        file = folder.file("{:03}_{:04}_{:03}_GUNW.baselines".format(*own))
        return [file] if file else []

    def agrees(name: str) -> bool:
        named = re.match(r"(\d+)_(\d+)_(\d+)_", name)
        return not named or all(
            a in (None, int(b)) for a, b in zip(own, named.groups(), strict=True)
        )

    return [file for file in folder.matching(r".*_GUNW\.baselines") if agrees(file.name)]


def _holds_pair(pairs: list[dict[str, Any]], sidecar: KeyValues) -> bool:
    times = [sidecar.time(f"{date}SceneCenterTime") for date in ("Primary", "Secondary")]
    dates = [f"{time:%Y%m%d}" for time in times if time]
    baseline = None if _frame(sidecar) else sidecar.number("PerpendicularBaselineMeter")
    for pair in pairs:
        listed = [re.sub(r"\D", "", pair[f"{date}_date"]) for date in ("primary", "secondary")]
        miss = 0 if baseline is None else abs(abs(pair["perpendicular_baseline"]) - abs(baseline))
        if set(dates) <= set(listed) and miss < _SAME_BASELINE:
            return True
    return False


def _read(file: File) -> list[dict[str, Any]]:
    if not file.size:
        raise FormatError(f"{file.path}: the file is empty")
    pairs: list[dict[str, Any]] = []
    for number, line in enumerate(read_text(file).splitlines(), 1):
        cells = printable(line).replace(",", " ").split()
        if not cells or (not pairs and parse_real(cells[0]) is None):
            continue  # blank, or a heading
        values = [parse_real(cell) for cell in (cells[0], *cells[3:])]
        if len(cells) != len(_COLUMNS) or None in values:
            raise FormatError(f"{file.path}: line {number} is not a number, 2 dates and 6 numbers")
        row = (int(values[0] or 0), *cells[1:3], *values[1:])
        pairs.append(dict(zip(_COLUMNS, row, strict=True)))
    return pairs
