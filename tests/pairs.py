"""Simulated pairs on hills, and their interferograms by plain numpy, from the true geometry."""

import numpy as np
import rasterio
import rasterio.warp
from terrain import HILLS

from gdal_ceos.samples import KINDS
from gdal_ceos.samples.flight import cartesian
from gdal_ceos.samples.pair import Date, later, write_dates
from gdal_ceos.samples.scatterers import sighted
from gdal_ceos.samples.scenery import metres_from, write_dem


class Pair:
    """With a bowl two fringes deep, a field that changes, and an orbit 8 m wrong."""

    def __init__(self, folder, kind="alos2-l11", baseline=450, scale=1.0, second=None, **changes):
        spec = KINDS[kind][1]._replace(**{"lines": 640, "pixels": 320} | changes)
        spec = spec._replace(polarizations=spec.polarizations[:1])
        other = later(spec, baseline)._replace(**second or {})
        self.dates = Date(spec, 0.2 * spec.line_rate), Date(other, 0.16 * spec.line_rate, 8.0)
        # With a squint, ALOS's whole milliseconds leave a constant in the phase.
        self.has_coarse_times = spec.family == "ALOS"
        swath = self.dates[0].swath
        self.centre, self.cosine = swath.centre, np.cos(np.radians(spec.incidence))
        self.wavelength, self.base = swath.wavelength, spec.reference_height
        self.scenery = HILLS._replace(
            height=lambda e, n: (HILLS.height(e / scale, n / scale) - 300) * scale,
            has_speckle=True,
            has_changed=lambda e, n: np.maximum(abs(e / scale + 400), abs(n / scale + 450)) < 260,
            subsidence=lambda e, n: (
                self.wavelength
                / self.cosine
                * np.exp(-((np.hypot(e, n - 300 * scale) / 600 / scale) ** 2))
            ),
        )
        self.first, self.second = write_dates(folder, *self.dates, self.scenery)
        self.dem = folder / "dem.tif"
        write_dem(self.dem, self.scenery, self.centre, 4000 * scale, self.base, scale / 14400)
        self.options = {"secondary": self.second.entry, "dem": self.dem, "resolution": 40 * scale}

    def places(self, product, split=1):
        """Metres east and north, and positions in space, of points spread over each cell."""
        rows, columns = (np.mgrid[: product.height * split, : product.width * split] + 0.5) / split
        x, y = rasterio.Affine.from_gdal(*product.geotransform) * (columns.ravel(), rows.ravel())
        place = np.array(rasterio.warp.transform(product.crs, "EPSG:4326", x, y))
        east, north = metres_from(self.centre, *place)
        points = cartesian(*place, self.base + self.scenery.height(east, north))
        return east.reshape(rows.shape), north.reshape(rows.shape), points

    def true_phase(self, product):
        east, north, _ = self.places(product, 4)
        phase = 4 * np.pi / self.wavelength * self.cosine * self.scenery.subsidence(east, north)
        return phase.reshape(product.height, 4, -1, 4).mean(axis=(1, 3))

    def geocoded(self, number, samples, points):
        """By Fourier's interpolation, with the range's phase put back. NaN outside."""
        date, fine = self.dates[number], 8
        seen, rate = sighted(date.swath, points), date.spec.line_rate
        speed = np.linalg.norm(date.swath.flight.state(0.0)[1])
        line, carrier = (
            seen.line + date.orbit_error / speed * rate,
            (date.spec.doppler + date.centroid) / rate,
        )
        image = samples * np.exp(-2j * np.pi * carrier * np.arange(len(samples)))[:, None]
        for _ in range(2):
            count = len(image)
            wider = np.zeros((fine * count, image.shape[1]), "c8")
            wider[np.fft.fftfreq(count, 1 / count).round().astype(int)] = np.fft.fft(image, axis=0)
            image = fine * np.fft.ifft(wider, axis=0).T
        x, y = fine * seen.pixel, fine * line
        inside = (x > 40) & (y > 40) & (x < image.shape[1] - 48) & (y < len(image) - 48)
        (i, a), (j, b) = (np.divmod(axis * inside, 1) for axis in (y, x))
        i, j = i.astype(int), j.astype(int)
        values = (1 - a) * ((1 - b) * image[i, j] + b * image[i, j + 1])
        values += a * ((1 - b) * image[i + 1, j] + b * image[i + 1, j + 1])
        return np.where(
            inside, values * np.exp(2j * np.pi * (seen.cycles + carrier * line)), np.nan
        )


def coherence(a, b):
    both = np.isfinite(a) & np.isfinite(b)
    a, b = a[both].astype(complex), b[both].astype(complex)
    return np.vdot(b, a) / np.sqrt(np.vdot(a, a).real * np.vdot(b, b).real)
