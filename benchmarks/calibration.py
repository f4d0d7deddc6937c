"""Calibrated backscatter: against numpy, as a view of a whole scene, and at ten times the size."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import Scene, Scenes, race, report
from osgeo import gdal
from reading import copy_floor, mapped, memory_of_read, plain_read

DECIBELS = "LAYER=SIGMA0,UNIT=DB"


def with_numpy(scene: Scene, down: int, across: int, out: np.ndarray) -> None:
    """In chunks that stay in the processor's cache, in float32, with zero as no data."""
    samples, chunk = mapped(scene), 16
    width = out.shape[1] * across
    for top in range(0, len(out) * down, chunk):
        parts = (
            samples[top : min(top + chunk, len(out) * down), :width].view(">f4").astype(np.float32)
        )
        parts *= parts
        power = parts[:, ::2] + parts[:, 1::2]
        result = out[top // down : (top + chunk) // down]
        if down * across > 1:
            rows = power.reshape(-1, down, width)
            sums, counts = rows.sum(axis=1), (rows > 0).sum(axis=1, dtype=np.float32)
            power = sum(sums[:, i::across] for i in range(across))
            power /= sum(counts[:, i::across] for i in range(across))
        else:
            power[power == 0] = np.nan
        np.log10(power, out=result)
        result *= 10
        result += -83 - 32


def through_plugin(name: str, out: np.ndarray) -> Callable[[], object]:
    return lambda: gdal.Open(name).ReadAsArray(buf_obj=out)


def against_numpy(scene: Scene, down: int, across: int) -> None:
    ours, theirs = np.ones((2, scene.height // down, scene.width // across), np.float32)
    looks = f",LOOKS={down}x{across}"
    contenders = {
        "plugin": through_plugin(scene.name(DECIBELS + looks), ours),
        "plugin, gamma0": through_plugin(scene.name("LAYER=GAMMA0,UNIT=DB" + looks), ours.copy()),
        "plain read of the bytes": plain_read(scene),
        "the system's copy alone": copy_floor(scene),
        "chunked numpy": lambda: with_numpy(scene, down, across, theirs),
    }
    report(f"sigma0 in dB at {down}x{across} looks", race(contenders, rounds=9))
    print(f"  largest difference from numpy: {np.abs(ours - theirs).max():.6f} dB")


def view(scene: Scene) -> None:
    out = np.ones((1000, 1000 * scene.width // scene.height), np.float32)
    contenders = {
        "plugin": through_plugin(scene.name(DECIBELS), out),
        "plain read": plain_read(scene),
    }
    report("A 1000-pixel view of the whole scene, warm", race(contenders))
    report("The same, cold", race(contenders, rounds=3, before=scene.evict))
    contenders["plain read"]()
    script = Path(__file__).with_name("qgis_view.py")
    for plugins in (os.environ["GDAL_DRIVER_PATH"], "disable"):
        variables = os.environ | {"GDAL_DRIVER_PATH": plugins}
        subprocess.run([sys.executable, script, scene.entry], check=True, env=variables)


def scaling(scenes: Scenes) -> None:
    options, contenders = DECIBELS + ",LOOKS=8x4", {}
    sizes = {"1 GB": scenes.slc, "10 GB": scenes.large_slc}
    for title, scene in sizes.items():
        out = np.ones((scene.height // 8, scene.width // 4), np.float32)
        contenders[title] = through_plugin(scene.name(options), out)
    report("sigma0 in dB at 8x4 looks, at ten times the size", race(contenders))
    for title, scene in sizes.items():
        print(f"  memory beyond the buffer, {title}: {memory_of_read(scene, options):.1f} MB")


def run(scenes: Scenes) -> None:
    against_numpy(scenes.slc, 8, 4)
    against_numpy(scenes.slc, 1, 1)
    view(scenes.slc)
