"""DEM=AUTO, against a folder and a loopback server. Nothing here knows the real addresses."""

import os
import shutil
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
import rasterio.warp
from bucket import UNDULATION, settings, tile_name, use, write_bucket
from support import cli, cli_process, decibels, metres_between, one, patch, range_server
from terrain import CENTRE, GAMMA0, HILLS, cell_places, inner, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, FormatError, OptionError
from gdal_ceos.samples.scenery import metres_from

TILE = tile_name(138, 35)


def hills_at(centre):
    return lambda x, y: HILLS.height(
        *metres_from(centre, (x - centre[0] + 180) % 360 - 180 + centre[0], y)
    )


@pytest.fixture(scope="module")
def hills(make_once, tmp_path_factory):
    folder = write_bucket(
        tmp_path_factory.mktemp("bucket"), hills_at(CENTRE), [(138, 35)], centre=CENTRE
    )
    return scene_on(make_once, HILLS)[0].entry, folder


def mapped(entry, layer="height", **options):
    return gdal_ceos.open(entry, layer=layer, dem="auto", **{"resolution": 20} | options)


def height_errors(product, centre=CENTRE):
    errors = product.read()[0] - hills_at(centre)(*cell_places(product))
    return np.abs(errors[np.isfinite(errors)])


def test_it_is_fetched_once_and_then_works_offline(hills, tmp_path, monkeypatch):
    entry, folder = hills
    with range_server(folder, listing=False) as (url, log):
        use(monkeypatch, url, tmp_path / "cache")
        assert gdal_ceos.open(entry, layer="sigma0", dem="none").read().size and not log
        online = mapped(entry)
        assert height_errors(online).max() < 0.3
    assert [path for _, path, _ in log] == [
        "/tileList.txt",
        f"/{TILE}/{TILE}.tif",
        "/us_nga_egm08_25.tif",
    ]
    cli("convert", entry, tmp_path / "a.tif", "--layer=height", "--dem=auto", "--resolution=20")
    with rasterio.open(tmp_path / "a.tif") as offline:
        assert np.array_equal(offline.read(), online.read(), equal_nan=True)
        tags = offline.tags()
    assert (tags["DEM"], tags["GEOID"]) == ("AUTO", "EGM2008")
    assert tags["DEM_SOURCE"] == f"Copernicus DEM GLO-30, {url}"
    assert "WorldDEM-30 © DLR e.V. 2010-2014" in tags["DEM_CREDIT"]
    assert tags["DEM_CREDIT"].endswith(
        "all rights reserved. The organisations in charge of the Copernicus programme by law or by "
        "delegation do not incur any liability for any use of the Copernicus WorldDEM-30."
    )


@pytest.mark.parametrize(
    ("centre", "corners", "coarse"),
    [
        ((180.0, -17.0), [(179, -17), (-180, -17), (179, -18), (-180, -18)], []),
        ((18.0, 60.0), [(17, 59), (18, 59), (17, 60), (18, 60)], []),
        ((-63.0, -70.0), [(-64, -70), (-63, -71)], [(-63, -70), (-64, -71)]),
    ],
)
def test_tiles_join_with_no_seam(make, tmp_path, monkeypatch, centre, corners, coarse):
    entry = scene_on(make, HILLS, longitude=centre[0], latitude=centre[1])[0].entry
    use(
        monkeypatch,
        write_bucket(tmp_path / "b", hills_at(centre), corners, coarse, centre),
        tmp_path / "cache",
    )
    product = mapped(entry)
    assert height_errors(product, centre).max() < (8 if coarse else 0.8)
    flat = mapped(entry, "gamma0_rtc")
    errors = decibels(flat.read()[0] / GAMMA0)
    assert np.percentile(np.abs(errors[inner(np.isfinite(errors))]), 99) < (0.8 if coarse else 0.2)
    with product.to_rasterio() as dataset:
        assert ("GLO-90" in dataset.tags()["DEM_SOURCE"]) == bool(coarse)
        assert ("use of the Copernicus WorldDEM™-90." in dataset.tags()["DEM_CREDIT"]) == bool(
            coarse
        )
    assert not list((tmp_path / "cache").rglob("*.tif")), "a folder is read in place"

    x, y = centre
    part = mapped(entry, "gamma0_rtc", bbox=(x - 0.004, y - 0.003, x + 0.005, y + 0.002))
    left, top = (
        round((part.geotransform[n] - flat.geotransform[n]) / size)
        for n, size in ((0, 20), (3, -20))
    )
    assert np.array_equal(
        part.read(), flat.read((left, top, part.width, part.height)), equal_nan=True
    )


