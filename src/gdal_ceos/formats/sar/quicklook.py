"""The publisher's small images: the browse JPEGs, and the one behind the trailer's descriptor."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from ...errors import OptionError
from ...model.description import Band
from ...model.scene import OwnLayer, Raster, Scene, radar_band
from ...model.sources import RecordSource
from ..delivered import Delivered, check_same_size
from ..mission import Request
from ..records.walker import HEADER_BYTES
from ..storage import File
from .delivery import Delivery
from .records.files import Alos2TrailerDescriptor, AlosTrailerDescriptor, LowResolutionImage

_NOMINAL_SPACINGS = (50.0, 100.0, 500.0)  # m


def browse_layer(files: Mapping[str, File], scene: Raster | None) -> dict[str, OwnLayer]:
    return {"BROWSE": OwnLayer("browse image", partial(_browse, files, scene))} if files else {}


def with_thumbnail(scene: Scene, request: Request, stem: str, polarization: str) -> Scene:
    """StriX's JPEG. With no listing it is looked for only if it is asked for."""
    may_look = request.options.layer == "BROWSE" or request.folder.listing
    file = request.folder.first_file(f"{stem}.jpeg", f"{stem}.jpg") if may_look else None
    if not file or not file.size:
        return scene
    layers = {**scene.own_layers, **browse_layer({polarization: file}, scene.samples)}
    return scene._replace(own_layers=layers, files=(*scene.files, file.path))


def preview_layers(
    delivery: Delivery, scan: int | None, browse: Mapping[str, File], scene: Raster | None
) -> dict[str, OwnLayer]:
    layers = browse_layer(browse, scene)
    # Going by the file's size saves reading it.
    has_layout = issubclass(
        delivery.dialect.trailer, (Alos2TrailerDescriptor, AlosTrailerDescriptor)
    )
    if has_layout and delivery.trailer_file and delivery.trailer_file.size > 720:
        load = partial(_quicklook, delivery, scan, scene, bool(browse))
        layers["QUICKLOOK"] = OwnLayer("" if browse else "quicklook", load)
    return layers


def _placed(small: Raster, scene: Raster | None) -> Raster:
    """It has its scene's frame, but on a map a last cell that is not whole is dropped."""
    if scene is None:
        return small
    across, down = scene.width / small.width, scene.height / small.height
    size = round(scene.map_grid.pixel_size[0], 4) if scene.map_grid else 0
    for factor in (spacing / size for spacing in _NOMINAL_SPACINGS if size):
        if abs(scene.width / factor - small.width) < 1 > abs(scene.height / factor - small.height):
            across = down = factor
    return scene.coarsened(across, down)._replace(
        width=small.width, height=small.height, bands=small.bands
    )


def _browse(files: Mapping[str, File], scene: Raster | None) -> Raster:
    images = {
        name: Delivered(file, "PNG" if file.head.startswith(b"\x89PNG") else "JPEG")
        for name, file in files.items()
    }
    check_same_size(list(images.values()))
    bands = tuple(
        radar_band(name, image.source)._replace(description=f"{name} browse image")
        for name, image in images.items()
    )
    width, height = next(iter(images.values())).facts[:2]
    return _placed(Raster(width, height, bands), scene)


def _quicklook(
    delivery: Delivery, scan: int | None, scene: Raster | None, has_browse: bool
) -> Raster:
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
    if has_browse:
        delivery.request.warn(
            f"{file.path}: JAXA leaves this image all but blank; use LAYER=BROWSE"
        )
    return _placed(Raster(width, height, bands), scene)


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
