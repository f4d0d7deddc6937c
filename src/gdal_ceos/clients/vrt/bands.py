"""Builds what the kernel does to a band out of VRT sources and pixel functions."""

from __future__ import annotations

import math
import posixpath
from bisect import bisect_right
from collections.abc import Callable, Sequence
from statistics import fmean

from ...geometry.grid import Grid
from ...model.description import SAMPLES, Band, Description
from ...model.sources import (
    Derivation,
    DriverSource,
    FramedSource,
    JoinedSource,
    RecordSource,
    Source,
)
from .elements import Element, Input, add, add_source, function_band, sourced_band

_GAIN_STEP = 0.0008  # dB, so that a step is never more than half of this from the kernel's gain
_MAX_GAIN_STEPS = 4000
# "real" changes nothing, but makes GDAL compute in Float32 whatever the type of the buffer.
_FINISHES = {"decibel": ("dB", {"fact": 10}), "root": ("sqrt", {}), "linear": ("real", {})}


class Inexpressible(Exception):
    """The message is the reason, as a clause."""


class BandWriter:
    def __init__(self, description: Description, name: Callable[[str], tuple[str, bool]]) -> None:
        self._size = description.width, description.height
        self._looks = description.looks
        self._name = name

    def element(self, band: Band) -> Element:
        if band.source is None:
            raise Inexpressible("it has no way to hold a grid of angles")
        if band.derivation:
            return self._derived(band.source, band.derivation)
        return self._stored(band.source)

    def line_mask(self, bands: Sequence[Band]) -> Element:
        """Of the lines that are lost in any band: gdalwarp heeds only a mask that they share."""
        sources = [band.source for band in bands if isinstance(band.source, RecordSource)]
        masks = [self._line_validity(source, 255) for source in sources]
        if len(masks) == 1:
            return masks[0]
        inputs = (Input.nested(mask, *self._size) for mask in masks)
        return function_band("mul", "Byte", "Float32", *inputs, size=self._size)

    def _stored(self, source: Source) -> Element:
        data_type, size = SAMPLES[source.sample]
        if isinstance(source, RecordSource):
            return self._raw(source, data_type, source.pixel_offset, size, source.width)
        if isinstance(source, FramedSource):
            return self._framed(source)
        if isinstance(source, DriverSource):
            return self._decoded(source, data_type)
        if not isinstance(source, JoinedSource):
            raise Inexpressible("its incidence angle comes from another raster")
        has_fill = source.sample == "float32" or not math.isnan(source.fill)
        element = sourced_band(data_type, source.fill if has_fill else None)
        for part, left, top in source.pieces:
            piece = Input.nested(self._stored(part), part.width, part.height)
            place = (left, top, part.width, part.height)
            if has_fill:  # Where pieces overlap, the fill of one must let the other show through.
                add_source(element, piece, "ComplexSource", place, NODATA=source.fill)
            else:
                add_source(element, piece, to=place)
        return element

    def _framed(self, source: FramedSource) -> Element:
        size = source.width, source.height
        values, guide = (
            Input.nested(self._stored(s), *size) for s in (source.values, source.guide)
        )
        # Adding 0 or NaN carries the frame over to the values.
        frame = sourced_band("Float32", math.nan)
        add_source(frame, guide, "ComplexSource", NODATA=source.outside, LUT="0:0,1:0")
        return function_band(
            "sum", "Float32", "Float32", values, Input.nested(frame, *size), size=size
        )

    def _decoded(self, source: DriverSource, data_type: str) -> Element:
        name, relative = self._name(source.path)
        whole = Input(source.prefix + name, *source[2:4], data_type, relative, source.band)
        if source.paired:
            parts = (whole._replace(data_type="Float32", band=band) for band in (1, 2))
            return function_band("complex", data_type, "Float32", *parts, size=whole[1:3])
        element = sourced_band(data_type)
        add_source(element, whole)
        return element

    def _raw(
        self, source: RecordSource, data_type: str, offset: int, size: int, width: int
    ) -> Element:
        name, relative = self._name(source.path)
        raw = Element("VRTRasterBand", dataType=data_type, subClass="VRTRawRasterBand")
        add(raw, "SourceFilename", name, relativeToVRT=int(relative))
        add(raw, "ImageOffset", source.start + source.first_line * source.stride + offset)
        add(raw, "PixelOffset", size)
        add(raw, "LineOffset", source.stride)
        add(raw, "ByteOrder", "MSB" if source.big_endian else "LSB")
        present = max(0, source.lines_in_file - source.first_line)
        if present >= source.height:
            return raw
        # A raw band can read zeros past the end of a file. A pixel function that does not exist
        # makes each such read an error instead, and its name is the message.
        element = sourced_band(data_type)
        if present:
            add_source(element, Input.nested(raw, width, present))
        first, missing = source.first_line + present, source.height - present
        message = f"{posixpath.basename(name)} is cut short, and line {first} on is missing"
        failing = function_band(message, data_type, data_type, size=(width, missing))
        place = (0, present, width, missing)
        add_source(element, Input.nested(failing, width, missing), to=place)
        return element

    def _line_validity(self, source: RecordSource, valid: int) -> Element:
        assert source.lost is not None
        offset, lost = source.lost
        flags = Input.nested(self._raw(source, "Int32", offset, 4, 1), 1, source.height)
        element = sourced_band("Byte")
        table = f"{lost - 1}:{valid},{lost}:0,{lost + 1}:{valid}"
        # Lines that show no ground get no source, and so stay 0.
        ground = source.ground_lines or (0, source.first_line + source.height)
        top, bottom = (min(max(line - source.first_line, 0), source.height) for line in ground)
        if top < bottom:
            place, part = (0, top, source.width, bottom - top), (0, top, 1, bottom - top)
            add_source(element, flags, "ComplexSource", place, part, LUT=table)
        return element

    def _derived(self, source: Source, step: Derivation) -> Element:
        size = source.width, source.height

        def nested(band: Element) -> Input:
            return Input.nested(band, *size)

        def applied(function: str, transfer: str, *inputs: Input) -> Input:
            return nested(function_band(function, "Float32", transfer, *inputs, size=size))

        def without_nodata(values: Input, nodata: float | None, **steps: object) -> Element:
            element = sourced_band("Float32", math.nan)
            blank = {} if nodata is None else {"NODATA": nodata}
            add_source(element, values, "ComplexSource", None, None, **blank, **steps)
            return element

        samples = values = nested(self._stored(source))
        nodata = step.nodata
        if step.quantity != "value":
            transfer = "CFloat32" if source.sample == "complex64" else "Float32"
            values, nodata = applied("intensity", transfer, samples), 0
            if step.bias:
                biased = without_nodata(values, 0, ScaleOffset=repr(step.bias), ScaleRatio=1)
                values = nested(biased)
            factors = [_gain_steps(step.grid, *size)] if step.grid else []
            if isinstance(source, RecordSource) and source.lost:
                factors.append(nested(self._line_validity(source, 1)))
            values = applied("mul", "Float32", values, *factors) if factors else values
        if step.quantity == "phase":
            # Adding 0 or NaN carries the power's no-data over to the phase.
            zero = nested(without_nodata(values, 0, LUT="0:0,1:0"))
            values, nodata = (
                applied("sum", "Float32", applied("phase", "CFloat32", samples), zero),
                None,
            )
        offset = step.gain * step.bias if step.quantity == "value" and step.bias else 0
        element = without_nodata(values, nodata, ScaleOffset=offset, ScaleRatio=repr(step.gain))

        if self._looks != (1, 1):
            covered = (0, 0, self._size[0] * self._looks[1], self._size[1] * self._looks[0])
            fine, element = nested(element), sourced_band("Float32", math.nan)
            add_source(element, fine, "AveragedSource", (0, 0, *self._size), covered)
        linear = Input.nested(element, *self._size)
        function, arguments = _FINISHES[step.scale]
        return function_band(function, "Float32", "Float32", linear, size=self._size, **arguments)


