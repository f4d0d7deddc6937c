"""One image file of a SAR sample."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.sar.records.image import SarImageDescriptor
from ..geometry.map_grid import MapGrid
from . import landscape
from .encoding import line_records, record
from .flight import Swath
from .sar_family import Family
from .sar_leader import descriptor_fields
from .spec import Spec


def record_length(family: Family, swath: Swath, grid: MapGrid | None) -> int:
    return 192 + 2 * swath.pixels if grid else family.prefix_bytes + 8 * swath.pixels


def write_image(
    path: Path, spec: Spec, family: Family, band: str, scan: int, swath: Swath, grid: MapGrid | None
) -> None:
    length, size = record_length(family, swath, grid), 2 if grid else 8
    prefix = length - size * swath.pixels
    batch = max(1, (8 << 20) // (prefix if spec.sparse else length))
    with path.open("wb") as file:
        file.write(_descriptor(spec, family, swath, prefix, size))
        for first in range(0, swath.lines, batch):
            rows = range(first, min(first + batch, swath.lines))
            fields = _common(spec, band, scan, swath) | (
                _processed(np.array(rows), family, swath, grid)
                if grid
                else _signal(np.array(rows), spec, family, swath)
            )
            layout = family.dialect.processed if grid else family.dialect.signal
            prefixes = line_records(layout, first, len(rows), prefix, length, **fields)
            if spec.sparse:
                for line, data in zip(rows, prefixes, strict=True):
                    file.seek(720 + line * length)
                    file.write(data.tobytes())
            else:
                samples = _samples(spec, band, rows, swath, grid).astype(">u2" if grid else ">c8")
                file.write(np.hstack([prefixes, samples.view(np.uint8)]).tobytes())
        file.truncate(720 + swath.lines * length)


def _samples(spec: Spec, band: str, rows: range, swath: Swath, grid: MapGrid | None) -> Any:
    if spec.paint:
        return np.ascontiguousarray(spec.paint(band, rows))
    factor = spec.calibration_factor or -83.0
    if grid:
        return np.ascontiguousarray(landscape.amplitudes(spec, band, rows, factor))
    offset = factor if spec.level == "SLC" else factor - 32
    if spec.scenery:
        return np.ascontiguousarray(
            landscape.simulated(swath, band, rows, offset, spec.level != "SLC")
        )
    return np.ascontiguousarray(landscape.echoes(band, rows, swath.lines, swath.pixels, offset))


def _descriptor(spec: Spec, family: Family, swath: Swath, prefix: int, size: int) -> bytes:
    bursts = {
        "burst_count": spec.bursts,
        "burst_lines": swath.burst_lines,
        "burst_overlap_lines": swath.overlap,
    }
    none = (
        "left_border",
        "right_border",
        "top_border",
        "bottom_border",
        "left_fill_bits",
        "right_fill_bits",
    )
    return record(
        SarImageDescriptor,
        720,
        1,
        **descriptor_fields(family, "IMOP")
        | dict.fromkeys(none, 0)
        | (bursts if spec.bursts else {}),
        data_record_count=swath.lines,
        data_record_length=prefix + size * swath.pixels,
        bits_per_sample=32 if size == 8 else 16,
        samples_per_pixel=2 if size == 8 else 1,
        bytes_per_pixel=size,
        channel_count=1,
        lines=swath.lines,
        pixels=swath.pixels,
        interleaving="BSQ",
        records_per_line=1,
        records_per_multichannel_line=1,
        prefix_bytes=prefix,
        data_bytes=size * swath.pixels,
        suffix_bytes=0,
        line_number_locator="  13 4PB",
        channel_locator="  49 2PB",
        time_locator="  45 4PB",
        left_fill_locator="  21 4PB",
        right_fill_locator="  29 4PB",
        line_quality_locator="  97 4PB",
        sample_format="COMPLEX*8" if size == 8 else "UNSIGNED INTEGER*2",
        sample_format_code="C*8" if size == 8 else "IU2",
        max_value=None if size == 8 else 65535,
    )


def _common(spec: Spec, band: str, scan: int, swath: Swath) -> dict[str, Any]:
    start = spec.time + timedelta(seconds=float(swath.time(0)))
    return {
        "record_index": 1,
        "pixels": swath.pixels,
        "year": start.year,  # of the first line, in every line
        "day_of_year": start.timetuple().tm_yday,
        "channel_id": len(spec.polarizations),
        "channel_code": 3 if spec.level == "SLC" else 0,
        "transmit_polarization": "HV".index(band[0]),
        "receive_polarization": "HV".index(band[1]),
        "prf": spec.line_rate * 1000,
        "scan": scan,
    }


def _positions(swath: Swath, surface: Any) -> dict[str, Any]:
    fields = {}
    for name, pixel in (
        ("first", 0),
        ("middle", swath.pixels // 2 - 1),
        ("last", swath.pixels - 1),
    ):
        longitude, latitude = surface(float(pixel))
        fields[f"{name}_longitude"] = ((longitude + 180) % 360 - 180) * 1e6
        fields[f"{name}_latitude"] = latitude * 1e6
    return fields


def _signal(lines: Any, spec: Spec, family: Family, swath: Swath) -> dict[str, Any]:
    microseconds = np.round((spec.second_of_day + swath.time(lines)) * 1e6) % 86_400e6
    per_metre = 100 if family.dialect.signal.slant_range.unit == "cm" else 1
    fields = {
        "millisecond_of_day": microseconds // 1000,
        "microsecond_of_day": 0 if spec.family == "ALOS" else microseconds,
        "chirp_length": 30_000,
        "invalid_line": np.isin(lines, spec.lost_lines) * 1,
        "slant_range": np.floor(swath.slant_range(0, lines) * per_metre),
    }
    if spec.bursts:
        fields |= {"burst": lines // swath.burst_lines, "line_in_burst": lines % swath.burst_lines}
    if spec.has_positions:
        fields |= _positions(swath, lambda pixel: swath.ground(pixel, lines, spec.reference_height))
    return fields


def _processed(lines: Any, family: Family, swath: Swath, grid: MapGrid) -> dict[str, Any]:
    projection = grid.projection
    assert projection is not None
    ranges = ("slant_range", "middle_slant_range", "last_slant_range")
    per_metre = 100 if family.dialect.processed.slant_range.unit == "cm" else 1
    fields = dict.fromkeys(ranges, swath.flight.slant_range * per_metre) | {"last_fm_rate": 1}
    return fields | _positions(swath, lambda pixel: projection.inverse(*grid.to_map(pixel, lines)))
