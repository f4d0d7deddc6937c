"""Helpers for the tests. They use byte positions from the documents, not the layout tables."""

import ctypes
import http.server
import io
import os
import re
import shutil
import struct
import subprocess
import sys
import sysconfig
import threading
import urllib.parse
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import gdal_ceos

WINDOWS = sys.platform == "win32"
SUMMARY, MAP, PLATFORM, RADIOMETRIC, FACILITY = 10, 20, 30, 50, 200


def one(folder, pattern):
    (path,) = Path(folder).glob(pattern)
    return path


def sibling(sample, pattern):
    return one(sample.entry.parent, pattern)


def stored(path):
    """The samples of a SAR image file."""
    data = Path(path).read_bytes()
    length, pixels, prefix = int(data[186:192]), int(data[248:256]), int(data[276:280])
    kind = np.dtype(">c8" if data[428:431] == b"C*8" else ">u2")
    records = np.frombuffer(data, np.uint8, offset=720).reshape(-1, length)
    return records[:, prefix:].copy().view(kind).reshape(-1, pixels).astype(kind.newbyteorder("="))


def stack(sample, pattern="IMG-*"):
    return np.array([stored(path) for path in sorted(sample.entry.parent.glob(pattern))])


def mean_power(samples, down=1, across=1):
    """In float64, with zeros left out."""
    power = np.abs(samples.astype(np.complex128)) ** 2
    return cell_means(np.where(power > 0, power, np.nan), down, across)


