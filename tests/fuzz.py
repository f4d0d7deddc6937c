"""Fuzzes the parsers with atheris, outside CI: python tests/fuzz.py KIND -max_total_time=600

Each input is a list of edits to the headers of a sample of that kind. The kind `zip` edits the
directory of a zip with Shift-JIS names, and `tile` the start of a downloaded DEM tile.
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gdal_ceos"]):
    from archives import SHIFT_JIS_FOLDERS, zipped
    from exercise import POISONS, exercise, header_spans

    from gdal_ceos import FormatError
    from gdal_ceos.formats.families import missions
    from gdal_ceos.mapping.terrain.integrity import check_tiff
    from gdal_ceos.samples import write_sample

    list(missions())


def check_tile(path):
    with path.open("rb") as file, suppress(FormatError):
        check_tiff(file, path.name)


folder, kind = tempfile.TemporaryDirectory(), sys.argv.pop(1)
written = "alos2-l11" if kind in ("zip", "tile") else kind
sample = write_sample(written, Path(folder.name, "sample"), relief=True, lines=16, pixels=16)
entry, use = sample.entry, exercise
places = [(path, *span) for path in sorted(entry.parent.iterdir()) for span in header_spans(path)]
if kind == "zip":
    entry = zipped(sample, Path(folder.name, "a.zip"), SHIFT_JIS_FOLDERS[0])
    places = [(entry, entry.stat().st_size - 900, 900)]
if kind == "tile":
    entry, use = entry.with_name("dem.tif"), check_tile
    places = [(entry, 0, 900)]


def swap(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        old = file.read(len(data))
        file.seek(offset)
        file.write(data[: len(old)])
    return path, offset, old


def one_input(data):
    source, undo = atheris.FuzzedDataProvider(data), []
    while source.remaining_bytes() and len(undo) < 24:
        path, start, length = source.PickValueInList(places)
        offset = start + source.ConsumeIntInRange(0, length - 1)
        new = (
            source.PickValueInList(list(POISONS))
            if source.ConsumeBool()
            else source.ConsumeBytes(3)
        )
        undo.append(swap(path, offset, new))
    try:
        use(entry)
    finally:
        for edit in reversed(undo):
            swap(*edit)


atheris.Setup(sys.argv, one_input)
atheris.Fuzz()
