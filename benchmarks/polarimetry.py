"""Matrices, refined Lee and H/A/alpha beside polsartools, whose results must agree with ours."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from harness import Scenes, command, conda_python, convert, duel, report

from gdal_ceos.model.polarimetry import elements_of
from gdal_ceos.samples import write_sample

_SIZE = {"lines": 4000, "pixels": 3000}


def _peer(call: str, *arguments: object) -> object:
    python = conda_python("polsartools", "python=3.12", "gdal", "pip", pip="polsartools==0.13")
    return command(*python, "-c", f"import sys, polsartools as p; p.{call}", *arguments)


def _planes(folder: Path, names: tuple[str, ...]) -> np.ndarray:
    return np.array([np.fromfile(folder / f"{name}.bin", "f4") for name in names])


def run(scenes: Scenes) -> None:
    with tempfile.TemporaryDirectory(dir=scenes.folder) as name:
        scene, ours, out = Path(name, "quad"), Path(name, "ours", "T3"), Path(name, "out")
        write_sample("alos2-quad", scene, **_SIZE)
        matrix = "--polarimetry=t3", "--polsarpro"
        importing = "import_alos2_hbq_l11(sys.argv[1], mat='T3', azlks={}, rglks={}, fmt='bin')"
        window = "--filter=boxcar", "--filter-size=5"
        for title, flags, peer in (
            (
                "Import to T3 at 8 x 4 looks",
                (out, *matrix, "--looks=8x4"),
                _peer(importing.format(8, 4), scene),
            ),
            ("Import to T3", (ours, *matrix), _peer(importing.format(1, 1), scene)),
            (
                "Refined Lee on T3",
                (out, *matrix, "--filter=refined_lee"),
                _peer("filter_refined_lee(sys.argv[1], win=7, fmt='bin')", ours),
            ),
            (
                "H/A/alpha",
                (f"{out}.tif", "--polarimetry=h_a_alpha", *window),
                _peer("h_a_alpha_fp(sys.argv[1], win=5, fmt='bin')", ours),
            ),
        ):
            times = duel(command(*convert(scene, *flags)), {"polsartools": peer})
            report(f"{title}, whole commands", times)
        (theirs,) = {path.parent for path in scene.rglob("T11.bin")}
        a, b = (_planes(folder, elements_of("T3")) for folder in (ours, theirs))
        print(f"\nT3 differs by {np.max(np.abs(a - b) / a[[0, 5, 8]].sum(0)):.1e} of the span")
