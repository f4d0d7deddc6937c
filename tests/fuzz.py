"""Fuzzes the parsers with atheris, outside CI: python tests/fuzz.py KIND -max_total_time=600

Each input is a list of edits to the headers of a sample of that kind.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gdal_ceos"]):
    from exercise import POISONS, exercise, header_spans

    from gdal_ceos.formats.families import missions
    from gdal_ceos.samples import write_sample

    list(missions())

folder = tempfile.TemporaryDirectory()
entry = write_sample(sys.argv.pop(1), Path(folder.name), relief=True, lines=16, pixels=16).entry
places = [(path, *span) for path in sorted(entry.parent.iterdir()) for span in header_spans(path)]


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
        exercise(entry)
    finally:
        for edit in reversed(undo):
            swap(*edit)


atheris.Setup(sys.argv, one_input)
atheris.Fuzz()
