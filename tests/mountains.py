"""Mountains of constant gamma nought, as a radar sees them.

The ground is a cloud of points a metre apart. Each casts a ray to the sensor, and if that is clear
it drops its echo into the image. The engine has neither points nor rays, and its surface is
cubic where this one is of the fifth degree.
"""

import numpy as np
import rasterio
from terrain import CENTRE, GAMMA0, inner

import gdal_ceos
from gdal_ceos.geometry.ellipsoid import normal
from gdal_ceos.samples.flight import cartesian
from gdal_ceos.samples.scenery import metres_from

POSTING = 30.0
_PER_DEGREE = np.array(metres_from(CENTRE, CENTRE[0] + 1, CENTRE[1] + 1))
_KM = 1000.0


def smoothed(heights, sigma):
    for _ in range(2):
        steps = np.arange(len(heights))
        weights = np.exp(-0.5 * ((steps[:, None] - steps) / sigma) ** 2)
        heights = (weights @ heights / weights.sum(1, keepdims=True)).T
    return heights


def real_mountains(real):
    with rasterio.open(next((real / "steep-dem").glob("*.tif"))) as dem:
        heights = dem.read(1, masked=True).astype(float)
    known = ~np.ma.getmaskarray(heights)
    rim = smoothed(heights.filled(0), 4) / smoothed(known * 1.0, 4)
    heights = smoothed(np.where(known, heights.data, rim), 1.0)
    return heights - heights.min()


def rough_mountains(size=400):
    """Sharp ridges and gullies. A tenth of the slopes pass 50 degrees."""
    random, (y, x) = np.random.default_rng(5), np.meshgrid(*[np.fft.fftfreq(size, POSTING)] * 2)
    spectrum = (np.hypot(x, y) + 1 / 5000) ** -2.4 * np.fft.fft2(random.normal(size=x.shape))
    field = np.fft.ifft2(spectrum).real
    heights = smoothed(-np.abs(field - field.mean()), 1.0)
    slopes = np.hypot(*np.gradient(heights, POSTING))
    return (heights - heights.min()) * np.tan(np.radians(50)) / np.percentile(slopes, 90)


def _spline(places, count):
    """From the values at `count` nodes to those at places that count in nodes."""

    def basis(at):
        t = np.abs(at[:, None] - np.arange(count))
        return sum(k * np.clip(n - t, 0, None) ** 5 for n, k in ((3, 1), (2, -6), (1, 15)))

    return basis(places.clip(0, count - 1)) @ np.linalg.inv(basis(np.arange(count)))


class Ground:
    def __init__(self, heights):
        self.heights = heights

    def write(self, path):
        rows, columns = self.heights.shape
        x, y = POSTING / _PER_DEGREE
        west, north = CENTRE[0] - x * columns / 2, CENTRE[1] + y * rows / 2
        place = "EPSG:4326", rasterio.Affine(x, 0, west, 0, -y, north)
        with rasterio.open(path, "w", "GTiff", columns, rows, 1, *place, "float32") as dem:
            dem.write(self.heights.astype("f4"), 1)
        return path

    def on(self, east, north):
        """Rows by north, and columns by east."""
        rows, columns = self.heights.shape
        down = _spline((rows - 1) / 2 - north / POSTING, rows)
        return down @ self.heights @ _spline((columns - 1) / 2 + east / POSTING, columns).T


class Smooth:
    """A polynomial of east, north and height, through some values."""

    def __init__(self, east, north, height, values):
        terms = np.polynomial.polynomial.polyvander3d(
            height / _KM, north / _KM, east / _KM, (2, 2, 2)
        )
        self.terms = np.linalg.lstsq(terms, values, rcond=None)[0].reshape(3, 3, 3)

    def on(self, east, north, height):
        across, down = (np.vander(axis / _KM, 3, increasing=True) for axis in (east, north))
        level, slope, bend = (down @ each @ across.T for each in self.terms)
        return level + height / _KM * (slope + height / _KM * bend)


def _clearance(ground, east, north, toward):
    """The least angle by which a ray to the sensor passes over the ground, on a grid of 3 m."""
    reach = np.ptp(ground.heights) * np.hypot(*toward[:2, 0, 0]) / toward[2, 0, 0]
    heights, least = ground.on(east, north), np.inf
    heading = toward[:2].mean(axis=(1, 2)) / np.hypot(*toward[:2].mean(axis=(1, 2)))
    rise, distance = toward[2] / np.hypot(*toward[:2]), 4.0
    while distance < reach:
        ahead = ground.on(east + distance * heading[0], north + distance * heading[1])
        least = np.minimum(least, rise - (ahead - heights) / distance)
        distance += 4 + distance / 8
    return least


