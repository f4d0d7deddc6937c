"""Chooses the image files and the lines that SCAN and BURST ask for."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import FormatError, OptionError
from ...model.scene import Part
from ...model.sources import RecordSource
from ...model.vocabulary import POLARIZATIONS
from ..image_file import check_alike
from ..storage import File
from .delivery import Delivery
from .files import polarization_in_name
from .image import SarImage

METHODS = {"F": "FULL_APERTURE", "B": "SPECAN"}


class Selection(NamedTuple):
    images: dict[str, SarImage]  # by polarisation; empty while a scan is still to be chosen
    parts: tuple[Part, ...] = ()
    items: dict[str, str] = {}
    scan: int | None = None
    first_line: int = 0
    lines: int = 0
    overlapping: bool = False  # bursts one after another, which is no continuous grid
    may_lack_images: bool = False
    named_scan: tuple[str, int] | None = None  # the end of its files' names
    ground_lines: tuple[int, int] | None = None  # as in RecordSource

    @property
    def image(self) -> SarImage:
        """The first, which speaks for the others."""
        return next(iter(self.images.values()))

    def source(self, image: SarImage) -> RecordSource:
        return image.source._replace(
            first_line=self.first_line, height=self.lines, ground_lines=self.ground_lines
        )


def select(delivery: Delivery, is_scansar: bool) -> Selection:
    request, files = delivery.request, delivery.files
    options, entry = request.options, request.entry.path
    scans = files.scans(likely=is_scansar)
    chosen = [scan for scan in scans if options.scan in (None, scan[1])]
    if scans and not chosen:
        numbers = ", ".join(str(number) for _, number in scans)
        raise OptionError(f"{entry}: there is no SCAN={options.scan}; use {numbers}")
    if len(chosen) > 1:
        if options.scan is not None:
            raise FormatError(f"{entry}: scan {options.scan} is here twice; open its IMG file")
        if options.burst is not None:
            raise OptionError(f"{entry}: BURST needs a SCAN, from 1 to {scans[-1][1]}")
        return _list_of_scans(delivery, scans)

    scan = chosen[0] if chosen else None
    expected = delivery.volume.image_count if delivery.volume else None
    if scans and expected:
        expected = delivery.polarization_count or expected // len(scans)
    if options.scan is None and not files.lone_image:
        _warn_of_missing_scans(delivery, scans)
    found = [file for file in files.images(scan, expected) if file.size]
    if not found and options.layer not in ("QUICKLOOK", "BROWSE"):
        raise FormatError(f"{entry}: its image files (IMG-HH-{files.stem} …) are missing or empty")
    if found and expected and len(found) < expected and not files.lone_image:
        request.warn(
            f"{entry}: the volume directory lists {expected} image files here, but only "
            f"{', '.join(file.name for file in found)} can be found: a polarisation is missing"
        )
    images = _by_polarization(delivery, found)
    if not images:
        return Selection({}, named_scan=scan)
    may_lack = not files.lone_image and (not expected or len(found) < expected)
    return _choose_lines(delivery, images, scan)._replace(may_lack_images=may_lack, named_scan=scan)


def _warn_of_missing_scans(delivery: Delivery, scans: list[tuple[str, int]]) -> None:
    if not scans or not delivery.volume:
        return
    images, each = delivery.volume.image_count, delivery.polarization_count
    if images // each > len(scans) if each else images % len(scans):
        found = "1 scan" if len(scans) == 1 else f"{len(scans)} scans"
        total = f" of its {images // each}" if each else ""
        delivery.request.warn(
            f"{delivery.request.entry.path}: only {found}{total} can be found "
            f"({', '.join(str(number) for _, number in scans)}): the other scans are missing"
        )


def _list_of_scans(delivery: Delivery, scans: list[tuple[str, int]]) -> Selection:
    options, entry = delivery.request.options, delivery.request.entry.path
    _warn_of_missing_scans(delivery, scans)
    parts = [Part(entry, options._replace(scan=n), f"scan {n}") for _, n in scans]
    if options.layer is None:  # something that a viewer can show
        shown = options._replace(layer="INTENSITY", unit="DB")
        parts += [
            Part(entry, shown._replace(scan=n), f"scan {n}, intensity (dB)") for _, n in scans
        ]
    items = {"SCAN_COUNT": str(len(scans)), "SCANSAR_METHOD": METHODS[scans[0][0]]}
    return Selection({}, tuple(parts), items)


def _by_polarization(delivery: Delivery, found: list[File]) -> dict[str, SarImage]:
    warn = delivery.request.warn
    images = [
        SarImage(delivery.files.checked(file, "IMG"), delivery.dialect, warn) for file in found
    ]
    check_alike([image.surveyed for image in images])
    in_names = [polarization_in_name(file) for file in found]
    names = [image.polarization or name for image, name in zip(images, in_names, strict=True)]
    if len(set(names)) < len(names):
        warn(f"{found[0].path}: its siblings' prefixes repeat a polarisation; going by the names")
        names = in_names
    by_name = {}
    for image, name, in_name in zip(images, names, in_names, strict=True):
        if in_name and name != in_name:
            warn(f"{image.file.path}: its line prefixes say {name}, and they are believed")
        if name is None:
            raise FormatError(
                f"{image.file.path}: neither its name nor a line gives a polarisation"
            )
        by_name[name] = image
    return {name: by_name[name] for name in POLARIZATIONS if name in by_name}


def _choose_lines(
    delivery: Delivery, images: dict[str, SarImage], scan: tuple[str, int] | None
) -> Selection:
    options, entry = delivery.request.options, delivery.request.entry.path
    image = next(iter(images.values()))
    bursts = image.bursts
    in_prefix = image.first.scan if image.first and image.is_complex else None
    number = scan[1] if scan else in_prefix if in_prefix in range(1, 8) else None
    in_bursts = bool(bursts or image.descriptor.burst_count or (scan and scan[0] == "B"))
    items = {}
    if number:
        if options.scan not in (None, number):
            raise OptionError(f"{entry}: there is no SCAN={options.scan}; use {number}")
        items = {"SCAN": str(number), "SCANSAR_METHOD": METHODS["B" if in_bursts else "F"]}
    selection = Selection(images, (), items, number, 0, image.source.height)
    if bursts is None:
        return selection._replace(overlapping=in_bursts and image.is_complex)

    items |= {"BURST_COUNT": str(bursts.number), "BURST_LINES": str(bursts.lines)}
    if bursts.overlap is not None:
        items["BURST_OVERLAP_LINES"] = str(bursts.overlap)
    if options.burst is None:
        parts = (Part(entry, options._replace(burst=n), f"burst {n}") for n in range(bursts.number))
        return selection._replace(parts=tuple(parts), overlapping=bursts.number > 1)
    if options.burst >= bursts.number:
        raise OptionError(
            f"{entry}: there is no BURST={options.burst}; use 0 to {bursts.number - 1}"
        )
    items["BURST"] = str(options.burst)
    return selection._replace(first_line=options.burst * bursts.lines, lines=bursts.lines)
