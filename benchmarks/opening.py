"""What an open costs: in gdalinfo, in a running process, and in xarray."""

from __future__ import annotations

import tempfile
from pathlib import Path

from harness import Scenes, command, race, report
from osgeo import gdal


def run(scenes: Scenes) -> None:
    import ceos_alos2
    import xarray as xr

    l15, slc = scenes.l15, scenes.slc
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.tif")
        command("gdal_translate", "-srcwin", 0, 0, 64, 64, l15.entry, small)()
        contenders = {
            "a small GeoTIFF": command("gdalinfo", small),
            "L1.5": command("gdalinfo", l15.entry),
            "SLC, with GCPs and RPCs": command("gdalinfo", slc.entry),
            "SLC, without (-nogcp -nomd)": command("gdalinfo", "-nogcp", "-nomd", slc.entry),
        }
        report("gdalinfo", race(contenders, rounds=30))

    def open_and_ask(name: str, domain: str) -> None:
        dataset = gdal.Open(name)
        dataset.GetMetadata(domain)

    contenders = {
        "L1.5": lambda: gdal.Open(l15.entry),
        "SLC": lambda: gdal.Open(slc.entry),
        "SLC, then its RPCs": lambda: open_and_ask(slc.entry, "RPC"),
        "L1.5 gamma0": lambda: gdal.Open(l15.name("LAYER=GAMMA0")),
    }
    report("A further open in the same process", race(contenders, rounds=100))

    uncached = {"backend_options": {"use_cache": False}}
    contenders = {
        'engine="ceos"': lambda: xr.open_dataset(l15.entry, engine="ceos"),
        "xarray-ceos-alos2": lambda: ceos_alos2.open_alos2(str(l15.folder), **uncached),
    }
    report("Opening the L1.5 in xarray", race(contenders, rounds=3))
