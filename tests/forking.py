"""Forks a reader of a product in several ways. Each check runs this file as a program."""

import json
import multiprocessing
import os
import sys
import threading
import zipfile
from contextlib import contextmanager

import numpy as np

PRODUCTS = [
    ("strix-grd", "folder"),
    ("alos2-l22", "stored"),
    ("strix-grd", "url"),
    ("alos2-l11", "stored"),
    ("alos2-l11", "deflated"),
    ("alos2-l15", "url"),
]
SIDE = 64


@contextmanager
def packed(sample, packing, folder):
    """The sample's path in its folder, in a zip, or on a server that keeps connections open."""
    from support import range_server

    home = sample.entry.parent
    if packing == "folder":
        yield sample.entry
    elif packing == "url":
        with range_server(home, listing=True, keep_alive=True) as (url, _):
            yield f"/vsicurl/{url}/{sample.entry.name}"
    else:
        method = {"stored": zipfile.ZIP_STORED, "deflated": zipfile.ZIP_DEFLATED}[packing]
        with zipfile.ZipFile(folder / "product.zip", "w", method, compresslevel=1) as archive:
            for path in home.iterdir():
                archive.write(path, path.name)
        yield folder / "product.zip"


def check_forks(way, route, path, **options):
    from support import run

    name = f"CEOS_PRODUCT:{','.join(f'{key}={value}' for key, value in options.items())}:{path}"
    # With no cache of GDAL's own, every window of a remote file is a request.
    done = run(sys.executable, __file__, way, route, name, CPL_VSIL_CURL_CACHE_SIZE="16384")
    outcome = json.loads(done.stdout)
    assert outcome["right"] == outcome["read"] > 0


def opened(route, name):
    """The function that reads a window of band 1 by its corner, and the corners that there are."""
    import gdal_ceos

    if route == "python":
        dataset = gdal_ceos.open(name)
        width, height = dataset.width, dataset.height

        def read(corner):
            return dataset.read((*corner, SIDE, SIDE))[0]
    elif route == "vsiceos":
        dataset = gdal_ceos.open(name).to_rasterio()
        width, height = dataset.width, dataset.height

        def read(corner):
            return dataset.read(1, window=tuple((at, at + SIDE) for at in corner[::-1]))
    else:
        from osgeo import gdal

        gdal.UseExceptions()
        dataset = gdal.Open(name)
        width, height = dataset.RasterXSize, dataset.RasterYSize

        def read(corner):
            return dataset.GetRasterBand(1).ReadAsArray(*corner, SIDE, SIDE)

    return read, [(x, y) for y in range(0, height - SIDE, 97) for x in range(0, width - SIDE, 131)]


def is_right(corner):
    return np.array_equal(read(corner), expected[corner], equal_nan=True)


def after_a_read():
    """A pool reads through the parent's dataset. A child that ends in the ordinary way closes the
    files that it inherited, which moves its parent's position in them."""
    read(corners[0])
    with multiprocessing.get_context("fork").Pool(3) as pool:
        results = pool.map_async(is_right, corners * 3, chunksize=1).get(60)
    for corner in corners[:: len(corners) // 4]:
        results.append(is_right(corner))
        if os.fork() == 0:
            sys.exit()
        os.wait()
    return results + list(map(is_right, corners))


def beside_threads():
    """Threads keep opening the dataset and reading it. Each child takes over the newest one."""
    done = threading.Event()

    def keep_reading():
        global read
        while not done.is_set():
            own = read = opened(route, name)[0]
            for corner in corners:
                own(corner)

    threads = [threading.Thread(target=keep_reading) for _ in range(2)]
    for thread in threads:
        thread.start()
    results = []
    try:
        for _ in range(10):
            done.wait(0.03)
            with multiprocessing.get_context("fork").Pool(1) as pool:
                results += pool.map_async(is_right, corners).get(60)
    finally:
        done.set()
    return results


if __name__ == "__main__":
    way, route, name = sys.argv[1:]
    first, corners = opened(route, name)
    expected = {corner: first(corner) for corner in corners}
    del first
    read = opened(route, name)[0]
    results = {"after_a_read": after_a_read, "beside_threads": beside_threads}[way]()
    print(json.dumps({"read": len(results), "right": sum(results)}))
