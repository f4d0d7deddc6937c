"""Terrain-flattened maps, beside ISCE3."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

import mountains
import rasterio
from harness import Scene, Scenes, command, convert, duel, evict, peak, race, report
from isce3_peer import isce3_command, job_for
from reading import plain_read

import gdal_ceos
from gdal_ceos.samples import write_sample


def flatten(scene: Scene, output: Path, *flags: object, size: int = 25) -> list[object]:
    """Later flags take the place of these."""
    usual = "--layer=gamma0_rtc", "--dem", scene.folder / "dem.tif", "--resolution", size
    return convert(scene.folder, output, *usual, *flags)


def run(scenes: Scenes) -> None:
    scene, quad = scenes.slc, scenes.quad
    options = {"layer": "gamma0_rtc", "dem": scene.folder / "dem.tif", "resolution": 25}
    with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
        out = Path(folder, "out.tif")
        job = job_for(scene.entry, Path(folder, "job.json"), **options)
        peer, ours = isce3_command(job, "rtc", out), flatten(scene, out)
        print("\nPeak memory")
        times = duel(command(*ours), {"ISCE3": lambda: peak("ISCE3", peer)}, scene.warm)
        report("The SLC flattened at 25 m, whole commands", times)
        three = "--layer=gamma0_rtc,mask,local_incidence"
        contenders = {
            "one polarisation": flatten(quad, out, "--polarization=HH"),
            "two": flatten(quad, out, "--polarization=HH+HV"),
            "four": flatten(quad, out),
            "one, with MASK and LOCAL_INCIDENCE": flatten(
                quad, Path(folder), "--polarization=HH", three
            ),
            "T3": flatten(quad, out, "--polarimetry=t3"),
            "one, at 10 m": flatten(quad, out, "--polarization=HH", size=10),
        }
        runs = {title: command(*arguments) for title, arguments in contenders.items()}
        report("More in one pass", race(runs, rounds=3))
        cold = {"convert, 25 m": command(*ours), "plain read": plain_read(scene)}
        report("Cold", race(cold, rounds=3, before=scene.evict))
        print("\nPeak memory")
        for title, arguments in contenders.items():
            peak(title, arguments)

    opened: list[gdal_ceos.Product] = []
    grid = gdal_ceos.open(scene.entry, **options)
    window = grid.width // 2 - 256, grid.height // 2 - 256, 512, 512
    reads = {"512 x 512": lambda: opened.pop().read(window), "all": lambda: opened.pop().read()}
    times = race(reads, before=lambda: opened.append(gdal_ceos.open(scene.entry, **options)))
    report(f"Product.read of the {grid.width} x {grid.height} map at 25 m", times)


def accuracy(scenes: Scenes) -> None:
    """GDAL_CEOS_REAL_DATA adds the real mountains."""

    grounds = {"rough": mountains.rough_mountains()}
    if real := os.environ.get("GDAL_CEOS_REAL_DATA"):
        grounds["real"] = mountains.real_mountains(Path(real))
    print("\ndB: 99% of valid cells within, 95% of layover within, the mean of layover")
    for name, heights in grounds.items():
        with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
            entry, dem = mountains.mountain_sample(
                lambda kind, **changes: write_sample(
                    kind, Path(tempfile.mkdtemp(dir=folder)), **changes
                ),
                heights,
            )
            for size in (10, 20, 50):
                options = {"dem": dem, "geoid": "none", "resolution": size}
                ours, mask = (
                    gdal_ceos.open(entry, layer=layer, **options).read()[0]
                    for layer in ("gamma0_rtc", "mask")
                )
                job, out = (
                    job_for(entry, Path(folder, "job.json"), layer="mask", **options),
                    Path(folder, "out.tif"),
                )
                command(*isce3_command(job, "rtc", out))()
                with rasterio.open(out) as theirs:
                    for who, flat in (("gdal-ceos", ours), ("ISCE3", theirs.read(1))):
                        figures = "".join(f"{x:8.2f}" for x in mountains.figures(flat, mask))
                        print(f"  {name:6}{size:3} m  {who:10}{figures}", flush=True)


def scaling(scenes: Scenes) -> None:
    scansar = scenes.folder / "scansar"
    if not scansar.exists():
        size = {"lines": 21000, "pixels": 5000, "bursts": 60, "line_rate": 400.0}
        write_sample("alos2-specan", scansar, polarizations=("HH",), **size)
    large = scenes.large_slc
    large.evict()
    evict(scansar)
    print("\nPeak memory of convert at 25 m, cold")
    with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
        out, quad = Path(folder, "out.tif"), Path(folder, "quad")
        peak("ten times the SLC, flattened", flatten(large, out))
        pair = "--secondary", large.entry, "--layer=wrapped_phase,coherence"
        peak("the same, paired with itself", flatten(large, Path(folder), *pair))
        size = {"lines": large.height, "pixels": large.width}
        write_sample("alos2-quad", quad, sparse=True, **size)
        for image in quad.glob("IMG-*"):  # one image stands for all four, to spare the disk
            image.unlink()
            image.symlink_to(large.image)
        peak(
            "the same, as a flattened T3",
            convert(quad, out, *flatten(large, out)[7:], "--polarimetry=t3"),
        )
        peak("5 scans of 60 bursts", convert(scansar, out, "--layer=gamma0", "--resolution=25"))
