import pickle

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from support import metres_between, sibling, stack

import gdal_ceos
from gdal_ceos.samples import KINDS


@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l31"])
def test_a_map_product_is_understood_by_rioxarray(make, kind):
    sample = make(kind)
    dataset, product = xr.open_dataset(sample.entry), gdal_ceos.open(sample.entry)
    assert list(dataset) == ["HH", "HV"]
    assert np.array_equal(dataset.HV.fillna(0), stack(sample)[1])
    assert dataset.HH.rio.crs == rasterio.CRS.from_wkt(product.crs)
    assert dataset.HH.rio.transform().to_gdal() == pytest.approx(product.geotransform)
    assert dataset.HH.rio.encoded_nodata == 0
    x, y = (
        (dataset.xc[2, 5], dataset.yc[2, 5])
        if "xc" in dataset.coords
        else (dataset.x[5], dataset.y[2])
    )
    assert (x, y) == pytest.approx(rasterio.Affine.from_gdal(*product.geotransform) * (5.5, 2.5))


def test_slant_range_coordinates(make):
    sample = make("alos2-l11")
    swath = sample.swaths[0]
    dataset = xr.open_dataset(
        sample.entry.parent, engine="ceos", layer="sigma0", unit="db", looks="4x2"
    )
    assert (dataset.HH.dims, dataset.HH.units, dataset.mission) == (
        ("line", "pixel"),
        "dB",
        "ALOS-2",
    )
    seconds = (
        dataset.azimuth_time[3].values - np.datetime64("2020-06-20T02:39:07.25")
    ) / np.timedelta64(1, "s")
    assert seconds == pytest.approx(swath.time(13.5), abs=1e-6)
    assert dataset.slant_range[5] == pytest.approx(swath.slant_range(10.5, 0), abs=1)
    assert (
        metres_between(
            (dataset.longitude[3, 5], dataset.latitude[3, 5]), swath.ground(10.5, 13.5, 0)
        )
        < 0.02
    )


def test_a_changing_near_range_is_two_dimensional(make):
    sample = make("alos2-l11", range_jump=(30, 60.0), has_polynomial=False)
    with pytest.warns(gdal_ceos.CeosWarning, match="RPC fits this image only to"):
        ranges = xr.open_dataset(sample.entry).slant_range
    assert np.diff(ranges[28:32, 0]).tolist() == [0, 60, 0]


def test_lazy_indexing_pickling_and_dask(make):
    sample = make("alos2-l11")
    expected = stack(sample)[0]
    band = pickle.loads(pickle.dumps(xr.open_dataset(sample.entry))).HH
    for key in (np.s_[3, -1], np.s_[::-3, 5:30:4], np.s_[[7, 2, 7], 4], np.s_[5:5]):
        assert np.array_equal(band[key], expected[key])
    assert xr.open_dataset(sample.entry, chunks={}).HH.chunks == ((48,), (40,))
    chunked = xr.open_dataset(sample.entry, chunks={"line": 48}, drop_variables="HV").chunk(line=10)
    assert np.array_equal(chunked.HH.compute(), expected)


def test_opening_reads_no_pixels(make):
    sample = make("alos2-l15")
    dataset = xr.open_dataset(sample.entry)
    sibling(sample, "IMG-HH-*").write_bytes(b"")
    with pytest.raises(gdal_ceos.FormatError):
        dataset.HH.load()


def test_scans_are_a_tree(make):
    sample = make("alos2-scansar")
    tree = xr.open_datatree(sample.entry, engine="ceos")
    assert list(tree.children) == [f"scan{n}" for n in range(1, 6)]
    assert np.array_equal(tree["scan4"].HV, stack(sample, "IMG-HV-*-F4")[0])
    assert xr.open_dataset(sample.entry, group="scan4").HH.shape == tree["scan4"].HH.shape


def test_it_can_be_saved(make, tmp_path):
    dataset = xr.open_dataset(make("alos2-l15").entry, layer="sigma0")
    dataset.HH.rio.to_raster(tmp_path / "saved.tif")
    with rasterio.open(tmp_path / "saved.tif") as saved:
        np.testing.assert_array_equal(saved.read(1), dataset.HH)


@pytest.mark.filterwarnings("ignore:.*has no map")
@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l11", "mos-l0", "mos-l2"])
@pytest.mark.filterwarnings("ignore:.*lines of its input were lost")
def test_no_data_and_lost_lines_are_masked_unless_that_is_turned_off(make, kind):
    entry = make(kind, lost_lines=(3, 9)).entry
    product = gdal_ceos.open(entry)
    name, values, valid = product.bands[0], product.read()[0], product.read_mask()[0]
    masked = xr.open_dataset(entry, engine="ceos")[name]
    assert not valid.all() and np.array_equal(masked.notnull(), valid)
    assert np.array_equal(masked[::-2, 1:].notnull(), valid[::-2, 1:])
    assert complex(masked.mean()) == pytest.approx(values[valid].mean(), rel=1e-4)
    for settings in (
        {"mask_and_scale": False},
        {"decode_cf": False},
        {"mask_and_scale": {name: False}},
    ):
        raw = xr.open_dataset(entry, engine="ceos", **settings)[name]
        assert (raw.dtype, raw.attrs.get("_FillValue")) == (values.dtype, product.nodata)
        assert np.array_equal(raw, values)


@pytest.mark.parametrize("kind", sorted(KINDS))
@pytest.mark.filterwarnings("ignore::gdal_ceos.CeosWarning")
def test_every_product_has_a_time(make, kind):
    entry = make(kind).entry
    options = (
        {}
        if gdal_ceos.open(entry).bands
        else {"layer": "sigma0" if "ort" in kind else "intensity", "crs": "auto"}
    )
    time = xr.open_dataset(entry, engine="ceos", **options).time
    assert time.dt.year == KINDS[kind][1].year


