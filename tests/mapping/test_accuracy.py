"""Maps against ground that was simulated by other means, and against closed formulas."""

import numpy as np
import pytest
import rasterio
import rasterio.warp
from support import cli, decibels, mountain_scene, open_quietly, target_misses
from terrain import CENTRE, GAMMA0, HILLS, cell_metres, constant, inner, scene_on

import gdal_ceos
from gdal_ceos.geometry.ellipsoid import normal
from gdal_ceos.samples.flight import cartesian
from gdal_ceos.samples.landscape import island
from gdal_ceos.samples.scenery import Scenery, metres_from

PASSES = [
    ("alos2-l11", {}),
    ("alos2-l11", {"right_looking": False, "ascending": False}),
    ("alos2-l11", {"range_jump": (300, 60.0), "has_polynomial": False}),
    ("alos-l11", {}),
    ("aist-l13", {}),
    ("alos4-l11", {"latitude": -71.0}),
    ("strix-slc", {"right_looking": False}),
]


@pytest.mark.parametrize(
    ("kind", "changes"),
    [*PASSES, ("strix-sicd", {}), ("strix-sicd", {"right_looking": False})],
)
def test_hills_of_constant_gamma_nought_come_out_flat(make, kind, changes):
    size = {"lines": 680, "pixels": 680} if kind.startswith("strix") else {}
    sample, dem = scene_on(make, HILLS, kind, **changes, **size)
    flat, plain = (
        decibels(open_quietly(sample.entry, layer=layer, dem=dem, resolution=20).read()[0] / GAMMA0)
        for layer in ("gamma0_rtc", "gamma0")
    )
    errors = flat[inner(np.isfinite(flat))]
    assert errors.size > 3000
    assert abs(errors.mean()) < 0.02
    assert np.percentile(np.abs(errors), 99) < 0.15
    assert np.nanmax(np.abs(plain)) > 3


@pytest.mark.parametrize(("kind", "changes"), PASSES)
def test_targets_on_a_mountain_lie_within_half_a_metre(make, tmp_path, kind, changes):
    changes = changes | ({"range_jump": (220, 60.0)} if "range_jump" in changes else {})
    sample, places = mountain_scene(make, tmp_path / "dem.tif", kind, **changes)
    size = 1.5 if kind.startswith("strix") else 4
    flags = f"--resolution={size}", "--layer=intensity", "--polarization=vv" * ("strix" in kind)
    cli(
        "convert",
        sample.entry,
        tmp_path / "a.tif",
        *filter(None, flags),
        "--dem",
        tmp_path / "dem.tif",
    )
    assert target_misses(tmp_path / "a.tif", places).max() * size < 0.5


def beam_of(swath):
    """Level unit vectors away from the sensor and along its track, in east and north."""
    middle = swath.pixels / 2, swath.lines / 2
    here, far = (
        np.array(metres_from(CENTRE, *swath.ground(middle[0] + n, middle[1], 0))) for n in (0, 1)
    )
    away = (far - here) / np.hypot(*(far - here))
    return away, np.array([-away[1], away[0]])


@pytest.mark.parametrize("right_looking", [True, False])
def test_the_layover_and_shadow_of_a_cone(make, right_looking):
    height, radius, angle = 600.0, 300.0, np.radians(36)
    cone = Scenery(
        lambda e, n: height * np.clip(1 - np.hypot(e, n) / radius, 0, 1), constant, height
    )
    sample, dem = scene_on(make, cone, step=0.15 / 3600, reach=2500, right_looking=right_looking)
    options = {"dem": dem, "resolution": 10}
    product = gdal_ceos.open(sample.entry, layer="mask", **options)
    east, north = cell_metres(product)
    x, y = (east * unit[0] + north * unit[1] for unit in beam_of(sample.swaths[0]))

    # Each profile of a cone is a hyperbola. A line of slope s touches it at this height over x = 0.
    def tangent(slope):
        return height - np.abs(y) * np.sqrt((height / radius) ** 2 - slope**2)

    def touch(slope):
        return np.abs(y) * slope / np.sqrt((height / radius) ** 2 - slope**2)

    z, grazing, normal_to_beam = cone.height(east, north), 1 / np.tan(angle), np.tan(angle)
    is_cut = np.abs(y) < radius
    shadow = is_cut & (x > touch(grazing)) & (z < tangent(grazing) - x * grazing)
    shadow &= np.hypot(touch(grazing), y) < radius
    # Layover is all ground whose range lies between those of the near foot and the nearest point.
    foot = -np.sqrt(np.clip(radius**2 - y**2, 0, None))
    depth = x * normal_to_beam - z
    layover = (depth > -tangent(normal_to_beam)) & (depth < foot * normal_to_beam)
    layover &= np.hypot(touch(normal_to_beam), y) < radius
    layover |= is_cut & (x > foot) & (x < -touch(normal_to_beam))
    expected = np.where(shadow, 3, np.where(layover, 2, 1))

    mask = product.read()[0]
    for value in (1, 2, 3):
        clear = inner((expected == value) & (mask > 0), 2)
        assert clear.sum() > 300
        assert (mask[clear] == value).mean() > 0.999
        assert (mask == value).sum() == pytest.approx(
            ((expected == value) & (mask > 0)).sum(), rel=0.06
        )
    assert (inner(shadow) & (z == 0)).sum() > 20, "cast shadow, on level ground"
    flat = gdal_ceos.open(sample.entry, layer="gamma0_rtc", **options).read()[0]
    assert np.isnan(flat[mask == 3]).all() and np.isfinite(flat[inner(mask > 0) & (mask < 3)]).all()
    assert decibels(np.median(flat[mask == 2]) / GAMMA0) == pytest.approx(0, abs=0.3)


