"""ALOS-2 as JAXA delivers it in GeoTIFF: for each polarisation an image and a look-up table.

It has no orbit, so no incidence angle and no RPC. A table is an offset B, then a gain A for each
column: sigma nought is (DN² + B) / A, and at level 1.1 (I² + Q²) / A².
"""

from __future__ import annotations

import re

from ...errors import FormatError, OptionError, costing
from ...geometry.grid import Grid, nodes
from ...model import radiometry
from ...model.metadata import Metadata, direction_named, side_named
from ...model.options import POLARIZATIONS
from ...model.scene import Calibration, Gain, Raster, Scene, radar_band
from ..delivered import Delivered, check_same_size, named_file
from ..mission import Mission, Request
from ..records.fields import parse_real
from ..records.text import KeyValues, read_text
from ..sar.delivery import processing_date
from ..sar.files import is_summary
from ..sar.quicklook import browse_layer
from ..storage import File, Folder
from . import palsar2
from .geokeys import map_grid

_STEM = r"(ALOS2(\d{5})\d{4}-\d{6})-(([A-Z]{2})([SDQ])([LR])(\d\.\d)..([AD]))"
_TABLE = rf"LUT-[HV]{{2}}-({_STEM})\.txt"
_IMAGE = rf"IMG-[HV]{{2}}-({_STEM})\.tif"


def _stem_of(file: File) -> str | None:
    if is_summary(file):
        summary = KeyValues(file)
        stem = f"{summary.text('Scs_SceneID')}-{summary.text('Pds_ProductID')}".upper()
        is_geotiff = (summary.text("Pdi_ProductFormat") or "").upper() == "GEOTIFF"
        return stem if is_geotiff and re.fullmatch(_STEM, stem) else None
    match = re.fullmatch(_TABLE, file.name, re.I) or re.fullmatch(_IMAGE, file.name, re.I)
    return match[1].upper() if match else None


