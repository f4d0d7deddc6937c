"""Helpers for the tests. They use byte positions from the documents, not the layout tables."""

import http.server
import os
import re
import subprocess
import sys
import threading
import urllib.parse
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import gdal_ceos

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


def cli(*arguments, **options):
    return run(Path(sys.executable).with_name("gdal-ceos"), *arguments, **options)


def python(script, *arguments, **options):
    return run(sys.executable, "-c", script, *arguments, **options)


def write_mountain(path, spec):
    """A DEM around a sample's centre. Returns its height as a function of place."""
    import rasterio

    def height(longitude, latitude):
        distance = metres_between((longitude, latitude), (spec.longitude, spec.latitude))
        return 200 + 500 * np.exp(-((distance / 1500) ** 2))

    step, size = 0.0001, 1600
    left, top = spec.longitude - step * size / 2, spec.latitude + step * size / 2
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
    height_at, heights = write_mountain(dem, swath.flight.spec), np.zeros_like(pixels)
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
def range_server(folder, listing):
    """Serves a folder on loopback. Yields its URL and a list of (method, path, bytes sent)."""
    log = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def log_message(self, *arguments):
            pass

        def do_GET(self):
            path = Path(folder, urllib.parse.unquote(self.path).lstrip("/"))
            if not path.is_file():
                log.append((self.command, self.path, 0))
                if listing and path.is_dir():
                    return getattr(super(), f"do_{self.command}")()
                return self.send_error(404)
            data = path.read_bytes()
            asked = re.match(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            body = data[int(asked[1]) : int(asked[2]) + 1] if asked else data
            log.append((self.command, self.path, len(body) * (self.command == "GET")))
            self.send_response(206 if asked else 200)
            if asked:
                last = int(asked[1]) + len(body) - 1
                self.send_header("Content-Range", f"bytes {asked[1]}-{last}/{len(data)}")
            self.send_header("Accept-Ranges", "bytes")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            return self.wfile.write(body) if self.command == "GET" else None

        do_HEAD = do_GET

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", log
        finally:
            server.shutdown()
