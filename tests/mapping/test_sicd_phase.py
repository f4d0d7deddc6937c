"""The phase of SICDs, against targets that are focused here from their echoes along the orbit."""

import re

import numpy as np
import pytest
import rasterio.warp
from terrain import HILLS

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples import KINDS
from gdal_ceos.samples.flight import cartesian
from gdal_ceos.samples.pair import Date, images_of, later
from gdal_ceos.samples.scatterers import Centroid
from gdal_ceos.samples.sicd import swath_of, write_sicd

SPEC = KINDS["strix-sicd"][1]


def backprojected(swath, centroid, targets, sign):
    """Return an image of targets at these pixels and lines, by the matched filter.

    Nothing here knows of closest approach. Each echo has the phase Sgn·4πfR(t)/c, over a beam that
    points at the centroid. The standard then moves the rows' spectrum from KCtr to 0.
    """
    spec, image = swath.flight.spec, np.zeros((swath.lines, swath.pixels), complex)
    middle, height = 2 / swath.wavelength, spec.reference_height
    wavenumbers = middle + np.linspace(-0.35, 0.35, 24) / swath.range_spacing
    for x, y in targets:
        target = cartesian(*swath.ground(x, y, height), height)
        times = swath.time(y) + np.linspace(-1.5, 1.5, 601)
        sensors, velocities = swath.flight.state(times)
        ranges = np.linalg.norm(target - sensors, axis=1)
        hertz = ((target - sensors) * velocities).sum(1) / ranges * middle
        centre = (
            centroid.middle + centroid.slope * (x - swath.pixels // 2) * swath.range_spacing / 1e3
        )
        beam = np.interp(np.linspace(-0.35, 0.35, 24) * spec.line_rate - centre, -hertz, times)
        sensors = swath.flight.state(beam)[0]
        rows, columns = np.mgrid[round(y) - 8 : round(y) + 9, round(x) - 8 : round(x) + 9]
        pixels = cartesian(*swath.ground(columns, rows, height), height)[..., None, :]
        delays = np.linalg.norm(target - sensors, axis=-1) - np.linalg.norm(
            pixels - sensors, axis=-1
        )
        chip = np.exp(2j * np.pi * sign * delays[..., None] * wavenumbers).mean(axis=(2, 3))
        metres = (columns - swath.pixels // 2) * swath.range_spacing
        image[rows, columns] = chip * np.exp(2j * np.pi * sign * middle * metres)
    return image


@pytest.mark.parametrize(
    ("right_looking", "sign", "centroid"),
    [
        (True, -1, Centroid(300.0, 10.0)),
        (False, -1, Centroid(-2500.0, 40.0)),
        (True, 1, Centroid(2500.0, 40.0)),
        (False, 1, Centroid(300.0, 10.0)),
    ],
)
def test_like_targets_have_one_phase_across_the_swath(tmp_path, right_looking, sign, centroid):
    """Referred to the centre of aperture, they would differ by 19 mm at the least: 8 radians."""
    spec = SPEC._replace(lines=2400, pixels=64, right_looking=right_looking)
    swath = swath_of(spec)
    targets = [(30.4, 20.3), (600.2, 41.6), (1200.5, 30.5), (1799.7, 24.2), (2370.1, 39.4)]
    image = backprojected(swath, centroid, targets, sign)
    # In white noise the centroid cannot be measured, so the header must give it.
    image += 1e-3 * np.exp(2j * np.pi * np.random.default_rng(0).random(image.shape))
    # The writer takes an image of Sgn -1, and conjugates it back for a Sgn of +1.
    entry = write_sicd(tmp_path, spec, centroid, sign, image if sign < 0 else image.conj()).entry

    found = []
    for x, y in targets:
        place = swath.ground(x, y, spec.reference_height)
        # One cell, centred on the target.
        like = tmp_path / f"{x}.tif"
        (east,), (north,) = rasterio.warp.transform(
            "EPSG:4326", "EPSG:32654", *np.reshape(place, (2, 1))
        )
        corner = rasterio.Affine(1, 0, east - 0.5, 0, -1, north + 0.5)
        rasterio.open(like, "w", "GTiff", 1, 1, 1, "EPSG:32654", corner, "uint8").close()
        gslc = gdal_ceos.open(entry, layer="gslc", like=like, dem="none").read().item()
        found.append(gslc / np.sqrt(1e-6 * np.sin(np.radians(swath.incidence(x, y)))))
    np.testing.assert_allclose(np.abs(found), 1, atol=0.01)
    assert np.abs(np.angle(np.array(found) / found[0])).max() < 0.02


@pytest.fixture(scope="module")
def still_ground():
    """Return the spec, centroid and image of two dates, between which nothing has moved."""
    first = SPEC._replace(lines=2400, pixels=200, reference_height=0.0)
    specs, centroids = (first, later(first, 100)), (Centroid(300.0, 10.0), Centroid(-150.0, -5.0))
    dates = [
        Date(swath_of(spec).flight.spec, centroid.middle, 0.0, centroid.slope)
        for spec, centroid in zip(specs, centroids, strict=True)
    ]
    level = HILLS._replace(height=lambda east, north: 0 * east, peak=0.0, has_speckle=True)
    return list(zip(specs, centroids, images_of(*dates, level), strict=True))


@pytest.mark.parametrize("signs", [(-1, -1), (-1, 1)])
def test_a_pair_of_still_ground_shows_no_motion(still_ground, tmp_path, signs):
    first, second = (
        write_sicd(tmp_path, spec, centroid, sign, image).entry
        for (spec, centroid, image), sign in zip(still_ground, signs, strict=True)
    )
    options = {"secondary": second, "dem": "none", "resolution": 100, "layer": "interferogram"}
    pair = Dataset(str(first), options)
    values = pair.read()[np.isfinite(pair.read())]
    errors = np.angle(values * values.sum().conj())
    assert len(values) > 150 and errors.std() < 0.02  # which is 0.05 mm
    assert float(pair.description.metadata["SECONDARY_DOPPLER_CENTROID"]) == pytest.approx(
        -150, abs=15
    )


def rewritten(entry, old, new):
    """Change the XML in place, keeping its length."""
    data, count = re.subn(old, lambda match: new.ljust(len(match[0])), entry.read_bytes(), count=1)
    assert count and len(data) == entry.stat().st_size
    entry.write_bytes(data)
    return entry


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (rb"<Type>RGZERO</Type>", b"<Type>XRGYCR</Type>", "grid of type XRGYCR"),
        (rb"<ModeType>STRIPMAP</ModeType>", b"<ModeType>DYNAMIC</ModeType>", "sweeps"),
        (rb"<Sgn>-1</Sgn>", b"<Sgn>+1</Sgn>", "one Sgn"),
        (rb"<KCtr>0.0</KCtr>", b"<KCtr>0.2</KCtr>", "Col/KCtr"),
        (rb"<KCtr>64[^<]*</KCtr>", b"<KCtr>0</KCtr>", "no wavenumber"),
        (rb"<KCtr>64[^<]*</KCtr>", b"<KCtr>x</KCtr>", "cannot be read"),
        (rb'(?<=exponent2="0">)0.0(?=</Coef>)', b"0.2", "range spectrum"),
    ],
)
def test_phase_that_cannot_be_followed_is_refused_and_not_offered(make, old, new, cause):
    good, entry = make("strix-sicd").entry, rewritten(make("strix-sicd").entry, old, new)
    for source, options in ((entry, {"layer": "gslc"}), (good, {"secondary": entry})):
        with pytest.raises(OptionError, match=cause) as raised:
            gdal_ceos.open(source, dem="none", **options)
        assert str(raised.value).startswith(entry.as_posix())
    power = gdal_ceos.open(entry, layer="sigma0", dem="none")
    assert "GSLC" not in power.layers and power.read_mask().any()


def test_a_missing_sgn_is_taken_as_the_usual_one_with_a_warning(make):
    entry, options = make("strix-sicd").entry, {"layer": "gslc", "dem": "none"}
    expected = gdal_ceos.open(entry, **options).read()
    for _ in range(2):
        rewritten(entry, rb"<Sgn>-1</Sgn>", b"")
    with pytest.warns(CeosWarning, match="no Sgn"):
        np.testing.assert_array_equal(gdal_ceos.open(entry, **options).read(), expected)
