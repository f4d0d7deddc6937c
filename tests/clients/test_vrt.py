"""VRT files, on whichever GDAL rasterio has; and to_rasterio, which must give as much."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from support import allowed, failure_of_read, open_quietly, sibling, stack

import gdal_ceos

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture(params=["vrt", "to_rasterio"])
def opened(request):
    def through_a_file(product):
        product.to_vrt(path := Path(product.path).with_name("saved.vrt"))
        return rasterio.open(path)

    return through_a_file if request.param == "vrt" else gdal_ceos.Product.to_rasterio


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l11", {}),
        ("alos2-l15", {}),
        ("alos2-l31", {"layer": "quicklook"}),
        ("alos2-specan", {"scan": 2, "burst": 1}),
        ("alos-l11", {}),
        ("alos4-l11", {}),
        ("strix-slc", {}),
        ("mos-l0", {}),
        ("mos-l2", {}),
        ("aist-rslc", {}),
        ("aist-gunw", {"layer": "mask"}),
        ("strix-grd", {}),
    ],
)
def test_stored_samples_and_georeferencing(make, opened, kind, options):
    product = open_quietly(make(kind, lost_lines=(3, 16)).entry, **options)
    with opened(product) as dataset:
        assert dataset.read().tobytes() == product.read().tobytes()
        assert np.array_equal(dataset.read_masks() > 0, product.read_mask())
        window = ((2, 3), (1, 2))
        assert np.array_equal(dataset.read_masks(window=window) > 0, product.read_mask(window))
        assert dataset.nodata == product.nodata
        assert dataset.tags()["MISSION"] == product.metadata.mission
        if product.geotransform:
            assert dataset.transform.to_gdal() == product.geotransform
            assert dataset.crs == rasterio.CRS.from_wkt(product.crs)
        assert [(g.col, g.row, g.x, g.y, g.z) for g in dataset.gcps[0]] == list(product.gcps)
        assert (dataset.tags(ns="RPC") or None) == product.rpcs


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l11", {"layer": "sigma0", "unit": "db"}),
        ("alos2-l11", {"layer": "sigma0", "unit": "db", "looks": "5x3"}),
        ("alos2-l11", {"layer": "gamma0", "looks": "2x2"}),
        ("alos2-l11", {"layer": "phase"}),
        ("alos2-l15", {"layer": "sigma0", "unit": "db", "looks": "4x4"}),
        ("alos2-l15", {"layer": "amplitude", "looks": "1x2"}),
        ("alos2-l15", {"layer": "intensity"}),
        ("strix-slc", {"layer": "sigma0", "unit": "db"}),
        ("aist-rslc", {"layer": "sigma0"}),
        ("aist-gunw", {"layer": "coherence"}),
        ("strix-grd", {"layer": "gamma0"}),
        ("strix-ort", {"layer": "gamma0", "unit": "db"}),
        ("strix-ort", {"layer": "incidence"}),
    ],
)
def test_derived_layers_equal_the_kernels(make, opened, kind, options):
    product = gdal_ceos.open(make(kind, pixels=700, lost_lines=(3, 16)).entry, **options)
    tolerance = {"atol": 1e-3} if "unit" in options else {"rtol": 2e-4}
    with opened(product) as dataset:
        np.testing.assert_allclose(dataset.read(), product.read(), **tolerance)
        window = ((2, 7), (30, 121))
        np.testing.assert_allclose(dataset.read(window=window), product.read(window), **tolerance)
        assert np.isnan(dataset.nodata)


def test_a_reduced_read_never_averages_complex_samples(make, opened):
    signs = (-1.0) ** np.add.outer(np.arange(48), np.arange(40))
    sample = make("alos2-l11", paint=lambda band, rows: 100 * signs[rows] + 0j)
    with opened(gdal_ceos.open(sample.entry, layer="intensity")) as dataset:
        assert (dataset.read(1, out_shape=(12, 10), resampling=Resampling.average) == 1e4).all()


@pytest.mark.parametrize(
    ("kind", "layer", "reason"),
    [("alos2-l11", "incidence", "grid of angles"), ("alos2-l15", "gamma0", "both image axes")],
)
def test_what_a_vrt_cannot_express_is_refused(make, kind, layer, reason):
    with pytest.raises(gdal_ceos.OptionError, match=f"VRT cannot express.*{reason}"):
        gdal_ceos.open(make(kind, lines=600).entry, layer=layer).to_vrt()


@pytest.mark.parametrize("layer", ["dn", "sigma0"])
def test_a_missing_line_is_an_error(make, opened, layer):
    sample = make("alos2-l11", pixels=9000, polarizations=("HH",))
    expected = gdal_ceos.open(sample.entry, layer=layer).read()
    image = sibling(sample, "IMG-*")
    image.write_bytes(image.read_bytes()[: 720 + 10 * 72544 + 600])
    with opened(open_quietly(sample.entry, layer=layer)) as dataset:
        np.testing.assert_allclose(
            dataset.read(window=((0, 10), (0, 9000))), expected[:, :10], rtol=1e-5
        )
        with pytest.raises(rasterio.RasterioIOError):
            dataset.read(window=((9, 12), (100, 110)))
    said = failure_of_read(dataset.name)
    assert re.search(rf"{image.name}.* line 1[01]\b.*missing", said)


@pytest.mark.parametrize("layer", ["dn", "sigma0"])
def test_a_saved_vrt_moves_with_its_product(make, tmp_path, layer):
    sample = make("alos2-l11", into=tmp_path / "old" / allowed("a <b> & 'c' 日本"))
    product = gdal_ceos.open(sample.entry, layer=layer)
    product.to_vrt(tmp_path / "old" / "above.vrt")
    product.to_vrt(sample.entry.with_name("beside.vrt"))
    expected = product.read()
    shutil.move(tmp_path / "old", tmp_path / "new")
    for path in (tmp_path / "new").rglob("*.vrt"):
        with rasterio.open(path) as dataset:
            np.testing.assert_allclose(dataset.read(), expected, rtol=1e-5)


def test_a_vrt_elsewhere_warns_and_nothing_is_overwritten(make, tmp_path):
    sample = make("alos2-l15")
    product = gdal_ceos.open(sample.entry)
    (tmp_path / "other").mkdir()
    with pytest.warns(gdal_ceos.CeosWarning, match=r"GDAL 3\.12"):
        product.to_vrt(tmp_path / "other" / "a.vrt")
    with pytest.raises(gdal_ceos.OptionError, match="exists already"):
        product.to_vrt(tmp_path / "other" / "a.vrt")
    with pytest.raises(gdal_ceos.OptionError, match="part of the product"):
        product.to_vrt(sample.entry, overwrite=True)


def test_like_named_products_are_not_mixed_up(make, opened):
    samples = [
        make("alos2-l15", paint=lambda band, rows, n=n: np.full((len(rows), 40), n)) for n in (2, 3)
    ]
    datasets = [opened(gdal_ceos.open(s.entry, layer="intensity")) for s in samples]
    assert [dataset.read().max() for dataset in datasets] == [4, 9]


def test_warped_vrt_and_threads(make, tmp_path):
    sample = make("alos2-l15", lines=200, pixels=200)
    archive = shutil.make_archive(tmp_path / "packed", "zip", sample.entry.parent)

    def work(entry):
        with (
            gdal_ceos.open(entry).to_rasterio() as dataset,
            WarpedVRT(dataset, crs="EPSG:4326") as warped,
        ):
            return dataset.read(), warped.bounds, warped.read().max()

    with ThreadPoolExecutor(6) as pool:
        for values, bounds, brightest in pool.map(work, [sample.entry, archive] * 6):
            assert np.array_equal(values, stack(sample))
            assert (bounds.left + bounds.right) / 2 == pytest.approx(138.73, abs=1e-4)
            assert 0 < brightest <= values.max()