class Alos2Geotiff(Mission):
    def claims(self, file: File) -> bool:
        """The plugin never offers a bare GeoTIFF, so this driver was asked for by name."""
        return _stem_of(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        files = [*folder.matching(_IMAGE)[::-1], *folder.matching(_TABLE)[::-1]]
        return list({_stem_of(file): file for file in files}.values())

    def open(self, request: Request) -> Scene:
        stem = _stem_of(request.entry) or ""
        named = re.fullmatch(_STEM, stem)
        assert named is not None
        is_complex, summary = named[7] == "1.1", _summary(request, stem)
        files = {p: f for p in POLARIZATIONS if (f := named_file(request, f"IMG-{p}-{stem}.tif"))}
        if not files:
            raise FormatError(
                f"{request.entry.path}: its image files (IMG-HH-{stem}.tif …) are missing or empty"
            )
        lacks_bands = len(files) < {"S": 1, "D": 2, "Q": 4}[named[5]]
        if lacks_bands:
            request.warn(
                f"{request.entry.path}: only {', '.join(files)} can be found: "
                "a polarisation is missing"
            )
        images = {name: Delivered(file, is_complex=is_complex) for name, file in files.items()}
        check_same_size(list(images.values()))
        first = next(iter(images.values()))
        if summary:
            first.check_size(summary, "Pdi_NoOfPixels_0", "Pdi_NoOfLines_0", request.warn)

        nodata = None if is_complex else 0
        bands = tuple(radar_band(name, image.source, nodata) for name, image in images.items())
        raster = Raster(first.source.width, first.source.height, bands)
        if is_complex:
            raster = first.raster(bands, request.warn)
        else:
            with costing("it is not georeferenced", request.warn):
                grid = map_grid(next(iter(files.values())), raster, summary)
                raster = raster._replace(map_grid=grid)

        tables = {p: f for p in images if (f := named_file(request, f"LUT-{p}-{stem}.txt"))}
        for name in images.keys() - tables.keys():
            request.warn(
                f"{request.entry.path}: LUT-{name}-{stem}.txt is missing or empty: no sigma0"
            )
        browse = {
            p: f
            for p in images
            if request.folder.listing and (f := named_file(request, f"BRS-{p}-{stem}.jpg"))
        }
        members = (request.entry, *files.values(), *tables.values(), summary, *browse.values())
        history = palsar2.with_history(
            radiometry.JAXA_DETECTED, named[3], processing_date(summary) if summary else None
        )
        return Scene(
            _metadata(named, summary, raster),
            tuple(dict.fromkeys(member.path for member in members if member)),
            raster,
            _calibration(request, tables, raster, history),
            own_layers=browse_layer(browse, raster),
            records={"SUMMARY": lambda: summary.items} if summary else {},
            may_lack_bands=lacks_bands,
        )


def _summary(request: Request, stem: str) -> KeyValues | None:
    file = request.entry if is_summary(request.entry) else request.folder.file("summary.txt")
    with costing("it is left out", request.warn):
        return KeyValues(file) if file and _stem_of(file) == stem else None
    return None


def _metadata(named: re.Match[str], summary: KeyValues | None, raster: Raster) -> Metadata:
    across, down = raster.map_grid.pixel_size if raster.map_grid else (None, None)
    metadata = Metadata(
        "ALOS-2",
        "PALSAR-2",
        palsar2.MODES.get(named[4]),
        named[7],
        named[1],
        named[3],
        orbit_number=int(named[2]),
        pass_direction=direction_named(named[8]),
        look_side=side_named(named[6]),
        pixel_spacing=across and round(across, 6),
        line_spacing=down and round(down, 6),
    )
    if summary is None:
        return metadata
    return metadata._replace(
        start_time=summary.time("Img_SceneStartDateTime"),
        center_time=summary.time("Img_SceneCenterDateTime"),
        end_time=summary.time("Img_SceneEndDateTime"),
        off_nadir_angle=summary.number("Img_OffNadirAngle"),
    )


def _calibration(
    request: Request, tables: dict[str, File], raster: Raster, formula: radiometry.Formula
) -> Calibration:
    is_complex = raster.bands[0].sample == "complex64"
    overridden = radiometry.calibration(request.asker, formula, None, "", None)

    def gain(layer: str, polarization: str) -> Gain:
        if request.options.factor_for(polarization) is not None:
            if is_complex:
                raise OptionError(
                    f"{request.entry.path}: JAXA scales these samples to integers, so only the LUT "
                    "calibrates them, and no CALIBRATION_FACTOR"
                )
            return overridden.gain(layer, polarization)
        if layer != "SIGMA0":
            raise radiometry.needs_incidence(request.asker, layer, "SIGMA0")
        if polarization not in tables:
            raise OptionError(
                f"{request.entry.path}: the LUT of {polarization} is missing, so no SIGMA0"
            )
        if formula.caveat:
            request.warn(f"{request.entry.path}: {formula.caveat}")
        return _read_table(tables[polarization], raster, is_complex)

    usable = len(tables) == len(raster.bands) or request.options.calibration_factor is not None
    return overridden._replace(gain=gain, layers=("SIGMA0",) if usable else ())


def _read_table(file: File, raster: Raster, is_complex: bool) -> Gain:
    texts = read_text(file).split()
    if len(texts) != raster.width + 1:
        raise FormatError(
            f"{file.path}: it has {len(texts)} numbers, but an offset and a gain for each of the "
            f"{raster.width} columns are needed"
        )
    numbers = []
    for index, text in enumerate(texts):
        number = parse_real(text.strip('",;'))
        if number is None or not (1e-10 if index else -1e10) <= number <= 1e14:
            raise FormatError(f"{file.path}: number {index + 1} is '{text[:30]}', which is no gain")
        numbers.append(number)
    offset, *gains = (numbers[0], *(gain ** (-2 if is_complex else -1) for gain in numbers[1:]))
    if len(set(gains)) == 1:
        return Gain(gains[0], None, offset)
    relative = tuple(gain / gains[0] for gain in gains)
    columns = tuple(map(float, range(raster.width)))
    return Gain(gains[0], Grid(tuple(nodes(raster.height, 2)), columns, relative * 2), offset)


MISSION = Alos2Geotiff()
