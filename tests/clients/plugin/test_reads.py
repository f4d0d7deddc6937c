"""Any window, buffer type and spacing equals numpy's slice, on all three routes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from support import bytes_read, cell_means, decibels, mean_power, run, stack

import gdal_ceos

LINES, PIXELS = 48, 77


@st.composite
def windows(draw):
    x, y = draw(st.integers(0, PIXELS - 1)), draw(st.integers(0, LINES - 1))
    return x, y, draw(st.integers(1, PIXELS - x)), draw(st.integers(1, LINES - y))


@pytest.fixture(scope="module", params=["alos2-l11", "alos2-l15", "sigma0"])
def routes(request, make_once):
    derived = request.param == "sigma0"
    sample = make_once("alos2-l15" if derived else request.param, pixels=PIXELS)
    name = f"CEOS_PRODUCT:LAYER={'SIGMA0' if derived else 'DN'}:{sample.entry}"
    product = gdal_ceos.open(name)
    expected = (mean_power(stack(sample)) * 10**-8.3).astype("f4") if derived else stack(sample)
    product.to_vrt(vrt := sample.entry.with_name(f"{request.param}.vrt"), overwrite=True)
    return expected, product, gdal.Open(name), gdal.Open(str(vrt))


@given(
    window=windows(),
    kind=st.sampled_from([None, "f4", "f8", "c8", "c16"]),
    steps=st.tuples(*[st.integers(1, 3)] * 3),
    order=st.permutations(range(3)),
)
def test_windows_types_and_spacings(routes, window, kind, steps, order):
    whole, product, plugin, vrt = routes
    x, y, width, height = window
    expected = whole[:, y : y + height, x : x + width]
    kind = kind if kind and np.can_cast(whole.dtype, kind, "same_kind") else whole.dtype
    readers = [lambda out: product.read(window, out=out)]
    readers += [
        lambda out, dataset=each: dataset.ReadAsArray(*window, buf_obj=out)
        for each in (plugin, vrt)
    ]
    for read in readers:
        room = np.full([expected.shape[axis] * steps[axis] for axis in order], 7, kind).transpose(
            np.argsort(order)
        )
        out = room[:: steps[0], :: steps[1], :: steps[2]]
        read(out)
        np.testing.assert_allclose(out, expected, rtol=1e-6 * (whole.dtype == "f4"))
        out[...] = 7
        assert (room == 7).all()


@given(window=windows(), size=st.tuples(st.integers(1, 90), st.integers(1, 90)))
def test_nearest_neighbour_follows_gdals_rule(routes, window, size):
    _, product, plugin, _ = routes
    x, y, width, height = window
    columns, rows = (
        (start + (np.arange(n) + 0.5) * extent / n + 1e-10).astype(int)
        for start, extent, n in ((x, width, size[0]), (y, height, size[1]))
    )
    np.testing.assert_array_equal(
        plugin.ReadAsArray(*window, buf_xsize=size[0], buf_ysize=size[1]),
        product.read()[:, rows][:, :, columns],
    )


@given(rows=st.slices(LINES), columns=st.slices(PIXELS))
def test_python_takes_any_slices(routes, rows, columns):
    product = routes[1]
    np.testing.assert_array_equal(product.read((rows, columns)), product.read()[:, rows, columns])


def test_blocks_and_narrowing_types(routes):
    _, product, plugin, _ = routes
    band, values = plugin.GetRasterBand(2), product.read()[1]
    assert bytes(band.ReadBlock(0, 17)) == values[17].tobytes()
    expected = np.nan_to_num(values.real).clip(0, 255).round()
    assert np.abs(band.ReadAsArray(buf_type=gdal.GDT_Byte) - expected).max() <= 1


@pytest.mark.parametrize("threads", ["1", "5", "ALL_CPUS"])
def test_threads_change_nothing(make, monkeypatch, threads):
    sample = make("alos2-l11", lines=700, pixels=1500, polarizations=("HH",))
    monkeypatch.setenv("GDAL_NUM_THREADS", threads)
    assert np.array_equal(gdal.Open(str(sample.entry)).ReadAsArray(), stack(sample)[0])
    looked = gdal.Open(f"CEOS_PRODUCT:LAYER=INTENSITY,LOOKS=3x7:{sample.entry}").ReadAsArray()
    np.testing.assert_allclose(looked, mean_power(stack(sample)[0], 3, 7), rtol=1e-6)


def test_only_what_is_asked_for_is_read(make):
    dataset = gdal.Open(
        str(make("alos2-l11", lines=2000, pixels=1000, polarizations=("HH",)).entry)
    )
    band, before = dataset.GetRasterBand(1), bytes_read()
    assert band.GetMaskFlags() == gdal.GMF_ALL_VALID
    assert bytes_read() - before < 2000 * 120  # the start of each line's prefix
    before = bytes_read()
    band.ReadAsArray(buf_xsize=50, buf_ysize=20)
    assert 20 * 7000 < bytes_read() - before < 21 * 8544


def test_overviews_and_averaged_reads_are_means_in_linear_power(make):
    sample = make("alos2-l15", lines=1200, pixels=800)
    dataset = gdal.Open(f"CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:{sample.entry}")
    band, samples = dataset.GetRasterBand(2), stack(sample)[1]

    def expected(down, across):
        return decibels(mean_power(samples, down, across)) - 83

    assert band.GetOverviewCount() == 3
    for level, factor in enumerate((2, 4, 8)):
        np.testing.assert_allclose(
            band.GetOverview(level).ReadAsArray(), expected(factor, factor), atol=1e-4
        )
    np.testing.assert_allclose(
        band.ReadAsArray(buf_xsize=200, buf_ysize=300), expected(4, 4), atol=1e-4
    )
    averaged = dataset.ReadAsArray(buf_xsize=160, buf_ysize=100, resample_alg=gdal.GRIORA_Average)
    np.testing.assert_allclose(averaged[1], expected(12, 5), atol=1e-4)
    cog = gdal.Translate("/vsimem/cog.tif", dataset, format="COG")
    np.testing.assert_allclose(
        cog.GetRasterBand(2).GetOverview(0).ReadAsArray(), expected(2, 2), atol=1e-4
    )
    assert "built-in overviews" in run("gdaladdo", dataset.GetDescription(), 2, check=False).stderr


def test_overviews_of_odd_sizes_cover_the_same_ground(make):
    ramp = np.add.outer(np.zeros(1031), np.arange(1.0, 1032)) ** 0.5
    sample = make("alos2-l11", lines=1031, pixels=1031, paint=lambda band, rows: ramp[rows] + 0j)
    dataset = gdal.Open(f"CEOS_PRODUCT:LAYER=INTENSITY:{sample.entry}")
    coarse = dataset.GetRasterBand(1).GetOverview(2).ReadAsArray()
    assert coarse[5] == pytest.approx((np.arange(129) + 0.5) * 1031 / 129 + 0.5, abs=0.51)
    looked = gdal.Open(f"CEOS_PRODUCT:LAYER=INTENSITY,LOOKS=2x3:{sample.entry}")
    assert looked.GetRasterBand(1).GetOverview(0).ReadAsArray().mean() == pytest.approx(
        cell_means(ramp**2, 2, 3).mean(), abs=0.5
    )
    phase = gdal.Open(f"CEOS_PRODUCT:LAYER=PHASE:{sample.entry}")
    assert phase.GetRasterBand(1).GetOverviewCount() == 0


@pytest.mark.parametrize("layer", ["DN", "PHASE"])
@pytest.mark.parametrize("method", [gdal.GRIORA_Average, gdal.GRIORA_Bilinear])
def test_what_would_cancel_is_never_averaged(make, layer, method):
    name = f"CEOS_PRODUCT:LAYER={layer}:{make('alos2-l11', lines=48, pixels=39).entry}"
    dataset, size, said = gdal.Open(name), {"buf_xsize": 13, "buf_ysize": 16}, []
    nearest = dataset.ReadAsArray()[:, 1::3, 1::3]
    gdal.PushErrorHandler(lambda level, number, message: said.append(message))
    try:
        both = dataset.ReadAsArray(resample_alg=method, **size)
        second = dataset.GetRasterBand(2).ReadAsArray(resample_alg=method, **size)
    finally:
        gdal.PopErrorHandler()
    assert np.array_equal(both, nearest)
    assert np.array_equal(second, nearest[1])
    assert "nearest neighbour is taken" in said[0]
    assert "cancel out" in run("gdaladdo", "-r", "average", name, 2, check=False).stderr
    run("gdaladdo", "-r", "nearest", name, 2)
