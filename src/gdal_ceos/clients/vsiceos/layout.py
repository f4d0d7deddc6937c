"""Lays a dataset out as an uncompressed BigTIFF, whose tiles the kernel fills (tiled_file.h)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ... import _kernel
from ...model.description import SAMPLES, Description, overview_factors
from ...model.sources import RecordSource
from ...model.tiff import LONG, LONG8, SAMPLE_TAGS, SHORT, Tag, Tags, header
from ...reading.dataset import Dataset
from ...reading.tags import describing_tags

Size = tuple[int, int]  # width, height

_TILE = 2048, 256  # wide, because each line of a tile costs a call to the system
_MASK_TAGS = {254: Tag(LONG, (4,)), 258: Tag(SHORT, (8,)), 262: Tag(SHORT, (4,))}


class _Image(NamedTuple):
    tags: Tags
    readers: list[list[_kernel.Reader]]  # of each plane
    size: Size
    tile: Size
    sample_bytes: int

    def directory(self, start: int) -> tuple[Tags, int]:
        """With the offset at which its tiles end."""
        (width, height), (across, down) = self.size, self.tile
        count = len(self.readers) * -(-width // across) * -(-height // down)
        each = across * down * self.sample_bytes
        offsets = Tag(LONG8, tuple(range(start, start + count * each, each)))
        sizes = Tag(LONG, (each,) * count)
        numbers = {256: width, 257: height} | ({278: 1} if down == 1 else {322: across, 323: down})
        places = {273: offsets, 279: sizes} if down == 1 else {324: offsets, 325: sizes}
        tags = self.tags | places | {code: Tag(LONG, (n,)) for code, n in numbers.items()}
        return tags, start + count * each


def tiled_file(dataset: Dataset) -> _kernel.TiledFile:
    images, description = list(_images(dataset)), dataset.description

    def headed(start: int) -> bytes:
        directories = []
        for image in images:
            tags, start = image.directory(start)
            directories.append(tags)
        # GDAL reads the first kilobyte to tell the format, which must not cost a tile.
        return header(directories, True).ljust(4096, b"\0")

    samples = description.width * description.looks[1], description.height * description.looks[0]
    planes = [(each, image.size, samples, image.tile) for image in images for each in image.readers]
    return _kernel.TiledFile(headed(len(headed(0))), planes)


def _images(dataset: Dataset) -> Iterator[_Image]:
    description, bands = dataset.description, dataset.bands()
    size, sample_bytes = (description.width, description.height), SAMPLES[description.sample][1]
    each = list(map(dataset.reader.kernel_reader, bands))
    # Bands that share a pipeline share their tiles, so that it runs once.
    is_planar = description.pipeline is None
    readers = [[reader] for reader in each] if is_planar else [each]
    sample_bytes *= len(readers[0])
    tags = describing_tags(description, description.metadata, is_planar)
    yield _Image(tags, readers, size, _tile(description, size), sample_bytes)
    if dataset.may_have_lost_lines():
        yield _Image(_MASK_TAGS, [[_kernel.line_mask(each)]], size, _tile(description, size), 1)
    tags = {code: tag for code, tag in tags.items() if code in SAMPLE_TAGS} | {254: Tag(LONG, (1,))}
    for factor in overview_factors(*size) if description.averages else ():
        smaller = -(-size[0] // factor), -(-size[1] // factor)
        yield _Image(tags, readers, smaller, _tile(description, smaller), sample_bytes)


def _tile(description: Description, size: Size) -> Size:
    """A file that is cut short goes line by line, so that all the lines that it has can be read."""
    for source in (band.source for band in description.bands):
        if (
            isinstance(source, RecordSource)
            and source.lines_in_file < source.first_line + source.height
        ):
            return size[0], 1
    # Even tiles, so that the last is not mostly padding.
    across, down = (
        -(-side // (16 * -(-side // most))) * 16 for side, most in zip(size, _TILE, strict=True)
    )
    return across, down
