"""ALOS-2 as JAXA delivers it in GeoTIFF: for each polarisation an image and a look-up table.

A table is an offset B, then a gain A for each column: sigma nought is (DN² + B) / A, and at level
1.1 (I² + Q²) / A². It has no orbit, so no RPC; nominal_orbit.py stands in for one under a DEM.
"""

from __future__ import annotations

import re
from functools import partial

from ...errors import FormatError, OptionError, costing
from ...geometry.arithmetic import NUMERICAL_FAILURES
from ...geometry.grid import Grid, nodes
from ...geometry.incidence import angles_on_map, incidence_grid
from ...geometry.orbit import OrbitError
from ...geometry.projections import epsg_code
from ...geometry.wkt import is_in_metres
from ...model import radiometry
from ...model.metadata import Metadata, direction_named, side_named
from ...model.scene import Calibration, Gain, Raster, Scene, Sensor, radar_band
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..delivered import Delivered, check_same_size, named_file
from ..ground_range import ground_range_sensor
from ..mission import Mission, Request
from ..records.fields import parse_real
from ..records.text import KeyValues, read_text
from ..sar.delivery import processing_date
from ..sar.quicklook import browse_layer
from ..sar.summary import COMPRESSED, own_summary, summary_quality, summary_stem, with_times
from ..storage import File, Folder
from . import nominal_orbit, palsar2
from .geokeys import map_grid


def _stem_of(file: File) -> str | None:
    if names.is_summary(file.name):
        summary = KeyValues(file)
        stem = summary_stem(summary)
        is_geotiff = (summary.text("Pdi_ProductFormat") or "").upper() == "GEOTIFF"
        return stem if is_geotiff and re.fullmatch(names.ALOS2_STEM, stem) else None
    named = names.ALOS2_TABLE.match(file.name) or names.ALOS2_IMAGE.match(file.name)
    return named["stem"] if named else None


class Images:
    """The files IMG-<polarisation>-<stem>.tif, of ALOS-2 or ALOS-4."""

    def __init__(self, request: Request, named: re.Match[str], summary: KeyValues | None) -> None:
        stem, path = named[0], request.entry.path
        self.is_complex = named["level"] == "1.1"
        self.files = {
            p: f for p in POLARIZATIONS if (f := named_file(request, f"IMG-{p}-{stem}.tif"))
        }
        if not self.files:
            raise FormatError(f"{path}: its image files (IMG-HH-{stem}.tif …) are missing or empty")
        self.lacks_bands = len(self.files) < {"D": 2, "Q": 4}.get(named["count"], 1)
        if self.lacks_bands:
            request.warn(
                f"{path}: only {', '.join(self.files)} can be found: a polarisation is missing"
            )
        images = {p: Delivered(file, is_complex=self.is_complex) for p, file in self.files.items()}
        check_same_size(list(images.values()))
        first = next(iter(images.values()))
        if summary:
            first.check_size(summary, "Pdi_NoOfPixels_0", "Pdi_NoOfLines_0", request.warn)

        nodata = None if self.is_complex else 0
        bands = tuple(radar_band(name, image.source, nodata) for name, image in images.items())
        self.raster = Raster(first.source.width, first.source.height, bands)
        # A CRS with a code of its own is not in ALOS-2's manner, and GDAL reads it rightly.
        is_standard = (
            stem.startswith("ALOS4") and first.facts.geotransform and epsg_code(first.facts.crs)
        )
        if self.is_complex or is_standard:
            self.raster = first.raster(bands, request.warn)
        else:
            with costing("it is not georeferenced", request.warn):
                grid = map_grid(next(iter(self.files.values())), self.raster, summary)
                self.raster = self.raster._replace(map_grid=grid)

    def with_spacings(self, metadata: Metadata) -> Metadata:
        grid = self.raster.map_grid
        across, down = grid.pixel_size if grid and is_in_metres(grid.crs) else (None, None)
        return metadata._replace(
            pixel_spacing=across and round(across, 6), line_spacing=down and round(down, 6)
        )


