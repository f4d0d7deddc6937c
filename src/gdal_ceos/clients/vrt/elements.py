"""The VRT elements from which bands are put together. Nested VRTs are written inline."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element as Element

Rectangle = tuple[int, int, int, int]  # left, top, width, height


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = ElementTree.SubElement(parent, tag, {k: str(v) for k, v in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def dataset(width: int, height: int) -> Element:
    return Element("VRTDataset", rasterXSize=str(width), rasterYSize=str(height))


class Input(NamedTuple):
    """A band that a source can name."""

    name: str
    width: int
    height: int
    data_type: str
    relative: bool = False
    band: int = 1

    @classmethod
    def nested(cls, band: Element, width: int, height: int) -> Input:
        """GDAL hands the outer VRT's folder down, so relative names still work inside."""
        root = dataset(width, height)
        root.append(band)
        text = ElementTree.tostring(root, encoding="unicode")
        return cls(text, width, height, band.attrib["dataType"])


def sourced_band(data_type: str, nodata: float | None = None) -> Element:
    band = Element("VRTRasterBand", dataType=data_type)
    if nodata is not None:
        add(band, "NoDataValue", nodata)
    return band


def function_band(
    function: str,
    data_type: str,
    transfer: str,
    *inputs: Input,
    size: tuple[int, int],
    **arguments: object,
) -> Element:
    band = Element("VRTRasterBand", dataType=data_type, subClass="VRTDerivedRasterBand")
    add(band, "PixelFunctionType", function)
    if arguments:
        add(band, "PixelFunctionArguments", **arguments)
    add(band, "SourceTransferType", transfer)
    for each in inputs:
        add_source(band, each, to=(0, 0, *size))
    return band


def add_source(
    band: Element,
    source: Input,
    kind: str = "SimpleSource",
    to: Rectangle | None = None,
    part: Rectangle | None = None,
    **children: object,
) -> None:
    # Otherwise a reduced read would average its way down to the complex samples.
    element = add(band, kind, **({} if kind == "AveragedSource" else {"resampling": "nearest"}))
    # Not shared: two products in two folders can have the very same inline text.
    add(element, "SourceFilename", source.name, relativeToVRT=int(source.relative), shared=0)
    add(element, "SourceBand", source.band)
    add(
        element,
        "SourceProperties",
        RasterXSize=source.width,
        RasterYSize=source.height,
        DataType=source.data_type,
    )
    whole = (0, 0, source.width, source.height)
    for tag, (left, top, width, height) in (("SrcRect", part or whole), ("DstRect", to or whole)):
        add(element, tag, xOff=left, yOff=top, xSize=width, ySize=height)
    for tag, text in children.items():
        add(element, tag, text)