def test_sea_is_where_the_list_says(make, tmp_path, monkeypatch):
    centre = 139.0, 35.4
    entry = make("alos2-l11", lines=300, pixels=300, longitude=139.0, latitude=35.4).entry
    folder = write_bucket(tmp_path / "b", lambda x, y: 90 + 0 * x * y, [(138, 35)], centre=centre)
    use(monkeypatch, folder, tmp_path)
    product = mapped(entry)
    values, east = product.read()[0], cell_places(product)[0]
    assert np.nanmax(np.abs(values[east > 139.001] - UNDULATION)) < 0.01
    assert np.nanmax(np.abs(values[east < 138.999] - 90)) < 0.01

    product.close()
    shutil.rmtree(folder / TILE)
    with pytest.raises(OptionError, match=f"{TILE}.tif: DEM=AUTO needs this file"):
        mapped(entry)
    (folder / "tileList.txt").write_text(tile_name(0, 0))
    with pytest.warns(CeosWarning, match="no land there"):
        assert np.nanmean(mapped(entry).read()) == pytest.approx(UNDULATION)
    for text in ("", "<html>Sign in to this network</html>", TILE[:-3]):
        (folder / "tileList.txt").write_text(text)
        with pytest.raises(gdal_ceos.CeosError, match=r"tileList\.txt"):
            mapped(entry)


@pytest.mark.parametrize("status", [429, 503, 404, 403])
@pytest.mark.parametrize("file", ["tileList", "DEM.tif", "egm08"])
def test_a_failed_fetch_is_retried_and_then_an_error(hills, tmp_path, monkeypatch, status, file):
    entry, folder = hills
    failures = [status] * 7

    def refusal(path):
        return file in path and failures and failures.pop()

    with range_server(folder, False, refusal) as (url, _):
        use(monkeypatch, url, tmp_path)
        with pytest.raises(FormatError, match=f"{file}.*cannot be fetched.*HTTP {status}"):
            mapped(entry)
        assert len(failures) == (6 if status in (403, 404) else 2)
        del failures[2 if status > 404 else 0 :]
        assert height_errors(mapped(entry)).max() < 0.3
    assert not list(tmp_path.rglob(".*"))


def test_a_mirror_that_lacks_the_geoid_is_named(hills, tmp_path, monkeypatch):
    entry, folder = hills
    use(monkeypatch, folder, tmp_path / "cache")
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", str(tmp_path))
    lack = "the geoid's mirror .* lacks the grid us_nga_egm08_25.tif"
    with pytest.raises(OptionError, match=lack) as raised:
        mapped(entry)
    assert "given as" not in str(raised.value)
    with range_server(tmp_path, listing=False) as (url, _):
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", url)
        monkeypatch.setenv("PROJ_NETWORK", "ON")
        with pytest.raises(OptionError, match=lack):
            gdal_ceos.open(
                entry, layer="height", dem=folder / TILE / f"{TILE}.tif", geoid="egm2008"
            )


