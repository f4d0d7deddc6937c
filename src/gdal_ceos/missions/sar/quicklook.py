"""The low-resolution image that follows a trailer's descriptor, with no record header."""

from __future__ import annotations

from ...description import Band, RecordSource
from ...errors import OptionError
from ...records.sar_files import Alos2TrailerDescriptor, AlosTrailerDescriptor, LowResolutionImage
from ...records.walker import HEADER_BYTES
from ...scene import Raster
from .delivery import Delivery


def quicklook(delivery: Delivery, scan: int | None, scene: Raster | None) -> Raster:
    """It has the same frame as its scene."""
    trailer, file = delivery.trailer, delivery.trailer_file
    layout = None
    if isinstance(trailer, Alos2TrailerDescriptor):
        layout = _alos2_layout(trailer, (scan or 1) - 1)
    elif isinstance(trailer, AlosTrailerDescriptor):
        layout = _alos_layout(trailer)
    if layout is None or file is None:
        raise OptionError(f"{delivery.request.entry.path}: its trailer holds no QUICKLOOK")
    width, height, start, prefix = layout
    stride = prefix + 2 * width
    present = max(0, min(height, (file.size - start) // stride))
    if present < height:
        delivery.request.warn(f"{file.path}: it is cut short: it holds {present} of {height} lines")
    source = RecordSource(file.path, "uint16", width, height, start, stride, prefix, present)
    bands = (Band("QUICKLOOK", "quicklook", source, nodata=0),)
    if scene is None:
        return Raster(width, height, bands)
    placed = scene.coarsened(scene.width / width, scene.height / height)
    return placed._replace(width=width, height=height, bands=bands)


def _alos2_layout(trailer: Alos2TrailerDescriptor, index: int) -> tuple[int, int, int, int] | None:
    images = trailer.low_resolution or []
    if not 0 <= index < len(images):
        return None
    start = len(trailer.data)
    for image in images[: index + 1]:
        width, height = image.need(LowResolutionImage.pixels), image.need(LowResolutionImage.lines)
        if min(width, height) < 1 or image.length != 2 * width * height:
            trailer.fail(
                Alos2TrailerDescriptor.low_resolution,
                f"gives {image.length} bytes for {height} lines x {width} pixels of 2 bytes",
            )
        start += 2 * width * height
    return width, height, start - 2 * width * height, 0


def _alos_layout(trailer: AlosTrailerDescriptor) -> tuple[int, int, int, int] | None:
    width, height = trailer.low_resolution_pixels or 0, trailer.low_resolution_lines or 0
    if min(width, height) < 1:
        return None
    length = AlosTrailerDescriptor.low_resolution_record_length
    prefix = trailer.need(length) - 2 * width
    if prefix not in (0, HEADER_BYTES) or trailer.low_resolution_bytes_per_pixel != 2:
        trailer.fail(length, f"does not suit lines of {width} pixels of 2 bytes")
    return width, height, len(trailer.data), prefix
