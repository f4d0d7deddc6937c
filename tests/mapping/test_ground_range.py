"""Images that were put on a map at one height, under a DEM."""

import shutil

import numpy as np
import pytest
import rasterio
from support import decibels, metres_between, one, open_quietly
from terrain import CENTRE, cell_places, constant

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.samples import KINDS
from gdal_ceos.samples.flight import Flight, cartesian
from gdal_ceos.samples.scenery import Scenery, write_dem


def level_dem(path, height, centre=CENTRE, **size):
    write_dem(
        path,
        Scenery(lambda e, n: height + 0 * e, constant, height),
        centre,
        size.pop("reach", 5000),
        0,
        **size,
    )
    return path


def brightest(product):
    power = np.nan_to_num(product.read()[0])
    bright = power > power.max() / 50
    return [np.average(axis[bright], weights=power[bright]) for axis in cell_places(product)]


def raised(flight, seen, start, end):
    """The place at the height `end` with the same range, at the same closest approach."""
    sensors, velocities = flight.state(np.linspace(-1, 1, 20001))
    closest = np.linalg.norm(sensors - cartesian(*seen, start), axis=1).argmin()

    def measures(place, height):
        look = cartesian(*place, height) - sensors[closest]
        return np.array([np.linalg.norm(look), look @ velocities[closest] / 7600])

    place = np.array(seen)
    for _ in range(6):
        slopes = [
            (measures(place + step, end) - measures(place, end)) / 1e-6 for step in 1e-6 * np.eye(2)
        ]
        place -= np.linalg.solve(np.transpose(slopes), measures(place, end) - measures(seen, start))
    return place


def spot(band, rows):
    x, y = np.arange(400), np.array(rows)[:, None]
    return 1 + 6e4 * np.exp(-((x - 150.3) ** 2 + (y - 220.6) ** 2) / 18)


@pytest.mark.parametrize("projected_at", [None, 450.0])
@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("alos2-l15", {}),
        ("alos2-l31", {"right_looking": False}),
        ("strix-grd", {}),
        ("strix-grd", {"right_looking": False}),
    ],
)
def test_a_target_on_a_plateau(make, tmp_path, kind, changes, projected_at):
    entry = make(kind, lines=400, pixels=400, paint=spot, **changes).entry
    if kind == "strix-grd":
        with rasterio.open(one(entry.parent, "IMG-*GRD.tif"), "r+") as image:
            image.write(spot("", range(400)).astype("u2"), 1)
    options = {"dem": level_dem(tmp_path / "dem.tif", 700), "projection_height": projected_at}
    product = gdal_ceos.open(entry, layer="intensity", resolution=5, **options)
    seen = gdal_ceos.open(entry).pixel_to_ground(150.3, 220.6)
    place = raised(Flight(KINDS[kind][1]._replace(**changes)), seen, projected_at or 0.0, 700.0)
    assert metres_between(place, seen) > 300 and metres_between(brightest(product), place) < 0.5
    with product.to_rasterio() as dataset:
        assert ("450 m" if projected_at else "inference") in dataset.tags()["DEM_NOTE"]

    # On level ground the flattened gamma nought is the ellipsoid's.
    flat, plain = (
        open_quietly(entry, layer=layer, resolution=25, **options).read()
        for layer in ("gamma0_rtc", "gamma0")
    )
    assert np.nanmax(np.abs(decibels(flat / plain))) < 0.05


def test_where_a_projection_height_means_nothing(make, tmp_path):
    dem = level_dem(tmp_path / "dem.tif", 0)
    for kind, options in (
        ("alos2-l11", {"dem": dem}),
        ("alos2-l21", {"dem": dem}),
        ("alos2-l15", {}),
    ):
        with pytest.raises(OptionError, match="PROJECTION_HEIGHT"):
            gdal_ceos.open(make(kind).entry, projection_height=10, **options)
    with pytest.raises(OptionError, match="with no orbit"):
        gdal_ceos.open(make("alos2-l15-geotiff").entry, dem=dem)


def test_a_real_summary_places_a_geotiff_nearly_as_the_real_orbit_does(real_l15, tmp_path):
    from gdal_ceos.reading.dataset import Dataset

    ceos, folder = open_quietly(real_l15), tmp_path / "geotiff"
    folder.mkdir()
    text = (real_l15 / "summary.txt").read_text()
    (folder / "summary.txt").write_text(text.replace('"CEOS"', '"GeoTIFF"'))
    profile = {"crs": "EPSG:32720", "transform": rasterio.Affine.from_gdal(*ceos.geotransform)}
    image = folder / "IMG-HH-ALOS2015976960-140909-FBDR1.5GUA.tif"
    rasterio.open(
        image,
        "w",
        "GTiff",
        ceos.width,
        ceos.height,
        1,
        dtype="uint16",
        sparse_ok=True,
        tiled=True,
        **profile,
    ).close()
    shutil.copy(image, folder / image.name.replace("HH", "HV"))
    dem = level_dem(tmp_path / "dem.tif", 1000, (-62.53, -11.05), reach=70e3, step=0.01)
    options = {"dem": dem, "layer": "gamma0_rtc", "resolution": 500, "calibration_factor": -83}
    with pytest.warns(CeosWarning, match="no orbit, so the satellite is placed by the summary"):
        nominal = Dataset(str(folder), options).scene.sensor().locator
    true = Dataset(str(real_l15), options, quiet=True).scene.sensor().locator
    misses = [
        metres_between(nominal.to_ground(x, y, 1000.0), true.to_ground(x, y, 1000.0))
        for x in (2000.0, 6400.0, 11000.0)
        for y in (2000.0, 6500.0, 11000.0)
    ]
    assert max(misses) < 20
