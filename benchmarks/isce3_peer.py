"""An SLC geocoded by ISCE3: python isce3_peer.py JOB.json rtc|gslc OUTPUT

`job_for` writes the job, with gdal-ceos. The rest runs where conda-forge's isce3 is installed.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np


def isce3_command(job: Path, task: str, output: Path) -> list[object]:
    from harness import conda_python

    return [*conda_python("isce3", "isce3=0.25.8=*_cpu"), __file__, job, task, output]


def job_for(entry: Path | str, path: Path, centroid: float = 0.0, **options: Any) -> Path:
    """The geometry of an ALOS-2 SLC, and the grid of its map with these options."""
    import gdal_ceos
    from gdal_ceos.reading.dataset import Dataset

    product, image = gdal_ceos.open(entry, **options), Dataset(str(entry), {"layer": "beta0"})
    locator, band = image.scene.sensor().locator, image.description.bands[0]
    width, height = image.description.width, image.description.height
    near, far = (
        s.slant_range for s in locator.sights([(0.0, height / 2), (width - 1.0, height / 2)])
    )
    times, seconds = image.scene.line_time(), np.arange(-30.0, 31, 5)
    first, last = float(times.seconds(0.0)), float(times.seconds(height - 1.0))
    start = np.datetime64(times.epoch.replace(tzinfo=None), "ns")
    states = product.orbit(start + ((first + seconds) * 1e9).astype("timedelta64[ns]"))
    gain = gdal_ceos.open(entry, layer="beta0").read((0, height // 2, width, 1))[0, 0]
    gain /= gdal_ceos.open(entry, layer="intensity").read((0, height // 2, width, 1))[0, 0]
    job = {
        "source": band.source._asdict(),
        "gain": gain.tolist(),
        "seconds": seconds.tolist(),
        "states": [each.tolist() for each in states],
        "rate": (height - 1) / (last - first),
        "ranges": [near, (far - near) / (width - 1)],
        "wavelength": product.metadata.wavelength,
        "side": product.metadata.look_side.lower(),
        "grid": [*product.geotransform, product.width, product.height],
        "dem": str(options["dem"]),
        "doppler": centroid,
    }
    path.write_text(json.dumps(job))
    return path


def main(job: dict[str, Any], task: str, output: str) -> None:
    import isce3
    from osgeo import gdal

    gdal.UseExceptions()
    source, epoch = job["source"], isce3.core.DateTime(2020, 1, 1)
    vectors = [
        isce3.core.StateVector(epoch + isce3.core.TimeDelta(100 + time), position, velocity)
        for time, position, velocity in zip(job["seconds"], *job["states"], strict=True)
    ]
    orbit, shape = isce3.core.Orbit(vectors, epoch), (source["height"], source["width"])
    side = isce3.core.LookSide.Right if job["side"] == "right" else isce3.core.LookSide.Left
    radar = isce3.product.RadarGridParameters(
        100.0, job["wavelength"], job["rate"], *job["ranges"], side, *shape, epoch
    )
    x, dx, _, y, _, dy, width, height = job["grid"]
    record = np.dtype([("", f"V{source['pixel_offset']}"), ("samples", ">c8", shape[1])])
    samples = np.memmap(source["path"], record, "r", source["start"])["samples"]
    # ISCE3 knows no EPSG:4979, and takes all heights as above the ellipsoid.
    gdal.Translate("/vsimem/dem.tif", job["dem"], outputSRS="EPSG:4326")
    dem, level = isce3.io.Raster("/vsimem/dem.tif"), isce3.core.LUT2d()
    if task == "gslc":
        values = np.full((height, width), np.nan, "c8")
        grid = isce3.product.GeoGridParameters(x, y, dx, dy, width, height, 32654)
        isce3.geocode.geocode_slc(
            values, np.array(samples, "c8"), dem, radar, grid, orbit,
            isce3.core.LUT2d(job["doppler"]), level, isce3.core.Ellipsoid(), 1e-9, 25,
        )  # fmt: skip
        np.save(output, values)
        return
    memory = gdal.GetDriverByName("ENVI").Create("/vsimem/beta", *shape[::-1], 1, gdal.GDT_Float32)
    for top in range(0, shape[0], 256):
        block = np.array(samples[top : top + 256], "c8")
        memory.WriteArray((block.real**2 + block.imag**2) * np.float32(job["gain"]), 0, top)
    del memory
    geocoder = isce3.geocode.GeocodeFloat32()
    geocoder.orbit, geocoder.ellipsoid, geocoder.doppler = orbit, isce3.core.Ellipsoid(), level
    geocoder.threshold_geo2rdr, geocoder.numiter_geo2rdr = 1e-8, 25
    geocoder.geogrid(x, y, dx, dy, width, height, 32654)
    result = isce3.io.Raster(output, width, height, 1, gdal.GDT_Float32, "GTiff")
    geocoder.geocode(
        radar_grid=radar,
        input_raster=isce3.io.Raster("/vsimem/beta"),
        output_raster=result,
        dem_raster=dem,
        output_mode=isce3.geocode.GeocodeOutputMode.AREA_PROJECTION,
        flag_apply_rtc=True,
        rtc_upsampling=1,
        rtc_min_value_db=-30,
        dem_interp_method=isce3.core.DataInterpMethod.BICUBIC,
    )
    del result


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()), *sys.argv[2:])