def test_the_glare_of_layover_stays_inside_its_mask(make):
    gentle = island(1300)
    steep = Scenery(lambda e, n: 1.6 * gentle.height(e, n), constant, 1.6 * gentle.peak)
    sample, dem = scene_on(make, steep, step=0.25 / 3600, reach=2500)
    flat, mask = (
        gdal_ceos.open(sample.entry, layer=layer, dem=dem, resolution=10).read()[0]
        for layer in ("gamma0_rtc", "mask")
    )
    beside = (mask == 1) & ~inner(mask != 2) & inner(mask > 0)
    assert beside.sum() > 150
    assert np.percentile(np.abs(decibels(flat[beside] / GAMMA0)), 80) < 0.5


def test_height_and_local_incidence(make):
    sample, dem = scene_on(make, HILLS)
    heights, angles = (
        gdal_ceos.open(sample.entry, layer=layer, dem=dem, resolution=10)
        for layer in ("height", "local_incidence")
    )
    east, north = cell_metres(heights)
    assert np.nanmax(np.abs(heights.read()[0] - HILLS.height(east, north))) < 0.1

    away, _ = beam_of(sample.swaths[0])
    flight, out = sample.swaths[0].flight, east * away[0] + north * away[1]
    angle = np.radians(36) + out * (np.cos(np.radians(36)) / flight.slant_range + 1 / 6.37e6)
    toward = np.array([*(-np.sin(angle) * unit for unit in away), np.cos(angle)])
    slopes = [
        HILLS.height(east - a, north - b) - HILLS.height(east + a, north + b)
        for a, b in ((0.5, 0), (0, 0.5))
    ]
    up = np.array([*slopes, np.ones_like(east)])
    expected = np.degrees(np.arccos((up * toward).sum(0) / np.linalg.norm(up, axis=0)))
    assert np.nanmax(np.abs(angles.read()[0] - expected)) < 0.3


def test_power_is_neither_lost_nor_counted_twice(make):
    def paint(band, rows):
        values = np.full((len(rows), 300), 1e-3, "c8")
        values[(np.array(rows) % 50 == 25), 25::50] = 1000
        return values

    sample = make("alos2-l11", lines=300, pixels=300, paint=paint)
    corners = [
        cartesian(*sample.swaths[0].ground(*at, 0.0), 0.0)
        for at in ((150, 150), (151, 150), (150, 151))
    ]
    area = np.cross(corners[1] - corners[0], corners[2] - corners[0]) @ np.array(normal(*CENTRE))
    for size in (3, 17, 60):
        values = gdal_ceos.open(
            sample.entry, layer="intensity", resolution=size, dem="none"
        ).read()[0]
        assert np.nansum(values, dtype=float) * size**2 == pytest.approx(36e6 * abs(area), rel=2e-3)


@pytest.mark.parametrize("kind", ["alos2-specan", "alos2-scansar"])
def test_scansar_joins_with_no_gap_or_seam(make, tmp_path, kind):
    wave = Scenery(
        lambda e, n: 0 * e, lambda band, e, n: 0.2 + 0.1 * np.sin(e / 900 + n / 1300), 0.0
    )
    sample = make(kind, lines=240, pixels=160, scenery=wave, polarizations=("HH",))
    layer = "gamma0" if kind == "alos2-specan" else "intensity"
    product = gdal_ceos.open(sample.entry, layer=layer, resolution=40, dem="none")
    values = product.read()[0]
    valid = np.isfinite(values)
    errors = decibels(values / wave.gamma0("HH", *cell_metres(product)))
    if layer == "intensity":
        errors -= 115 + decibels(np.cos(np.radians(36.2)))
    assert np.abs(errors[inner(valid)]).max() < 0.06

    # Wherever a scan has a sample, the map has a value.
    for swath in sample.swaths:
        pixels, lines = np.meshgrid(
            np.arange(4, swath.pixels - 4, 3.0), np.arange(14, swath.lines - 14, 1.5)
        )
        x, y = rasterio.warp.transform(
            "EPSG:4326", product.crs, *map(np.ravel, swath.ground(pixels, lines, 0.0))
        )
        columns, rows = ~rasterio.Affine.from_gdal(*product.geotransform) * (
            np.array(x),
            np.array(y),
        )
        assert valid[rows.astype(int), columns.astype(int)].all()

    cli("convert", sample.entry, tmp_path / "whole.tif")
    cli("quicklook", sample.entry, tmp_path / "whole.png")
    with rasterio.open(tmp_path / "whole.tif") as whole:
        assert (whole.tags()["LAYER"], whole.crs.to_epsg()) == ("INTENSITY", 32654)
        assert whole.bounds == pytest.approx(
            rasterio.transform.array_bounds(
                *values.shape, rasterio.Affine.from_gdal(*product.geotransform)
            ),
            abs=41,
        )
    if layer == "intensity":
        with pytest.raises(gdal_ceos.OptionError, match=r"(?i)full.aperture"):
            gdal_ceos.open(sample.entry, layer="sigma0", resolution=40)