def test_dates_stack(make):
    entries = [
        make("alos2-l11", year=2019 + n, longitude=138.73 + n / 5000).entry for n in range(2)
    ]
    first = gdal_ceos.open(entries[0], layer="sigma0", resolution=10, dem="none")
    options = {"engine": "ceos", "layer": "sigma0", "like": first, "dem": "none"}
    stacked = xr.concat([xr.open_dataset(entry, **options) for entry in entries], "time")
    assert (stacked.HH.dims, stacked.time.dt.year.values.tolist()) == (
        ("time", "y", "x"),
        [2019, 2020],
    )
    assert stacked.HH.rio.transform().to_gdal() == first.geotransform
    together = xr.open_mfdataset(entries, combine="nested", concat_dim="time", **options)
    assert np.array_equal(together.HH, stacked.HH, equal_nan=True)


@pytest.mark.parametrize("chunks", [None, {}])
@pytest.mark.parametrize("rows", [slice(20, 40), slice(41, 5, -3), [4, 6, 8]])
def test_a_selection_of_a_rotated_product_is_saved_in_its_place(make, tmp_path, rows, chunks):
    whole = xr.open_dataset(make("alos2-l31").entry, chunks=chunks)
    part = whole.HH.isel(x=slice(3, None)).isel(y=rows, x=slice(7, 30, 2)) * 2
    pickle.loads(pickle.dumps(part)).rio.to_raster(tmp_path / "part.tif")
    with rasterio.open(tmp_path / "part.tif") as saved:
        assert saved.xy(2, 4) == pytest.approx(
            (float(part.xc[2, 4]), float(part.yc[2, 4])), abs=1e-6
        )
    assert part.rio.reproject(4326).shape[0] > 1
    assert whole.isel(y=[1, 2, 9]).rio.crs is None
    assert whole.rio.write_crs(32654).copy().rio.crs == "EPSG:32654"


def test_an_slc_has_gcps_that_follow_a_selection(make):
    entry = make("alos2-l11").entry
    band, product = xr.open_dataset(entry, layer="sigma0").HH, gdal_ceos.open(entry)
    assert [(g.col, g.row, g.x, g.y, g.z) for g in band.rio.get_gcps()] == list(product.gcps)
    point = band[10:, ::2].rio.get_gcps()[60]
    place = product.pixel_to_ground((point.col - 0.5) * 2, point.row + 9.5)
    assert metres_between(place, (point.x, point.y)) < 0.01
    mapped = (
        band.drop_vars(["row", "column"])
        .drop_vars(["latitude", "longitude", "azimuth_time", "slant_range"])
        .rio.set_spatial_dims("pixel", "line")
        .rio.reproject(4326)
    )
    assert (float(mapped.x.mean()), float(mapped.y.mean())) == pytest.approx(
        (138.73, 35.36), abs=1e-4
    )


def test_images_combine_as_plain_arrays_do(make):
    a, b = (xr.open_dataset(make("alos2-l11", year=year).entry).HH for year in (2019, 2020))
    assert np.array_equal(a[1:] * b[:-1].conj(), a.values[1:] * b.values[:-1].conj())
    assert np.array_equal(xr.concat([a[:9], a[9:]], "line"), a)
    assert xr.concat([a, b], "time", coords="minimal", compat="override").shape == (2, 48, 40)
    assert abs(a).coarsen(line=4, pixel=2).mean().shape == (12, 20)
    assert a.rename(line="y")[2:].row.dims == ("y",)
    assert a.stack(z=("line", "pixel")).size == a.mean("line").size * 48 == a.T.size


def test_longitudes_run_on_across_the_antimeridian(make):
    longitude = xr.open_dataset(make("alos2-l11", longitude=180.0).entry).longitude
    assert np.ptp(longitude.values) < 0.01 and abs(longitude).min() < 180 < abs(longitude).max()


def test_looks_multiply_the_reported_looks(make):
    entry = make("alos2-l15").entry
    one, many = (xr.open_dataset(entry, layer="sigma0", looks=looks) for looks in ("1x1", "4x3"))
    assert float(many.azimuth_looks) == 4 * float(one.azimuth_looks) > 0
    assert float(many.range_looks) == 3 * float(one.range_looks) > 0


@pytest.mark.parametrize("right_looking", [True, False])
def test_a_sicd_has_time_and_range(make, right_looking):
    sample = make("strix-sicd", right_looking=right_looking)
    swath, dataset = (
        sample.swaths[0],
        xr.open_dataset(sample.entry, engine="ceos", layer="beta0", looks="2x1"),
    )
    assert (dataset.slant_range.dims, dataset.azimuth_time.dims) == (("line",), ("pixel",))
    assert dataset.slant_range[5] == pytest.approx(swath.slant_range(10.5, 0), abs=1e-3)
    seconds = (
        dataset.azimuth_time[7].values - np.datetime64("2026-06-20T02:39:07.25")
    ) / np.timedelta64(1, "s")
    assert seconds == pytest.approx(swath.time(7 if right_looking else 33), abs=2e-6)


@pytest.mark.parametrize("layer", ["sigma0", "beta0"])
def test_a_sicd_in_a_vrt_and_in_rioxarray(make, tmp_path, layer):
    product = gdal_ceos.open(make("strix-sicd", lines=900).entry, layer=layer)
    product.to_vrt(tmp_path / "a.vrt")
    for source in (tmp_path / "a.vrt", product.to_rasterio()):
        np.testing.assert_allclose(rioxarray.open_rasterio(source), product.read(), rtol=2e-4)
