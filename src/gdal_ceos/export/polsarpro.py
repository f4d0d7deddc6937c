"""Writes a matrix as a PolSARpro folder: a .bin and a .hdr for each element, and config.txt."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path

from ..errors import CeosError, OptionError
from ..model.polarimetry import FORMS
from ..reading.dataset import Dataset
from ..reading.outputs import staged
from .cog import Progress

_DUAL_TYPES: dict[tuple[str, ...], str] = {
    ("HH", "HV"): "pp1",
    ("VH", "VV"): "pp2",
    ("HH", "VV"): "pp3",
}
_ROWS_AT_ONCE = 128


def _header(dataset: Dataset, name: str) -> str:
    description = dataset.description
    items = {
        "samples": description.width,
        "lines": description.height,
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bsq",
        "byte order": 0,
        "band names": f"{{{name}.bin}}",
        "data ignore value": "nan",
    }
    if grid := description.map_grid:
        x, a, b, y, d, e = grid.geotransform
        if b or d:
            raise OptionError(f"{dataset.path}: a PolSARpro folder cannot hold a rotated grid")
        items["map info"] = f"{{Arbitrary, 1, 1, {x!r}, {y!r}, {a!r}, {-e!r}}}"
        items["coordinate system string"] = f"{{{grid.crs}}}"
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in items.items())


def write_polsarpro(dataset: Dataset, folder: Path, overwrite: bool, progress: Progress) -> None:
    form = FORMS.get(dataset.options.polarimetry or "")
    if form is None or form.bands:
        raise OptionError(
            f"{dataset.path}: a PolSARpro folder holds a matrix: give --polarimetry C2, C3 or T3"
        )
    width, height = dataset.description.width, dataset.description.height
    kind = (
        _DUAL_TYPES.get(dataset.metadata.polarizations[:2], "pp1")
        if form.matrix == "C2"
        else "full"
    )
    settings = {"Nrow": height, "Ncol": width, "PolarCase": "monostatic", "PolarType": kind}
    texts = {
        "config.txt": "---------\n".join(f"{key}\n{value}\n" for key, value in settings.items())
    }
    texts |= {f"{band.name}.bin.hdr": _header(dataset, band.name) for band in dataset.bands()}
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise CeosError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    with ExitStack() as drafts:  # config.txt gets its name last, once all the rest is whole
        for name, text in texts.items():
            drafts.enter_context(staged(folder / name, overwrite)).write_bytes(text.encode())
        paths = [
            drafts.enter_context(staged(folder / f"{band.name}.bin", overwrite))
            for band in dataset.bands()
        ]
        with ExitStack() as stack:
            files = [stack.enter_context(path.open("wb")) for path in paths]
            for top in range(0, height, _ROWS_AT_ONCE):
                for file, plane in zip(
                    files, dataset.read((slice(top, top + _ROWS_AT_ONCE), slice(None))), strict=True
                ):
                    file.write(plane.data)
                progress(top / height)