class Alos2Geotiff(Mission):
    def claims(self, file: File) -> bool:
        """The plugin never offers a bare GeoTIFF, so this driver was asked for by name."""
        return _stem_of(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        patterns = names.ALOS2_IMAGE.pattern, names.ALOS2_TABLE.pattern
        files = [file for pattern in patterns for file in folder.matching(pattern)[::-1]]
        return list({_stem_of(file): file for file in files}.values())

    def open(self, request: Request) -> Scene:
        stem = _stem_of(request.entry) or ""
        named = re.fullmatch(names.ALOS2_STEM, stem)
        assert named is not None
        summary = own_summary(request, stem)
        images = Images(request, named, summary)
        tables = {p: f for p in images.files if (f := named_file(request, f"LUT-{p}-{stem}.txt"))}
        for name in images.files:
            if name not in tables and request.options.factor_for(name) is None:
                request.warn(
                    f"{request.entry.path}: LUT-{name}-{stem}.txt is missing or empty: no sigma0"
                    + _remedy(images)
                )
        browse = {
            p: f
            for p in images.files
            if request.folder.listing and (f := named_file(request, f"BRS-{p}-{stem}.jpg"))
        }
        members = (
            request.entry,
            *images.files.values(),
            *tables.values(),
            summary,
            *browse.values(),
        )
        history = palsar2.with_history(
            radiometry.JAXA_DETECTED,
            named["product"],
            processing_date(summary) if summary else None,
        )
        scene = Scene(
            with_times(images.with_spacings(_metadata(named)), summary),
            tuple(dict.fromkeys(member.path for member in members if member)),
            images.raster,
            _calibration(request, tables, images, history),
            own_layers=browse_layer(browse, images.raster),
            items=summary_quality(summary).reported(request.entry.path, request.warn)
            | ({"RADIOMETRY_NOTE": COMPRESSED} if "3.1" in stem[-8:] else {}),
            records={"SUMMARY": lambda: summary.items} if summary else {},
            may_lack_bands=images.lacks_bands,
        )
        # A ScanSAR's off-nadir angle is that of one beam, and not of the scene's middle.
        is_one_beam = named["level"] in ("1.5", "3.1") and named["mode"][0] not in "VW"
        if request.options.has_dem and is_one_beam:
            return _with_geometry(scene, request, summary)
        return scene


def _metadata(named: re.Match[str]) -> Metadata:
    return Metadata(
        mission="ALOS-2",
        sensor="PALSAR-2",
        mode=palsar2.MODES.get(named["mode"]),
        level=named["level"],
        scene_id=named["scene"],
        product_id=named["product"],
        orbit_number=int(named["orbit"]),
        pass_direction=direction_named(named["pass"]),
        look_side=side_named(named["side"]),
    )


def _with_geometry(scene: Scene, request: Request, summary: KeyValues | None) -> Scene:
    raster, calibration = scene.samples, scene.calibration
    if not (raster and raster.map_grid and calibration):
        return scene
    try:
        orbit = nominal_orbit.nominal_orbit(summary, scene.metadata) if summary else None
        if orbit is None:
            raise OrbitError("the summary does not place the satellite")
        angle_at = angles_on_map(orbit, raster.map_grid.to_ground, raster.width, raster.height)
        angles = incidence_grid(angle_at, raster.width, raster.height)
    except NUMERICAL_FAILURES:
        raise OptionError(f"{request.entry.path}: {nominal_orbit.NEEDS}") from None

    def gain(layer: str, polarization: str) -> Gain:
        sigma = calibration.gain("SIGMA0", polarization)
        if layer == "SIGMA0":
            return sigma
        if sigma.grid:
            raise OptionError(f"{request.entry.path}: its LUT varies by column, so only SIGMA0")
        return sigma._replace(grid=angles.mapped(partial(radiometry.ratio, layer, "SIGMA0")))

    def sensor() -> Sensor:
        request.warn(f"{request.entry.path}: {nominal_orbit.CAVEAT}")
        return ground_range_sensor(request, raster, lambda: orbit)

    return scene._replace(
        calibration=calibration._replace(
            gain=gain, layers=radiometry.BACKSCATTER * bool(calibration.layers)
        ),
        incidence=lambda: angles,
        sensor=sensor,
        items={**scene.items, "SENSOR_MODEL": "NOMINAL_ORBIT"},
    )


def _remedy(images: Images) -> str:
    return "" if images.is_complex else "; CALIBRATION_FACTOR=-83 stands in for it"


def _calibration(
    request: Request, tables: dict[str, File], images: Images, formula: radiometry.Formula
) -> Calibration:
    path, is_complex = request.entry.path, images.is_complex
    overridden = radiometry.calibration(request.asker, formula, None, path, None)

    def gain(layer: str, polarization: str) -> Gain:
        if request.options.factor_for(polarization) is not None:
            if is_complex:
                raise OptionError(
                    f"{path}: JAXA scales these samples to integers, so only the LUT "
                    "calibrates them, and no CALIBRATION_FACTOR"
                )
            return overridden.gain(layer, polarization)
        if layer != "SIGMA0":
            raise radiometry.needs_incidence(request.asker, layer, "SIGMA0")
        if polarization not in tables:
            raise OptionError(
                f"{path}: the LUT of {polarization} is missing, so no SIGMA0{_remedy(images)}"
            )
        if formula.caveat:
            request.warn(f"{path}: {formula.caveat}")
        return _read_table(tables[polarization], images.raster, is_complex)

    usable = len(tables) == len(images.files) or request.options.calibration_factor is not None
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
