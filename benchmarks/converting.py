"""The time and the peak memory of `gdal-ceos convert`."""

from __future__ import annotations

import tempfile
import time

from harness import Scenes, extra_memory


def run(scenes: Scenes) -> None:
    print("\ngdal-ceos convert on the SLC, sigma0 in dB")
    for looks in ("1x1", "8x4"):
        with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
            prepare = f"""
import pathlib
from gdal_ceos.export.convert import convert
from gdal_ceos.reading.dataset import Dataset
product = Dataset({scenes.slc.entry!r}, dict(layer="sigma0", unit="db", looks={looks!r}))
"""
            start = time.perf_counter()
            memory = extra_memory(
                prepare, f"convert(product, pathlib.Path({folder!r}, 'a.tif'), False)"
            )
        print(f"  looks {looks}{time.perf_counter() - start:6.1f} s{memory:7.0f} MB")
