"""The map options: grids, what is read, what is refused."""

import pickle
import shutil

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bytes_read, cell_means, cli, cli_process, open_quietly, range_server, stack
from terrain import HILLS, cell_places, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.geometry import wkt
from gdal_ceos.model.options import Options, parse
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples.landscape import island


@pytest.fixture(scope="module")
def steep(make_once):
    rugged = island(1500)
    taller = rugged._replace(height=lambda e, n: 3 * rugged.height(e, n), peak=3 * rugged.peak)
    sample, dem = scene_on(make_once, taller, polarizations=("HH", "HV"), lost_lines=(200,))
    return sample.entry, dem


def same(a, b):
    return np.array_equal(a, b, equal_nan=True)


@pytest.mark.parametrize("layer", ["gamma0_rtc", "sigma0", "mask", "phase"])
def test_no_value_depends_on_window_threads_or_bbox(steep, monkeypatch, layer):
    options = {"layer": layer, "dem": steep[1], "resolution": 6}
    whole = gdal_ceos.open(steep[0], **options)
    values, random = whole.read(), np.random.default_rng(0)
    monkeypatch.setenv("GDAL_NUM_THREADS", "1")
    for top, left in random.integers(0, 250, (4, 2)):
        window = np.s_[top : top + 77, left : left + 301]
        assert same(pickle.loads(pickle.dumps(whole)).read(window), values[:, *window])
    part = gdal_ceos.open(steep[0], bbox=(138.725, 35.356, 138.735, 35.363), **options)
    left, top = (
        round((part.geotransform[n] - whole.geotransform[n]) / s) for n, s in ((0, 6), (3, -6))
    )
    assert same(part.read(), values[:, top : top + part.height, left : left + part.width])


def test_overviews_are_means_of_the_map(steep):
    dataset = Dataset(str(steep[0]), {"layer": "gamma0_rtc", "dem": steep[1], "resolution": 10})
    np.testing.assert_allclose(
        dataset.read_means(4, 4), cell_means(dataset.read(), 4, 4), rtol=1e-5
    )


