"""Terrain-flattened maps, beside sarsen and gdalwarp -rpc.

SARSEN_PYTHON names an interpreter that has sarsen; by default it is the one of scripts/test.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import Scene, Scenes, command, evict, race, report
from reading import plain_read

import gdal_ceos
from gdal_ceos.samples import write_sample

_HERE = Path(__file__).parent


def _convert(source: Path, output: Path, *flags: object) -> list[object]:
    return [sys.executable, "-m", "gdal_ceos", "convert", source, output, "--overwrite", *flags]


def _flatten(scene: Scene, output: Path, size: int) -> list[object]:
    flags = "--layer=gamma0_rtc", "--dem", scene.folder / "dem.tif", "--resolution", size
    return _convert(scene.folder, output, *flags)


def _peak(title: str, arguments: list[object]) -> None:
    """Needs GNU time, because a child's own count starts from the size of its parent."""
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%M", *map(str, arguments)]
    kilobytes = int(subprocess.run(timed, check=True, capture_output=True).stderr.split()[-1])
    print(f"  {title:44}{time.perf_counter() - start:8.1f} s{kilobytes / 1024:7.0f} MB", flush=True)


def run(scenes: Scenes) -> None:
    scene, dem = scenes.slc, scenes.slc.folder / "dem.tif"
    options = {"layer": "gamma0_rtc", "dem": dem, "resolution": 25}
    grid = gdal_ceos.open(scene.entry, **options)
    x, step, _, y, _, _ = grid.geotransform
    warp = ["gdalwarp", "-overwrite", "-t_srs", "EPSG:32654", "-tr", 25, 25]
    warp += ["-te", x, y - step * grid.height, x + step * grid.width, y]
    python = os.environ.get("SARSEN_PYTHON", _HERE.parent / "build/newest/bin/python")
    with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
        out, dem25 = Path(folder, "out.tif"), Path(folder, "dem25.tif")
        command(*warp, "-r", "cubic", dem, dem25)()  # sarsen's grid is its DEM's
        sarsen = [
            "env",
            "-u",
            "PROJ_DATA",
            python,
            _HERE / "sarsen_peer.py",
            scene.entry,
            dem25,
            out,
        ]
        rpc = "-rpc", "-to", f"RPC_DEM={dem}", "-et", 0, "-r", "bilinear", "-multi"
        rpc += "-wo", "NUM_THREADS=ALL_CPUS", scene.name("LAYER=SIGMA0,LOOKS=4x4")
        contenders = {
            "convert, 25 m": command(*_flatten(scene, out, 25)),
            "convert, 10 m": command(*_flatten(scene, out, 10)),
            "sarsen, 25 m": command(*sarsen, "1x1", "8x8"),
            "sarsen, 25 m, given our 8x4 looks": command(*sarsen, "8x4", "1x2"),
            "gdalwarp -rpc, 4x4 looks, not flattened": command(*warp, *rpc, out),
        }
        report("The SLC flattened, whole commands", race(contenders, rounds=3))
        cold = {"convert, 25 m": contenders["convert, 25 m"], "plain read": plain_read(scene)}
        report("The same, cold", race(cold, rounds=3, before=scene.evict))
        print("\nPeak memory")
        _peak("convert, 25 m", _flatten(scene, out, 25))
        _peak("convert, 10 m", _flatten(scene, out, 10))
        _peak("sarsen, 25 m", [*sarsen, "1x1", "8x8"])

    opened: list[gdal_ceos.Product] = []
    window = grid.width // 2 - 256, grid.height // 2 - 256, 512, 512
    reads = {"512 x 512": lambda: opened.pop().read(window), "all": lambda: opened.pop().read()}
    times = race(reads, before=lambda: opened.append(gdal_ceos.open(scene.entry, **options)))
    report(f"Product.read of the {grid.width} x {grid.height} map at 25 m", times)


def scaling(scenes: Scenes) -> None:
    scansar = scenes.folder / "scansar"
    if not scansar.exists():
        size = {"lines": 21000, "pixels": 5000, "bursts": 60, "line_rate": 400.0}
        write_sample("alos2-specan", scansar, polarizations=("HH",), **size)
    scenes.large_slc.evict()
    evict(scansar)
    print("\nPeak memory of convert at 25 m, cold")
    with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
        out = Path(folder, "out.tif")
        _peak("ten times the SLC, flattened", _flatten(scenes.large_slc, out, 25))
        _peak("5 scans of 60 bursts", _convert(scansar, out, "--layer=gamma0", "--resolution=25"))