def _gain_steps(grid: Grid, width: int, height: int) -> Input:
    """One line or column of constant strips, which is the nearest that a VRT comes to an array."""
    count = len(grid.pixels)
    rows = [grid.values[at : at + count] for at in range(0, len(grid.values), count)]
    columns = list(zip(*rows, strict=True))
    is_across = all(map(_is_constant, columns))
    if not is_across and not all(map(_is_constant, rows)):
        raise Inexpressible("its gain varies with the incidence angle along both image axes")
    nodes, groups, size = (grid.pixels, columns, width) if is_across else (grid.lines, rows, height)
    means = list(map(fmean, groups))
    gains = [_between(nodes, means, index) for index in range(size)]
    levels = [round(10 * math.log10(gain) / _GAIN_STEP) for gain in gains]
    starts = [index for index in range(size) if not index or levels[index] != levels[index - 1]]
    if len(starts) > _MAX_GAIN_STEPS:
        raise Inexpressible("its gain varies too widely with the incidence angle")
    zero = Input.nested(sourced_band("Byte"), 1, 1)
    element = sourced_band("Float32")
    for start, end in zip(starts, [*starts[1:], size], strict=True):
        place = (start, 0, end - start, 1) if is_across else (0, start, 1, end - start)
        gain = (gains[start] + gains[end - 1]) / 2
        add_source(element, zero, "ComplexSource", place, ScaleOffset=gain, ScaleRatio=0)
    return Input.nested(element, *((size, 1) if is_across else (1, size)))


def _is_constant(gains: Sequence[float]) -> bool:
    return 10 * math.log10(max(gains) / min(gains)) <= _GAIN_STEP / 4


def _between(nodes: Sequence[float], values: Sequence[float], at: float) -> float:
    after = bisect_right(nodes, at)
    if after in (0, len(nodes)):
        return values[after and -1]
    share = (at - nodes[after - 1]) / (nodes[after] - nodes[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])