@pytest.mark.linux
def test_a_window_reads_only_its_lines(make):
    sample = make("alos2-l11", lines=8000, pixels=4000, polarizations=("HH",), sparse=True)
    product = gdal_ceos.open(sample.entry, layer="sigma0", resolution=10, dem="none")
    before = bytes_read()
    product.read((product.width // 2, product.height // 2, 64, 64))
    assert 0 < bytes_read() - before < 8000 * 4000 * 8 / 10


def test_stored_samples_take_the_nearest(make):
    sample = make("alos2-l11", lines=100, pixels=100)
    with pytest.warns(CeosWarning, match="no LAYER.*complex samples"):
        product = gdal_ceos.open(sample.entry, resolution=5, dem="none")
    values = gdal_ceos.open(sample.entry, layer="dn", resolution=5, dem="none").read()
    pixel, line = gdal_ceos.open(sample.entry).ground_to_pixel(*cell_places(product))
    clear = (np.abs(np.array([pixel, line]) % 1 - 0.5) > 0.02).all(axis=0)
    inside = (np.minimum(pixel, line) > -0.5) & (np.maximum(pixel, line) < 99.5)
    rows, columns = (np.round(axis[inside & clear]).astype(int) for axis in (line, pixel))
    assert same(values[:, inside & clear], stack(sample)[:, rows, columns])
    assert not values[:, ~inside & clear].any()


def test_like_takes_a_grid_exactly(steep, tmp_path):
    transform = rasterio.Affine(0.00031, 0, 138.71, 0, -0.00017, 35.37)
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 90, 70, 1, "EPSG:6668", transform, "uint8"
    ):
        pass
    first = gdal_ceos.open(steep[0], layer="sigma0", like=tmp_path / "a.tif", dem="none")
    second = gdal_ceos.open(steep[0], layer="gamma0_rtc", dem=steep[1], like=first)
    for product in (first, second):
        assert (product.width, product.height, product.geotransform) == (
            90,
            70,
            transform.to_gdal(),
        )
        assert rasterio.CRS.from_wkt(product.crs).to_epsg() == 6668
        assert np.isfinite(product.read()).mean() > 0.5


def test_its_own_grid_under_the_wgs_84_code_is_relabelled(make):
    entry = make("alos2-l21").entry
    own, relabelled = gdal_ceos.open(entry), gdal_ceos.open(entry, crs=32654)
    assert relabelled.geotransform == own.geotransform and same(relabelled.read(), own.read())
    assert relabelled.crs != own.crs and rasterio.CRS.from_wkt(relabelled.crs) == "EPSG:32654"


@pytest.mark.parametrize(
    "kind", ["alos2-l31", "mos-l2", "aist-gunw", "aist-rslc", "strix-grd", "strix-ort"]
)
def test_any_product_with_a_place_becomes_a_map(make, kind):
    entry = make(kind, lines=120, **({} if "mos" in kind else {"pixels": 100})).entry
    layer = "dn" if "mos" in kind else "sigma0"
    own, mapped = (
        gdal_ceos.open(entry, layer=layer),
        gdal_ceos.open(entry, layer=layer, crs=4326, dem="none"),
    )
    assert mapped.geotransform[2] == mapped.geotransform[4] == 0 > mapped.geotransform[5]
    means = [each.read()[each.read_mask()].mean() for each in (own, mapped)]
    assert means[1] == pytest.approx(means[0], rel=0.05)


def test_refusals(make, steep):
    entry, dem = steep
    for source, options, message in (
        (entry, {"crs": 4326, "resolution": 30}, "counts in degrees"),
        (entry, {"layer": "gamma0_rtc"}, "needs a DEM"),
        (entry, {"layer": "mask", "dem": dem, "unit": "db"}, "does not apply"),
        (entry, {"layer": "sigma0", "geoid": "egm96"}, "there is no DEM"),
        (entry, {"layer": "sigma0", "bbox": "10,10,11,11"}, "outside the scene"),
        (entry, {"layer": "sigma0", "like": dem, "resolution": 5}, "LIKE fixes the grid"),
        (entry, {"layer": "sigma0", "resolution": 1e6}, "would hold over"),
        (entry, {"crs": "x" * 70_000}, "not valid"),
        (make("alos2-l21").entry, {"dem": dem}, "on a map already"),
        (make("strix-ort").entry, {"layer": "gamma0_rtc", "dem": dem}, "on a map already"),
        (entry, {"crs": 4978}, "geocentric or vertical"),
        (entry, {"crs": 5773}, "geocentric or vertical"),
        (entry, {"bbox": (138.74, 35.35, 138.72, 35.37), "crs": 4326}, "swapped"),
        (entry, {"bbox": (-100, -50, -20, 50)}, "outside the scene"),
        (entry, {"resolution": 0.02}, "unit of the CRS, which is metres"),
    ):
        with pytest.raises(OptionError, match=message):
            open_quietly(source, **options)
    with pytest.raises(OptionError, match="VRT cannot express a map"):
        gdal_ceos.open(entry, layer="sigma0", resolution=10, dem="none").to_vrt()


def test_the_metadata_says_which_gamma_nought_it_is(make, steep):
    def kind(entry, layer, **options):
        return Dataset(str(entry), {"layer": layer, **options}).description.metadata["GAMMA0_TYPE"]

    assert kind(steep[0], "gamma0", dem=steep[1]) == "ELLIPSOID"
    assert kind(steep[0], "gamma0_rtc", dem=steep[1]) == "TERRAIN_FLATTENED"
    ort = make("strix-ort").entry
    assert same(*(gdal_ceos.open(ort, layer=name).read() for name in ("gamma0", "gamma0_rtc")))


def test_from_a_zip_and_a_url(steep, tmp_path):
    options = {"layer": "gamma0_rtc", "dem": steep[1], "resolution": 15}
    expected = gdal_ceos.open(steep[0], **options).read()
    archive = shutil.make_archive(tmp_path / "a", "zip", steep[0].parent)
    assert same(gdal_ceos.open(archive, **options).read(), expected)
    with range_server(tmp_path, False) as (url, _):
        assert same(gdal_ceos.open(f"{url}/a.zip", **options).read(), expected)


def test_jobs_convert_a_folder_of_products(make, tmp_path):
    sample, dem = scene_on(make, HILLS, into=tmp_path / "all" / "a", lines=60, pixels=60)
    other = make("strix-slc", into=tmp_path / "all" / "b")
    flags = "--layer=gamma0_rtc", "--dem", dem, "--jobs=2"
    done = cli("convert", tmp_path / "all", tmp_path / "maps", *flags)
    assert done.stdout.splitlines()[-1] == "2 converted, 0 skipped, 0 failed"
    for path, entry in zip(
        sorted((tmp_path / "maps").iterdir()), (sample.entry, other.entry), strict=True
    ):
        with rasterio.open(path) as written:
            assert same(written.read(), gdal_ceos.open(entry, layer="gamma0_rtc", dem=dem).read())


AWKWARD = st.text(st.sampled_from('a/:,"= 東<&'), max_size=12).map("/{}".format)


@settings(max_examples=300)
@given(AWKWARD, AWKWARD, AWKWARD, st.floats(1e-9, 1e9))
def test_a_dataset_name_gives_back_its_options(path, dem, like, resolution):
    options = Options(
        dem=dem, like=like, resolution=resolution, crs="EPSG:4326", bbox=(1, 2, 3, 4.5)
    )
    assert parse(options.dataset_name(path)) == (path, options)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["CRS=", "BBOX=", "DEM=", "RESOLUTION=", *'1,:"/-e\0', "nan"])))
