"""What a MESSR scene's leader and trailers say against it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping

from ...errors import costing
from ...model.quality import Quality
from ..storage import File
from . import records as mos
from .domains import trailer_fields

_GAINS = {"0": "HIGH", "1": "LOW"}


def scene_quality(
    header: mos.SceneHeader,
    radiometric: mos.MosRadiometric | None,
    trailers: Mapping[int, File],
    bands: Collection[int],
    is_raw: bool,
    warn: Callable[[str], None],
) -> Quality:
    """Collect the cloud cover, the gain, and the faults of the `bands` that are shown."""
    tenths = header.input_cloud_cover if is_raw else header.processed_cloud_cover
    faults = [*_header_faults(header, bands), *_dead_detectors(radiometric, bands)]
    # Levels 0 and 1 flag each lost line, so that it is masked.
    faults += () if is_raw else _lost_lines(trailers, warn)
    return Quality(
        cloud_cover=10 * tenths if tenths is not None and 0 <= tenths <= 10 else None,
        sensor_gain=_GAINS.get((header.configuration or "")[:1]),
        faults=tuple(faults),
    )


def _header_faults(header: mos.SceneHeader, bands: Collection[int]) -> Iterator[str]:
    ratings = {"input": header.input_quality, "processed": header.processed_quality}
    if poor := [name for name, rating in ratings.items() if (rating or "").upper() == "POOR"]:
        yield f"the publisher rates its {' and '.join(poor)} image POOR"
    if (header.configuration or "")[1:2] == "0":
        yield "it holds the sensor's calibration data, not an image of the ground"
    # The hour is 99 where the gain stays the same.
    switches = [
        f"band {band} at {time.hour:02}:{time.minute or 0:02}:{time.second or 0:02}"
        for band, time in enumerate(header.gain_switch_time or (), 1)
        if band in bands and time.hour in range(24)
    ]
    if switches:
        yield (
            f"the gain was switched ({', '.join(switches)} UTC), so counts from before and after "
            "that time cannot be compared"
        )


def _dead_detectors(record: mos.MosRadiometric | None, bands: Collection[int]) -> Iterator[str]:
    dead = [
        f"{each.count} in band {band}"
        for band, each in enumerate((record.dead_detectors if record else None) or (), 1)
        if band in bands and (each.count or 0) > 0
    ]
    if dead:
        yield (
            f"some of the 2048 detectors were dead ({', '.join(dead)}); their pixels hold no "
            "measurement, and are not masked"
        )


def _lost_lines(trailers: Mapping[int, File], warn: Callable[[str], None]) -> Iterator[str]:
    # Only the first band's trailer is read, as each costs a request of a remote scene.
    for band, file in list(trailers.items())[:1]:
        with costing("its count of lost lines is left out", warn):
            if (count := trailer_fields(file).get("trailer", {}).get("lost_lines") or 0) > 0:
                yield (
                    f"lines of its input were lost ({count} in band {band}; CEOS_TRAILER has every "
                    "band's count), and level 2 does not say where"
                )