def cell_means(values, down, across):
    *bands, lines, pixels = values.shape
    cells = values[..., : lines // down * down, : pixels // across * across]
    cells = cells.reshape(*bands, lines // down, down, pixels // across, across)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.nanmean(cells, axis=(-3, -1))


def decibels(values):
    return 10 * np.log10(values)


def record_offset(path, type_code):
    """Of the last record with this type code."""
    data, offset, found = Path(path).read_bytes(), 0, None
    while offset < len(data):
        found = offset if data[offset + 5] == type_code else found
        offset += int.from_bytes(data[offset + 8 : offset + 12], "big")
    return found


def patch(path, first, value, record=None, offset=0):
    """Overwrites from the 1-based byte `first` of a record, or of the file."""
    with open(path, "r+b") as file:
        file.seek((record_offset(path, record) if record else offset) + first - 1)
        file.write(value.encode() if isinstance(value, str) else value)


def field(path, first, last, record=None):
    offset = record_offset(path, record) if record else 0
    return Path(path).read_bytes()[offset + first - 1 : offset + last].decode().strip()


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def metres_between(a, b):
    """Of two nearby (longitude, latitude) pairs."""
    east = (np.subtract(a[0], b[0]) + 180) % 360 - 180
    return 111_320 * np.hypot(east * np.cos(np.radians(a[1])), np.subtract(a[1], b[1]))


def open_quietly(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gdal_ceos.CeosWarning)
        return gdal_ceos.open(path, **options)


def run(*arguments, check=True, **variables):
    done = subprocess.run(
        list(map(str, arguments)),
        capture_output=True,
        text=True,
        env=os.environ | variables,
        timeout=200,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def qgis_python():
    """The interpreter that QGIS was built for, which lies beside it."""
    return Path(shutil.which("qgis")).with_name("python3")


def cli_process(*arguments, **options):
    command = [Path(sysconfig.get_path("scripts"), "gdal-ceos")]
    # An environment that another Python has filled has no launchers.
    if WINDOWS or "GDAL_CEOS_TEST_NO_LAUNCHER" in os.environ:
        command = [sys.executable, "-m", "gdal_ceos"]
    return run(*command, *arguments, **options)


def _cli_in_this_process(*arguments, check=True, **variables):
    from gdal_ceos.cli import main

    arguments = ["gdal-ceos", *map(str, arguments)]
    out, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2))
    with (
        pytest.MonkeyPatch.context() as changes,
        warnings.catch_warnings(),
        pytest.raises(SystemExit) as end,
    ):
        for name, value in {"argv": arguments, "stdout": out, "stderr": errors}.items():
            changes.setattr(sys, name, value)
        for name, value in variables.items():
            changes.setenv(name, value)
        main()
    status = end.value.code or 0
    out.seek(0), errors.seek(0)
    done = subprocess.CompletedProcess(arguments, status, out.read(), errors.read())
    assert not check or status == 0, done.stdout + done.stderr
    return done


# Under Wine a command takes seconds to start, and the tests give hundreds.
cli = _cli_in_this_process if WINDOWS else cli_process


def allowed(name):
    """A file's name, less what this system does not allow in one."""
    return re.sub(r'[<>:"?*|\udc80-\udcff]', "!", name) if WINDOWS else name


def build_vrt(path, *sources):
    """By gdalbuildvrt. On Windows, that is only a function of rasterio's GDAL."""
    if not WINDOWS:
        return run("gdalbuildvrt", path, *sources)
    import rasterio

    gdal = ctypes.CDLL(str(one(Path(rasterio.__file__).parents[1] / "rasterio.libs", "gdal*.dll")))
    gdal.GDALBuildVRT.restype = ctypes.c_void_p
    names = (ctypes.c_char_p * (len(sources) + 1))(*map(bytes, sources))
    with rasterio.Env():
        made = gdal.GDALBuildVRT(bytes(path), len(sources), None, names, None, None)
        return gdal.GDALClose(ctypes.c_void_p(made))


@contextmanager
def vrt_in_memory(product, **settings):
    """From 3.12, GDAL must be told to trust a VRT that does not lie above its raw files."""
    import rasterio

    with (
        rasterio.Env(GDAL_VRT_RAWRASTERBAND_ALLOWED_SOURCE="ALL", **settings),
        rasterio.open(product.to_vrt()) as dataset,
    ):
        yield dataset


def python(script, *arguments, **options):
    return run(sys.executable, "-c", script, *arguments, **options)


def failure_of_read(name):
    """All that rasterio says. Its 1.3 prints GDAL's earlier errors, unless osgeo swallows them."""
    script = """
import sys, gdal_ceos, rasterio
gdal_ceos.register()
try:
    rasterio.open(sys.argv[1]).read()
except rasterio.RasterioIOError as error:
    while error:
        print(error, file=sys.stderr)
        error = error.__cause__
"""
    return python(script, name).stderr


def write_mountain(path, centre):
    """A DEM around a sample's centre. Returns its height as a function of place."""
    import rasterio

    def height(longitude, latitude):
        distance = metres_between((longitude, latitude), centre)
        return 200 + 500 * np.exp(-((distance / 1500) ** 2))

    step, size = 0.0001, 1600
    left, top = centre[0] - step * size / 2, centre[1] + step * size / 2
    centres = (np.arange(size) + 0.5) * step
    transform = rasterio.Affine(step, 0, left, 0, -step, top)
    with rasterio.open(path, "w", "GTiff", size, size, 1, "EPSG:4326", transform, "float32") as dem:
        dem.write(height(left + centres, top - centres[:, None]).astype("float32"), 1)
    return height


def mountain_scene(make, dem, kind, **changes):
    """A sample with bright targets on a mountain, and their true longitudes and latitudes."""
    pixels, lines = np.meshgrid([90.3, 230.0, 390.6], [120.5, 310.2, 480.0])

    def paint(band, rows):
        x, y = np.arange(500), np.array(rows)[:, None]
        spots = zip(pixels.ravel(), lines.ravel(), strict=True)
        return 1 + sum(1e3 * np.exp(-((x - p) ** 2 + (y - q) ** 2) / 18) for p, q in spots) + 0j

    sample = make(kind, lines=600, pixels=500, paint=paint, **changes)
    swath = sample.swaths[0]
    height_at, heights = write_mountain(dem, swath.centre), np.zeros_like(pixels)
    for _ in range(40):
        places = swath.ground(pixels, lines, heights)
        heights = height_at(*places)
    return sample, np.reshape(places, (2, -1))


def target_misses(path, places):
    """From each place to the centroid of the power near it, in pixels of the map."""
    import rasterio.warp

    with rasterio.open(path) as dataset:
        power = np.nan_to_num(dataset.read(1))
        x, y = rasterio.warp.transform("EPSG:4326", dataset.crs, *places)
        columns, rows = ~dataset.transform * (np.array(x), np.array(y))
    misses = []
    for column, row in zip(columns, rows, strict=True):
        down, across = np.mgrid[int(row) - 25 : int(row) + 26, int(column) - 25 : int(column) + 26]
        weights = power[down, across] * (power[down, across] > power[down, across].max() / 50)
        centroid = [np.average(axis + 0.5, weights=weights) for axis in (across, down)]
        misses.append(np.hypot(centroid[0] - column, centroid[1] - row))
    return np.array(misses)


@contextmanager
def range_server(folder, listing, refusal=lambda path: None, keep_alive=False):
    """Serves a folder on loopback. Yields its URL and a list of (method, path, bytes sent).

    `refusal` gives the status with which a request for that path and query is turned down.
    -1 drops the connection, and a text redirects there.
    """
    log = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        protocol_version = "HTTP/1.1" if keep_alive else "HTTP/1.0"
        disable_nagle_algorithm = True

        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def log_message(self, *arguments):
            pass

        def do_GET(self):
            if status := refusal(self.path):
                log.append((self.command, self.path, 0))
                if isinstance(status, str):
                    self.send_response(302)
                    self.send_header("Location", status)
                    self.send_header("Content-Length", "0")
                    return self.end_headers()
                return self.send_error(status) if status > 0 else None
            path = Path(folder, urllib.parse.unquote(self.path.partition("?")[0]).lstrip("/"))
            if not path.is_file():
                log.append((self.command, self.path, 0))
                if listing and path.is_dir():
                    return getattr(super(), f"do_{self.command}")()
                return self.send_error(404)
            size = path.stat().st_size
            asked = re.match(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            first, last = (int(asked[1]), min(int(asked[2]), size - 1)) if asked else (0, size - 1)
            count = max(0, last + 1 - first)
            log.append((self.command, self.path, count * (self.command == "GET")))
            self.send_response(206 if asked else 200)
            if asked:
                self.send_header("Content-Range", f"bytes {first}-{last}/{size}")
            self.send_header("Accept-Ranges", "bytes")
            self.send_header("Content-Length", str(count))
            self.end_headers()
            with path.open("rb") as file:
                file.seek(first)
                return self.wfile.write(file.read(count)) if self.command == "GET" else None

        do_HEAD = do_GET

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", log
        finally:
            server.shutdown()


def write_tiff(path, values, tags, keys):
    """A TIFF of one strip, with GeoTIFF tags as JAXA's document lists them.

    `values` may be a shape, which leaves the strip a hole.
    """
    height, width, count = (*getattr(values, "shape", values), 1)[:3]
    keys = {1024: 1, 1025: 1, 2052: 9001, 2054: 9102} | keys
    if keys[1024] == 1:
        keys |= {2048: 4338, 2050: 6655, 2051: 8901, 2056: 7019, 3072: 32767, 3076: 9001}
    doubles, directory = [], [1, 1, 0, len(keys)]
    for key, value in sorted(keys.items()):
        is_double = isinstance(value, float)
        directory += [key, 34736, 1, len(doubles)] if is_double else [key, 0, 1, value]
        doubles += [value] * is_double
    size = 2 * width * height * count
    entries = {
        **{code: ("I", [n]) for code, n in {256: width, 257: height, 273: 2048, 279: size}.items()},
        **{code: ("H", [n]) for code, n in {259: 1, 262: 1, 277: count, 284: 1}.items()},
        258: ("H", [16] * count),
        339: ("H", [count] * count),
        34735: ("H", directory),
        **{code: ("d", numbers) for code, numbers in (tags | {34736: doubles}).items() if numbers},
    }
    table, heap = struct.pack("<H", len(entries)), b""
    for code, (kind, numbers) in sorted(entries.items()):
        data = struct.pack(f"<{len(numbers)}{kind}", *numbers)
        place = data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", 512 + len(heap))
        heap += data * (len(data) > 4)
        table += struct.pack("<HHI", code, {"H": 3, "I": 4, "d": 12}[kind], len(numbers)) + place
    with open(path, "wb") as file:
        file.write(((b"II*\0\x08\0\0\0" + table).ljust(512, b"\0") + heap).ljust(2048, b"\0"))
        file.write(values.tobytes() if hasattr(values, "shape") else b"")
        file.truncate(2048 + size)


def bytes_read():
    return int(re.search(r"rchar: (\d+)", Path("/proc/self/io").read_text())[1])


def fetched(log):
    return sum(size for *_, size in log)


def full_plugin(path, kernels=None):
    """The QGIS plugin with this Python's own kernel, which suits the QGIS beside it."""
    from gdal_ceos import _kernel
    from gdal_ceos.export.qgis_zip import write_plugin

    own = Path(_kernel.__file__)
    write_plugin(path, False, kernels or {own.name: own.read_bytes()}, {"LICENSE": "MIT"})
    return path