def test_any_name_parses_or_is_our_error(parts):
    try:
        path, options = parse("CEOS_PRODUCT:" + "".join(parts))
    except OptionError as error:
        assert "valid" in str(error) or "option" in str(error) or "twice" in str(error)
    else:
        assert not options.is_map or parse(options.dataset_name(path))[1] == options


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(["COMPD_CS", "GEOGCS", 'UNIT["m",', "1e9", ".", *'[]," a'])).map(
        "".join
    )
)
def test_any_text_is_read_as_wkt_without_a_fault(text):
    horizontal, vertical = wkt.split_compound(text)
    assert all(part in text for part in (horizontal, vertical or "", wkt.name_in(text)))
    assert wkt.metres_per_unit(text) >= 0


@pytest.mark.parametrize("crs", ["auto", 4326])
def test_a_box_far_wider_than_the_scene(steep, crs):
    def grid(bbox):
        product = gdal_ceos.open(steep[0], layer="sigma0", crs=crs, bbox=bbox, dem="none")
        return product.geotransform, product.width, product.height

    assert grid((-180, -90, 180, 90)) == grid(np.array([100, 0, -170, 80])) == grid(None)
    half = gdal_ceos.open(
        steep[0], layer="sigma0", crs=crs, bbox=(-180, -90, 180, 35.36), dem="none"
    )
    assert (
        half.pixel_to_ground(0, 0)[1] == pytest.approx(35.36, abs=2e-3) and half.read_mask().any()
    )


def test_the_incidence_angle_on_a_map(steep):
    """It is the one layer that reads no image."""
    flat = gdal_ceos.open(steep[0], layer="incidence").read()
    mapped = gdal_ceos.open(steep[0], layer="incidence", resolution=20, dem="none").read()
    assert np.nanmin(mapped) == pytest.approx(flat.min(), abs=0.02)
    assert np.nanmax(mapped) == pytest.approx(flat.max(), abs=0.02)


@pytest.mark.linux
def test_a_proj_without_its_database_is_not_blamed_on_the_crs(make, tmp_path):
    (tmp_path / "proj.db").write_text("of another PROJ")
    line = "convert", make("alos2-l11").entry, tmp_path / "a.tif", "--layer=sigma0", "--dem=none"
    done = cli_process(*line, check=False, PROJ_DATA=str(tmp_path), PROJ_LIB=str(tmp_path))
    assert done.returncode and "PROJ cannot look up its map's CRS, EPSG:32654" in done.stderr
