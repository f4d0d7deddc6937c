"""Stored samples: whole scenes, windows and gdal_translate."""

from __future__ import annotations

import mmap
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import Scene, Scenes, command, extra_memory, race, report
from osgeo import gdal

CHUNK = 1 << 19


def _room_for(scene: Scene) -> np.ndarray:
    """Starts at a page, because some processors copy five times as slowly to just past one."""
    size = scene.image.stat().st_size
    buffer = np.ones(size + mmap.PAGESIZE, np.uint8)
    return buffer[-buffer.ctypes.data % mmap.PAGESIZE :][:size]


def plain_read(scene: Scene) -> Callable[[], object]:
    """All the file's bytes into a buffer that is already mapped, with one read call."""
    buffer = _room_for(scene)

    def read() -> None:
        with scene.image.open("rb", buffering=0) as file:
            done = 0
            while done < len(buffer):
                done += file.readinto(buffer[done:])

    return read


def _copy(scene: Scene, place: Callable[[int, int], object]) -> Callable[[], object]:
    """The system's copy out of its cache, on all cores, to `place(core, offset)`."""
    cores, offsets = len(os.sched_getaffinity(0)), range(0, scene.image.stat().st_size, CHUNK)

    def read_share(core: int) -> None:
        with scene.image.open("rb", buffering=0) as file:
            for offset in offsets[
                len(offsets) * core // cores : len(offsets) * (core + 1) // cores
            ]:
                os.preadv(file.fileno(), [place(core, offset)], offset)

    def read() -> None:
        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(read_share, range(cores)))

    return read


def copy_floor(scene: Scene) -> Callable[[], object]:
    """Each chunk over the last, so that nothing is written to main memory."""
    scratch = [mmap.mmap(-1, CHUNK, mmap.MAP_PRIVATE) for _ in os.sched_getaffinity(0)]
    return _copy(scene, lambda core, _: scratch[core])


def copy_into_buffer(scene: Scene) -> Callable[[], object]:
    buffer = memoryview(_room_for(scene))
    return _copy(scene, lambda _, offset: buffer[offset : offset + CHUNK])


def mapped(scene: Scene) -> np.ndarray:
    samples = scene.product.dtype.newbyteorder(">")
    record = np.dtype([("prefix", f"V{scene.prefix}"), ("samples", samples, scene.width)])
    return np.memmap(scene.image, record, "r", 720)["samples"]


def whole(scene: Scene, title: str) -> None:
    import ceos_alos2

    out = np.ones((scene.height, scene.width), scene.product.dtype)

    def through_gdal(name: str, threads: str = "ALL_CPUS") -> Callable[[], object]:
        def read() -> None:
            gdal.SetConfigOption("GDAL_NUM_THREADS", threads)
            gdal.Open(name).ReadAsArray(buf_obj=out)
            gdal.SetConfigOption("GDAL_NUM_THREADS", None)

        return read

    peer = ceos_alos2.open_alos2(str(scene.folder), backend_options={"use_cache": False})
    contenders = {
        "plugin": through_gdal(scene.entry),
        "plugin, one thread": through_gdal(scene.entry, "1"),
        "Product.read": lambda: scene.product.read(out=out[np.newaxis]),
        "plain read of the bytes": plain_read(scene),
        "the system's copy alone": copy_floor(scene),
        "the system's copy into the buffer": copy_into_buffer(scene),
        "np.memmap": lambda: np.copyto(out, mapped(scene)),
        "GDAL's raw VRT band": through_gdal(scene.raw_vrt),
        "xarray-ceos-alos2, already open": lambda: peer["imagery/HH/data"].copy().values,
    }
    report(f"Whole {title} into a buffer", race(contenders, rounds=9))


def windows(scene: Scene, title: str) -> None:
    corners = np.random.default_rng(0).integers(
        0, (scene.width - 512, scene.height - 512), (200, 2)
    )

    def through_gdal(name: str) -> Callable[[], object]:
        def read() -> None:
            dataset = gdal.Open(name)
            for x, y in corners.tolist():
                dataset.ReadAsArray(x, y, 512, 512)

        return read

    def through_memmap() -> None:
        samples = mapped(scene)
        for x, y in corners:
            samples[y : y + 512, x : x + 512].astype(scene.product.dtype)

    contenders = {
        "plugin": through_gdal(scene.entry),
        "GDAL's raw VRT band": through_gdal(scene.raw_vrt),
        "np.memmap": through_memmap,
    }
    report(f"200 random windows of 512 x 512, {title}", race(contenders))


def translate(scene: Scene, title: str) -> None:
    with tempfile.TemporaryDirectory(dir=scene.folder.parent) as folder:
        output = Path(folder, "out.tif")
        contenders = {
            "plugin": command("gdal_translate", scene.entry, output),
            "GDAL's raw VRT band": command("gdal_translate", scene.raw_vrt, output),
        }
        times = race(
            contenders, rounds=21, before=lambda: [path.unlink() for path in Path(folder).iterdir()]
        )
    report(f"gdal_translate to GeoTIFF, {title}", times)


def cold(scene: Scene) -> None:
    out = np.ones((scene.height, scene.width), scene.product.dtype)
    contenders = {
        "plain read of the bytes": plain_read(scene),
        "whole read": lambda: gdal.Open(scene.entry).ReadAsArray(buf_obj=out),
        "gdalinfo": command("gdalinfo", scene.entry),
    }
    report("The SLC, cold", race(contenders, before=scene.evict))
    # Scattered reads leave the cache in small pieces, which would slow every later contender.
    scene.evict()
    contenders["plain read of the bytes"]()


def memory_of_read(scene: Scene, options: str) -> float:
    prepare = f"""
import numpy as np
from osgeo import gdal, gdal_array
dataset = gdal.Open({scene.name(options)!r})
kind = gdal_array.GDALTypeCodeToNumericTypeCode(dataset.GetRasterBand(1).DataType)
out = np.ones((dataset.RasterYSize, dataset.RasterXSize), kind)
"""
    return extra_memory(prepare, "dataset.ReadAsArray(buf_obj=out)")


def run(scenes: Scenes) -> None:
    for scene, title in ((scenes.slc, "SLC"), (scenes.l15, "L1.5")):
        whole(scene, title)
        windows(scene, title)
        translate(scene, title)
        print(
            f"\nMemory beyond the buffer, whole {title}: {memory_of_read(scene, 'LAYER=DN'):.1f} MB"
        )
    cold(scenes.slc)
