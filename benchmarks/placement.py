"""How far each way of georeferencing is from the true geometry of full-size simulated scenes."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from harness import SLC, Scenes
from osgeo import gdal

from gdal_ceos.samples import write_sample

SCAN = {"pixels": 9000, "lines": 115_000, "scans": 1}
CASES = {
    "ALOS-2 fine, 35 N": ("alos2-l11", SLC),
    "ALOS-2 fine, 80 N": ("alos2-l11", SLC | {"latitude": 80.0}),
    "ALOS-2 ultra-fine": (
        "alos2-l11",
        {"pixels": 25600, "lines": 32971, "sampling_rate": 104.7915957, "line_rate": 3297},
    ),
    "ALOS-2 ScanSAR scan, 35 N": ("alos2-scansar", SCAN),
    "ALOS-2 ScanSAR scan, 75 N": ("alos2-scansar", SCAN | {"latitude": 75.0}),
    "ALOS L1.1, 900 Hz squint": ("alos-l11", {"pixels": 9344, "lines": 18432}),
    "StriX stripmap": ("strix-slc", {"pixels": 9000, "lines": 32000}),
}
ROUTES = {
    "RPC, -500 to 9000 m": ["METHOD=RPC"],
    "GCP spline (-tps)": ["METHOD=GCP_TPS"],
    "GCP order 3": ["METHOD=GCP_POLYNOMIAL", "MAX_GCP_ORDER=3"],
    "GCP default": ["METHOD=GCP_POLYNOMIAL"],
}


def run(scenes: Scenes) -> None:
    print(
        f"\nLargest error in pixels, at 2000 random points\n  {'':28}"
        + "".join(f"{r:>22}" for r in ROUTES)
    )
    random = np.random.default_rng(0)
    for title, (kind, changes) in CASES.items():
        with tempfile.TemporaryDirectory(dir=scenes.folder) as folder:
            sample = write_sample(kind, Path(folder), sparse=True, polarizations=("HH",), **changes)
            swath, dataset = sample.swaths[0], gdal.Open(str(sample.entry))
            image = random.uniform(0, (swath.pixels - 1, swath.lines - 1), (2000, 2))
            errors = []
            for options in ROUTES.values():
                heights = np.full(2000, swath.flight.spec.reference_height)
                if options == ["METHOD=RPC"]:
                    heights = random.uniform(-500, 9000, 2000)
                ground = np.column_stack([*swath.ground(*image.T, heights), heights])
                found, _ = gdal.Transformer(dataset, None, options).TransformPoints(
                    1, ground.tolist()
                )
                errors.append(np.hypot(*(np.array(found)[:, :2] - 0.5 - image).T).max())
        print(f"  {title:28}" + "".join(f"{error:22.3g}" for error in errors), flush=True)