def sigma_nought(ground, swath, shape, to_image, spacing=1.0):
    """Of an image in which `to_image` places the swath's pixels and lines."""
    random, top = np.random.default_rng(0), ground.heights.max()
    reach = (0.6, 0.6) if to_image is None else (0.8, 1.6)  # a map's pixels are longer than lines
    pixel, line = (
        n / 2 + n * random.uniform(-r, r, 900) for n, r in zip(shape[::-1], reach, strict=True)
    )
    height = random.uniform(0, top, 900)
    longitude, latitude = swath.ground(pixel, line, height)
    known = *metres_from(CENTRE, longitude, latitude), height
    places = to_image(pixel, line) if to_image else (pixel, line)
    x_of, y_of = (Smooth(*known, each) for each in places)
    look = swath.flight.state(swath.time(line))[0] - cartesian(longitude, latitude, height)
    up, eastward = (
        np.stack(normal(longitude, latitude), -1),
        np.stack(normal(longitude + 90, 0 * latitude), -1),
    )
    look /= np.linalg.norm(look, axis=-1, keepdims=True)
    toward_of = [
        Smooth(*known, (look * axis).sum(-1)) for axis in (eastward, np.cross(up, eastward), up)
    ]
    scale = [
        np.linalg.norm(cartesian(*CENTRE + step / _PER_DEGREE, 0.0) - cartesian(*CENTRE, 0.0))
        for step in np.eye(2)
    ]

    # The ground that the image shows, and its shadows.
    east, north = (np.arange(-n, n) * POSTING / 2 for n in ground.heights.shape[::-1])
    heights = ground.on(east, north)
    x, y = x_of.on(east, north, heights), y_of.on(east, north, heights)
    rows, columns = np.nonzero((x > -20) & (x < shape[1] + 20) & (y > -20) & (y < shape[0] + 20))
    east = np.arange(east[columns.min()], east[columns.max()], 3 * spacing)
    north = np.arange(north[rows.min()], north[rows.max()], 3 * spacing)
    heights = ground.on(east, north)
    clear = _clearance(
        ground, east, north, np.array([f.on(east, north, heights) for f in toward_of])
    )

    def finer(values):
        for _ in range(2):
            steps = np.diff(values, axis=0)[:, None] * (np.arange(3) / 3)[:, None]
            values = (values[:-1, None] + steps).reshape(-1, values.shape[1]).T
        return values

    fine_east = east[0] + spacing * np.arange(3 * len(east) - 3)
    size = 4 * shape[0] + 2, 4 * shape[1] + 2  # a point is shared among the quarters of a pixel
    image = np.zeros(size[0] * size[1])
    for first in range(0, len(north) - 1, 200):
        is_clear = finer(clear[first : first + 201]) > 0
        fine_north = north[first] + spacing * np.arange(-1, len(is_clear) + 1)
        heights = ground.on(fine_east, fine_north)
        by_north, by_east = (
            each[1:-1] for each in np.gradient(heights, spacing * scale[1], spacing * scale[0])
        )
        at = fine_east, fine_north[1:-1], heights[1:-1]
        lit = (
            toward_of[2].on(*at) - toward_of[0].on(*at) * by_east - toward_of[1].on(*at) * by_north
        )
        x, y = 4 * x_of.on(*at) + 2.5, 4 * y_of.on(*at) + 2.5
        kept = is_clear & (lit > 0) & (x > 0) & (x < size[1] - 1) & (y > 0) & (y < size[0] - 1)
        x, y, lit = x[kept], y[kept], lit[kept] * spacing**2
        index, x, y = y.astype(int) * size[1] + x.astype(int), x % 1, y % 1
        for step, share in ((0, 1 - y), (size[1], y)):
            image += np.bincount(index + step, lit * share * (1 - x), image.size)
            image += np.bincount(index + step + 1, lit * share * x, image.size)
    image = image.reshape(size)[1:-1, 1:-1].reshape(shape[0], 4, shape[1], 4).sum(axis=(1, 3))

    # Sigma nought is per area of level ground at height 0.
    known = metres_from(CENTRE, *swath.ground(pixel, line, 0.0))
    terms = np.polynomial.polynomial.polyvander2d(places[0] / _KM, places[1] / _KM, (3, 3))
    fits = [np.linalg.lstsq(terms, axis, rcond=None)[0].reshape(4, 4) for axis in known]
    pixels = np.arange(shape[1]) / _KM, np.arange(shape[0]) / _KM
    (a, b), (c, d) = (
        np.gradient(np.polynomial.polynomial.polygrid2d(*pixels, fit).T) for fit in fits
    )
    return GAMMA0 * image / np.abs(a * d - b * c)


def mountain_sample(make, heights, kind="alos2-l11", noise=0.0, spacing=1.0, **changes):
    """The entry, and the DEM. `noise` is a floor of sigma nought."""
    ground, changes = (
        Ground(heights),
        {"polarizations": ("HH",), "lines": 700, "pixels": 600} | changes,
    )
    empty = make(kind, sparse=True, **changes)
    swath, to_image, factor = empty.swaths[0], None, 115
    if kind == "alos2-l15":
        product, factor = gdal_ceos.open(empty.entry), 83

        def to_image(pixel, line):
            return product.ground_to_pixel(*swath.ground(pixel, line, 0.0))

    power = sigma_nought(ground, swath, (swath.lines, swath.pixels), to_image, spacing) + noise
    amplitudes = np.sqrt(power * 10 ** (factor / 10))
    if to_image:
        amplitudes = amplitudes.round().clip(1, 65535)
    sample = make(kind, paint=lambda band, rows: amplitudes[rows] + 1e-3, **changes)
    return sample.entry, ground.write(sample.entry.with_name("dem.tif"))


def figures(flat, mask):
    """In dB: within what 99% of valid cells lie, and 95% of layover; and the mean of layover."""
    inside = inner(mask > 0, 2) & np.isfinite(flat)
    valid, layover = (flat[inside & (mask == kind)] / GAMMA0 for kind in (1, 2))
    errors = (np.abs(10 * np.log10(each)) for each in (valid, layover))
    return *map(np.percentile, errors, (99, 95)), 10 * np.log10(layover.mean())
