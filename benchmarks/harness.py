"""Timing, memory and the synthetic scenes that the benchmarks share."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path

import gdal_ceos
from gdal_ceos.samples import KINDS, write_sample
from gdal_ceos.samples.pair import later

_PEERS = Path(__file__).parents[1] / "build" / "peers"
SLC = {"pixels": 9612, "lines": 13700}
L15 = {"pixels": 12870, "lines": 13161}


def evict(folder: Path) -> None:
    """Drops its images from the page cache, which lets go only of what has been written out."""
    os.sync()
    for image in folder.glob("IMG-*"):
        with image.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


class Scene:
    def __init__(self, folder: Path, kind: str, **changes: object) -> None:
        if not any(folder.glob("VOL-*")):
            write_sample(kind, folder, relief=True, **{"polarizations": ("HH",)} | changes)
            os.sync()
        self.folder = folder
        self.entry = str(next(folder.glob("VOL-*")))
        self.image = next(p for p in folder.glob("IMG-*") if p.suffix not in (".xml", ".index"))
        self.product = gdal_ceos.open(self.entry)
        self.width, self.height = self.product.width, self.product.height
        self.stride = (self.image.stat().st_size - 720) // self.height
        self.prefix = self.stride - self.width * self.product.dtype.itemsize

    def name(self, options: str) -> str:
        return f"CEOS_PRODUCT:{options}:{self.entry}"

    @cached_property
    def raw_vrt(self) -> str:
        """What a user of stock GDAL would write: one raw band."""
        data_type = "CFloat32" if self.product.dtype.kind == "c" else "UInt16"
        path = self.folder / "raw.vrt"
        path.write_text(
            f'<VRTDataset rasterXSize="{self.width}" rasterYSize="{self.height}">'
            f'<VRTRasterBand dataType="{data_type}" band="1" subClass="VRTRawRasterBand">'
            f'<SourceFilename relativeToVRT="1">{self.image.name}</SourceFilename>'
            f"<ImageOffset>{720 + self.prefix}</ImageOffset><LineOffset>{self.stride}</LineOffset>"
            f"<PixelOffset>{self.product.dtype.itemsize}</PixelOffset><ByteOrder>MSB</ByteOrder>"
            "</VRTRasterBand></VRTDataset>"
        )
        return str(path)

    def evict(self) -> None:
        evict(self.folder)

    def warm(self) -> None:
        """A virtual machine may empty its page cache while a slow peer runs."""
        for image in self.folder.glob("IMG-*"):
            with image.open("rb", buffering=0) as file:
                while file.read(1 << 20):
                    pass


class Scenes:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def slc(self) -> Scene:
        return Scene(self.folder / "slc", "alos2-l11", **SLC)

    @cached_property
    def later_slc(self) -> Scene:
        second = later(KINDS["alos2-l11"][1])
        orbit = {"incidence": second.incidence, "second_of_day": second.second_of_day}
        return Scene(self.folder / "later", "alos2-l11", **SLC | orbit)

    @cached_property
    def quad(self) -> Scene:
        return Scene(
            self.folder / "quad", "alos2-quad", polarizations=("HH", "HV", "VH", "VV"), **SLC
        )

    @cached_property
    def l15(self) -> Scene:
        return Scene(self.folder / "l15", "alos2-l15", **L15)

    @cached_property
    def large_slc(self) -> Scene:
        return Scene(self.folder / "slc10", "alos2-l11", pixels=30396, lines=43323)


def race(
    contenders: Mapping[str, Callable[[], object]],
    rounds: int = 5,
    before: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """Median seconds. The contenders take turns, after one round that is not counted."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, run in contenders.items():
            before()
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def duel(
    ours: Callable[[], object],
    peers: Mapping[str, Callable[[], object]],
    before: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """As `race`, but peers that take minutes run only once."""
    times = race({"gdal-ceos": ours}, rounds=3, before=before)
    for name, run in peers.items():
        before()
        start = time.perf_counter()
        run()
        times[name] = time.perf_counter() - start
    return times


def report(title: str, times: Mapping[str, float]) -> None:
    """Each time, and its ratio to the first."""
    print(f"\n{title}")
    ours = next(iter(times.values()))
    for name, seconds in times.items():
        print(f"  {name:44}{seconds * 1000:10.1f} ms{seconds / ours:9.2f}x", flush=True)


def command(*arguments: object) -> Callable[[], object]:
    def run() -> None:
        done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}failed: {' '.join(done.args)}")

    return run


def convert(source: Path, output: object, *flags: object) -> list[object]:
    return [sys.executable, "-m", "gdal_ceos", "convert", source, output, "--overwrite", *flags]


def conda_python(name: str, *packages: str, pip: str = "") -> list[object]:
    """The command that runs a peer's Python, which is installed from conda-forge the first time."""
    home = _PEERS / name
    if not home.exists():
        channel = "--override-channels", "--channel", "conda-forge"
        command("micromamba", "create", "--yes", *channel, "--prefix", home, *packages)()
        if pip:
            command(home / "bin" / "python", "-m", "pip", "install", pip)()
    data = f"PROJ_DATA={home}/share/proj", f"GDAL_DATA={home}/share/gdal"
    return ["env", "-u", "GDAL_DRIVER_PATH", *data, home / "bin" / "python"]


def peak(title: str, arguments: list[object]) -> None:
    """Needs GNU time, because a child's own count starts from the size of its parent."""
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%M", *map(str, arguments)]
    kilobytes = int(subprocess.run(timed, check=True, capture_output=True).stderr.split()[-1])
    print(f"  {title:44}{time.perf_counter() - start:8.1f} s{kilobytes / 1024:7.0f} MB", flush=True)


def extra_memory(prepare: str, work: str) -> float:
    """By how many MB `work` raises the peak resident size of a fresh process."""
    script = f"""
import re
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
{prepare}
before = peak()
{work}
print((peak() - before) / 1024)
"""
    return float(subprocess.check_output([sys.executable, "-c", script], text=True).split()[-1])
