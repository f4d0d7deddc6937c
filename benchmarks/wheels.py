"""to_rasterio beside Product.read and VRTs: PYTHON benchmarks/wheels.py FOLDER

Run it with each interpreter whose rasterio is to be measured. It needs no osgeo and no plugin.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from harness import Scenes, extra_memory, race, report

import gdal_ceos


def reading(opener: Callable[[], rasterio.DatasetReader], out: np.ndarray) -> Callable[[], None]:
    def read() -> None:
        with opener() as dataset:
            dataset.read(out=out)

    return read


def main(scenes: Scenes) -> None:
    scene = scenes.slc
    print(f"rasterio {rasterio.__version__} on GDAL {rasterio.__gdal_version__}")
    for title, options in (
        ("Sigma0 in dB at 8 x 4 looks", {"layer": "sigma0", "unit": "db", "looks": "8x4"}),
        ("Sigma0 in dB", {"layer": "sigma0", "unit": "db"}),
        ("Stored samples", {}),
    ):
        product = gdal_ceos.open(scene.entry, **options)
        out, vrt = product.read(), scene.folder / "layer.vrt"
        product.to_vrt(vrt, overwrite=True)
        contenders = {
            "to_rasterio": reading(product.to_rasterio, out),
            "Product.read": lambda product=product, out=out: product.read(out=out),
            "a VRT": reading(
                lambda name=vrt if options else scene.raw_vrt: rasterio.open(name), out
            ),
        }
        if "looks" in options:
            del contenders["a VRT"]
        report(title, race(contenders, rounds=3 if title == "Sigma0 in dB" else 9))
    opens = f"for _ in range({{}}): rasterio.open('/vsiceos/' + {scenes.l15.entry!r}).close()"
    prepare = f"import gdal_ceos, rasterio; gdal_ceos.register()\n{opens.format(200)}"
    print(f"\nMemory added by 10,000 opens: {extra_memory(prepare, opens.format(10_000)):.1f} MB")


warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
main(Scenes(Path(sys.argv[1]).absolute()))