def test_a_tile_that_is_cut_short_is_not_kept(hills, tmp_path, monkeypatch):
    folder = shutil.copytree(hills[1], tmp_path / "bucket")
    os.truncate(tile := folder / TILE / f"{TILE}.tif", tile.stat().st_size // 2)
    with range_server(folder, False) as (url, _):
        use(monkeypatch, url, tmp_path / "cache")
        with pytest.raises(FormatError, match=r"DEM\.tif: it cannot be fetched.*cut short"):
            mapped(hills[0])
    assert [path.name for path in (tmp_path / "cache").rglob("*.tif*")] == []


def level(height):
    return lambda x, y: height + 0 * x * y


def test_a_tile_that_the_mirror_gains_is_used(make, tmp_path, monkeypatch):
    centre = 139.0, 35.4
    entry = make("alos2-l11", lines=300, pixels=300, longitude=139.0, latitude=35.4).entry
    folder = write_bucket(tmp_path / "b", level(90), [(138, 35), (139, 35)], centre=centre)
    listed, failure = (folder / "tileList.txt").read_text(), []
    (folder / "tileList.txt").write_text(TILE)
    with range_server(folder, False, lambda path: sum(failure)) as (url, log):
        use(monkeypatch, url, tmp_path / "cache")
        with_sea = mapped(entry).read()
        assert np.nanmin(with_sea) < UNDULATION + 1

        failure.append(503)
        with pytest.warns(CeosWarning, match=r"HTTP 503.*taken as sea by the list in the cache"):
            assert np.array_equal(mapped(entry).read(), with_sea, equal_nan=True)
        failure.clear()
        (folder / "tileList.txt").write_text(listed)
        assert np.nanmin(mapped(entry).read()) == pytest.approx(90)
        log.clear()
        assert mapped(entry).width and not log, "with all tiles listed, nothing is asked"


def test_a_copy_of_the_30_m_bucket_does_not_make_armenia_sea(make, tmp_path, monkeypatch):
    centre = 44.5, 40.3
    entry = make("alos2-l11", lines=300, pixels=300, longitude=44.5, latitude=40.3).entry
    folder = write_bucket(tmp_path / "b", level(1000), [], [(44, 40)], centre)
    use(monkeypatch, folder, tmp_path / "cache")
    assert np.nanmean(mapped(entry).read()) == pytest.approx(1000)
    (folder / "tileList.txt").write_text(tile_name(42, 40))
    with pytest.raises(OptionError, match=rf"lacks .* of land .*{tile_name(44, 40, 30)}.*dem-90m"):
        mapped(entry)


def test_what_a_mirror_lacks_beside_high_ground_is_not_sea(make, tmp_path, monkeypatch):
    entry = make("alos2-l11", lines=300, pixels=600, longitude=139.0, latitude=35.4).entry
    folder = write_bucket(tmp_path / "b", level(400), [(138, 35)], centre=(139.0, 35.4))
    use(monkeypatch, folder, tmp_path / "cache")
    with pytest.warns(CeosWarning, match="lacks 1 square degree|inland, so the map has") as said:
        product = mapped(entry)
    values, east = product.read()[0], cell_places(product)[0]
    assert len(said) == 2 and (east > 139.001).any() and np.isnan(values[east > 139.001]).all()
    assert np.nanmean(values[east < 138.999]) == pytest.approx(400)


def damage(path):
    """Change bytes of its last block, which lies far from the scene and which no open decodes."""
    patch(path, path.stat().st_size - 600, b"damage" * 9)


def test_a_damaged_tile_is_not_kept(hills, tmp_path, monkeypatch):
    folder = shutil.copytree(hills[1], tmp_path / "bucket")
    damage(tile := folder / TILE / f"{TILE}.tif")
    with range_server(folder, False) as (url, _):
        use(monkeypatch, url, tmp_path / "cache")
        with pytest.raises(FormatError, match=r"DEM\.tif: it cannot be fetched.*is damaged"):
            mapped(hills[0])
        shutil.copy(hills[1] / TILE / tile.name, tile)
        assert height_errors(mapped(hills[0])).max() < 0.3


@pytest.mark.parametrize("name", [f"{TILE}/{TILE}.tif", "us_nga_egm08_25.tif"])
def test_damage_in_a_folder_mirror_is_an_error(hills, tmp_path, monkeypatch, name):
    folder = shutil.copytree(hills[1], tmp_path / "bucket")
    use(monkeypatch, folder, tmp_path / "cache")
    mapped(hills[0]).close()
    damage(folder / name) if TILE in name else os.truncate(folder / name, 400)
    with pytest.raises(FormatError, match=f"{name}: .*(is damaged|cut short)"):
        mapped(hills[0])
    shutil.copy(hills[1] / name, folder / name)
    assert height_errors(mapped(hills[0])).max() < 0.3


@pytest.mark.parametrize("name", [f"{TILE}.tif", "us_nga_egm08_25.tif", "tileList.txt"])
def test_what_is_damaged_in_the_cache_is_fetched_again(hills, tmp_path, monkeypatch, name):
    with range_server(hills[1], False) as (url, log):
        use(monkeypatch, url, tmp_path)
        mapped(hills[0]).close()
        path = one(tmp_path, f"heights/*/{name}")
        damage(path) if TILE in name else os.truncate(path, path.stat().st_size // 2)
        log.clear()
        assert height_errors(mapped(hills[0])).max() < 0.3
    assert [asked.rpartition("/")[2] for _, asked, _ in log] == [name]


def test_a_grid_that_proves_wrong_leaves_the_cache(hills, tmp_path, monkeypatch):
    folder = shutil.copytree(hills[1], tmp_path / "bucket")
    with rasterio.open(folder / "us_nga_egm08_25.tif", "r+") as geoid:
        geoid.write(geoid.read() * 99)
    with range_server(folder, False) as (url, _):
        use(monkeypatch, url, tmp_path / "cache")
        with pytest.raises(OptionError, match=r"no geoid heights.*fetches that file afresh"):
            mapped(hills[0])
        shutil.copy(hills[1] / "us_nga_egm08_25.tif", folder)
        assert height_errors(mapped(hills[0])).max() < 0.3


def test_a_cache_of_release_1_0_0_works_offline(hills, tmp_path, monkeypatch):
    with range_server(hills[1], False, lambda path: -1) as (url, log):
        (kept := tmp_path / "heights" / f"{zlib.crc32(url.encode()):08x}").mkdir(parents=True)
        for path in hills[1].rglob("*.*"):
            shutil.copy(path, kept)
        use(monkeypatch, url, tmp_path)
        assert height_errors(mapped(hills[0])).max() < 0.3 and not log


def test_parallel_jobs_share_one_slow_fetch_that_shows_progress(hills, tmp_path):
    entry, folder = hills
    with range_server(folder, False, lambda path: time.sleep(2.5 * ("DEM" in path))) as (url, log):

        def convert(number):
            flags = "--layer=height", "--dem=AUTO", "--resolution=20"
            return cli_process(
                "convert",
                entry,
                tmp_path / f"{number}.tif",
                *flags,
                **settings(url, tmp_path / "c"),
            )

        said = "".join(done.stderr for done in ThreadPoolExecutor(3).map(convert, range(3)))
    assert len(log) == 3 and f"Fetching {TILE}.tif (tile 1 of 1): " in said
    assert len({(tmp_path / f"{number}.tif").read_bytes() for number in range(3)}) == 1


def test_the_cache_keeps_to_its_limit(hills, tmp_path, monkeypatch):
    entry, folder = hills
    (old := tmp_path / "heights/0/old.tif").parent.mkdir(parents=True)
    for path, hours in ((old, 9), (old.with_name("newer.tif"), 2), (tmp_path / "own.tif", 99)):
        path.write_bytes(bytes(4 << 20))
        os.utime(path, (time.time() - 3600 * hours,) * 2)
    monkeypatch.setenv("GDAL_CEOS_CACHE_MB", "7")
    with range_server(folder, False) as (url, _):
        use(monkeypatch, url, tmp_path)
        mapped(entry)
    assert [each.exists() for each in (old, old.with_name("newer.tif"), tmp_path / "own.tif")] == [
        False,
        True,
        True,
    ]


def test_the_real_trihedral_lies_where_its_geometry_puts_it(real, tmp_path, monkeypatch):
    archive, centre = one(real / "rio-branco", "*.zip"), (-68.17, -9.71)
    folder = write_bucket(
        tmp_path / "b", lambda x, y: 2000 + 0 * x * y, [(-69, -10)], centre=centre
    )
    with range_server(folder, False) as (url, _):
        use(monkeypatch, url, tmp_path / "cache")
        product = mapped(archive, "gamma0_rtc", resolution=2, polarization="HH")
        power = np.nan_to_num(product.read()[0])
    bright = power > 0.9 * power.max()
    found = [np.average(axis[bright], weights=power[bright]) for axis in cell_places(product)]
    # From ISCE3's place for the first pixel at 2000 m, by the product's own steps.
    plain = gdal_ceos.open(archive)
    steps = np.subtract(plain.pixel_to_ground(25, 50, 2000), plain.pixel_to_ground(0, 0, 2000))
    assert metres_between(found, np.add((-68.136370953, -9.706686767), steps)) < 1.5
