"""GSLC and SECONDARY, against pairs whose scatterers are known."""

import shutil

import numpy as np
import pytest
import rasterio
from pairs import Pair, coherence
from support import cell_means, cli, one, open_quietly, stack
from terrain import inner

import gdal_ceos

PASSES = {
    "right": {},
    "left, other rates": {
        "right_looking": False,
        "ascending": False,
        "second": {"line_rate": 2160.0, "lines": 700, "pixels": 350},
    },
    "X band": {"kind": "strix-slc", "baseline": 150, "scale": 0.5, "lines": 480, "pixels": 448},
    "squinted FBS with FBD": {
        "kind": "alos-l11",
        "second": {"sampling_rate": 16.0, "pixels": 170, "doppler": 840.0},
    },
}


FIRST, *OTHERS = PASSES


@pytest.fixture(
    scope="module", params=[FIRST, *(pytest.param(way, marks=pytest.mark.slow) for way in OTHERS)]
)
def pair(request, tmp_path_factory):
    return Pair(tmp_path_factory.mktemp("pair"), **PASSES[request.param])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Pair(tmp_path_factory.mktemp("pair"))


def read(pair, layer, **changes):
    return gdal_ceos.open(pair.first.entry, layer=layer, **pair.options | changes).read()


def items_of(product):
    with product.to_rasterio() as dataset:
        return dataset.tags()


def test_a_gslc_keeps_the_known_signal(pair):
    options = pair.options | {"secondary": None, "resolution": pair.options["resolution"] / 5}
    product = gdal_ceos.open(pair.first.entry, layer="gslc", **options)
    values = product.read()[0].ravel()
    expected = pair.geocoded(0, stack(pair.first)[0], pair.places(product)[2])
    assert abs(coherence(values, expected)) > 0.995
    assert abs(np.angle(coherence(values, expected))) < 0.02 or pair.has_coarse_times
    sigma = gdal_ceos.open(pair.first.entry, layer="sigma0", **options).read()
    assert np.nanmean(np.abs(values) ** 2) == pytest.approx(np.nanmean(sigma), rel=0.025)
    date = pair.dates[0]
    found = float(items_of(product)["DOPPLER_CENTROID"])
    assert found == pytest.approx(date.spec.doppler + date.centroid, abs=15)


def test_phase_and_coherence_match_a_direct_calculation(pair):
    product = gdal_ceos.open(pair.first.entry, **pair.options)
    phase, ours = product.read()[0], read(pair, "coherence")[0]
    east, north, points = pair.places(product, 12)
    a, b = (
        pair.geocoded(n, stack(sample)[0], points).reshape(east.shape)
        for n, sample in enumerate((pair.first, pair.second))
    )
    cross, first, second = (cell_means(x, 12, 12) for x in (a * b.conj(), abs(a) ** 2, abs(b) ** 2))
    direct = np.abs(cross) / np.sqrt(first * second)
    changed = cell_means(pair.scenery.has_changed(east, north) * 1.0, 12, 12)
    inside = inner(np.isfinite(phase) & np.isfinite(direct), 2)
    stable, field = inside & inner(changed == 0), inside & (changed == 1)
    assert stable.sum() > 900 and field.sum() > 60
    truth = pair.true_phase(product)
    errors, theirs = (np.angle(np.exp(1j * (x - truth)))[stable] for x in (phase, np.angle(cross)))
    assert truth[stable].max() > 11 and abs(errors.mean()) < (
        0.3 if pair.has_coarse_times else 0.02
    )
    assert errors.std() < 1.1 * theirs.std()
    if pair.dates[0].spec.sampling_rate == pair.dates[1].spec.sampling_rate:
        assert ours[stable].mean() == pytest.approx(direct[stable].mean(), rel=0.02)
        assert ours[field].mean() == pytest.approx(direct[field].mean(), rel=0.1)
    else:  # the band that only one has is taken off, which a plain product leaves in
        assert ours[stable].mean() > 1.1 * direct[stable].mean()
    items = items_of(product)
    lines = 8 / 7600 * pair.dates[1].spec.line_rate
    assert float(items["OFFSET_LINES"]) == pytest.approx(lines, abs=0.08)
    assert abs(float(items["OFFSET_PIXELS"])) < 0.08 and items["TEMPORAL_BASELINE"][:4] == "14.0"


def test_the_baseline_and_the_height_of_ambiguity(plain):
    items = items_of(gdal_ceos.open(plain.first.entry, **plain.options))
    assert abs(float(items["PERPENDICULAR_BASELINE"])) == pytest.approx(450, rel=0.01)
    distance = plain.dates[0].swath.flight.slant_range
    expected = plain.wavelength * distance * np.sin(np.radians(36)) / 900
    assert float(items["HEIGHT_OF_AMBIGUITY"]) == pytest.approx(expected, rel=0.01)


def test_the_layers_agree_and_a_bbox_changes_nothing(plain):
    whole = gdal_ceos.open(plain.first.entry, layer="interferogram", **plain.options)
    values, wrapped, filtered = (
        whole.read()[0],
        read(plain, None)[0],
        read(plain, "filtered_phase")[0],
    )
    np.testing.assert_allclose(np.angle(values), wrapped, atol=1e-6)
    noisy = [read(plain, layer, resolution=10)[0] for layer in ("wrapped_phase", "filtered_phase")]
    truth = plain.true_phase(
        gdal_ceos.open(plain.first.entry, **plain.options | {"resolution": 10})
    )
    before, after = (np.nanmedian(np.abs(np.angle(np.exp(1j * (x - truth))))) for x in noisy)
    assert after < before / 2 and np.array_equal(np.isnan(filtered), np.isnan(wrapped))

    x, y = plain.centre
    part = gdal_ceos.open(
        plain.first.entry, layer="interferogram", bbox=(x, y, x + 0.004, y + 0.004), **plain.options
    )
    left, top = (round(abs(part.geotransform[n] - whole.geotransform[n]) / 40) for n in (0, 3))
    np.testing.assert_array_equal(part.read(), whole.read((left, top, part.width, part.height)))

    east, north, up = (read(plain, f"los_{axis}")[0] for axis in ("east", "north", "up"))
    assert np.nanmax(np.abs(east**2 + north**2 + up**2 - 1)) < 1e-5
    assert (
        np.nanmean(up) == pytest.approx(-np.cos(np.radians(36)), abs=0.002)
        and np.nanmin(east) > 0.5
    )


def test_gslcs_of_two_dates_interfere_by_a_plain_product(plain):
    product = gdal_ceos.open(plain.first.entry, layer="gslc", **plain.options | {"resolution": 4})
    first, second = product.read()
    changed = plain.scenery.has_changed(*plain.places(product)[:2])
    found = coherence(first[~changed], (second * np.exp(1j * plain.true_phase(product)))[~changed])
    assert abs(found) > 0.85 and abs(np.angle(found)) < 0.02


def test_without_a_dem_it_warns_of_the_fringes_that_remain(plain):
    with pytest.warns(gdal_ceos.CeosWarning, match="topography remain"):
        gdal_ceos.open(plain.first.entry, secondary=plain.second.entry)


def test_unrelated_samples_are_matched_by_their_orbits(plain, make):
    other = make("alos2-l11", lines=640, pixels=320)
    with pytest.warns(gdal_ceos.CeosWarning, match="orbits alone"):
        assert np.nanmean(read(plain, "coherence", secondary=other.entry)) < 0.2


@pytest.mark.parametrize("kind", ["alos2-l11", "alos2-l15", "alos2-l21", "alos2-l22"])
def test_backscatter_has_a_band_for_each_date(make, kind):
    first, second = (make(kind, lines=200, pixels=200, year=year) for year in (2020, 2021))
    layer = "gamma0_rtc" if kind == "alos2-l22" else "sigma0"
    options = {"layer": layer, "polarization": "HH", "resolution": 50, "dem": "none"}
    both = open_quietly(first.entry, secondary=second.entry, **options)
    assert both.bands == ("PRIMARY", "SECONDARY")
    alone = gdal_ceos.open(first.entry, **options).read()[0]
    np.testing.assert_allclose(both.read()[0], alone, rtol=1e-4)
    assert np.nanmedian(both.read()[1] / alone) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("kind", ["aist-l13", "aist-rslc"])
def test_rslcs_are_a_plain_product(make, kind):
    random = np.random.default_rng(0)
    a = (random.normal(size=(48, 80)) * 1e4).round().astype("f4").view("c8")
    b = (a * np.exp(-0.7j) + 5e3 * random.normal(size=a.shape)).astype("c8")
    first, second = (
        make(kind, paint=lambda band, rows, x=x: x[rows], year=year)
        for x, year in ((a, 2009), (b, 2010))
    )
    product = gdal_ceos.open(first.entry, secondary=second.entry, looks="8x4")
    np.testing.assert_allclose(
        product.read()[0], np.angle(cell_means(a * b.conj(), 8, 4)), atol=1e-3
    )
    assert product.crs is None and items_of(product)["FRINGES_REMOVED"] == "BY_PUBLISHER"
    mapped = gdal_ceos.open(first.entry, secondary=second.entry, resolution=40, dem="none").read()
    assert np.nanmedian(mapped) == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("alos2-l11", {"right_looking": False}, "another look side"),
        ("alos2-l11", {"ascending": False}, "another track"),
        ("alos2-l11", {"incidence": 42.0}, "another track"),
        ("alos2-l11", {"incidence": 37.5}, "past the critical"),
        ("alos2-l11", {"latitude": 35.5}, "does not overlap"),
        ("alos-l11", {}, "wavelength"),
        ("alos2-l15", {}, "detected"),
        ("alos2-scansar", {}, "ScanSAR"),
        ("alos2-l11", {"mode": "SB"}, "spotlight"),
        ("alos2-l11", {"polarizations": ("VV",)}, "only VV"),
    ],
)
def test_what_cannot_interfere_is_refused(make, kind, changes, cause):
    first, second = make("alos2-l11"), make(kind, **changes)
    with pytest.raises(gdal_ceos.OptionError, match=cause) as raised:
        gdal_ceos.open(first.entry, secondary=second.entry, layer="coherence")
    assert second.entry.as_posix() in str(raised.value)


@pytest.mark.linux
def test_convert_unwraps_the_bowl_and_leaves_out_the_field(plain, tmp_path):
    after = shutil.make_archive(tmp_path / "after", "zip", plain.second.entry.parent)
    flags = "--layer=coherence,unwrapped_phase,displacement", "--dem", plain.dem, "--resolution=40"
    cli("convert", plain.first.entry, tmp_path / "out", "--secondary", after, *flags)
    with rasterio.open(one(tmp_path / "out", "*displacement*.tif")) as written:
        metres, unit = written.read(1), written.units[0]
    product = gdal_ceos.open(plain.first.entry, **plain.options)
    changed = plain.scenery.has_changed(*plain.places(product)[:2])
    errors = (metres - plain.true_phase(product) * plain.wavelength / (4 * np.pi))[inner(~changed)]
    assert unit == "m" and np.nanmax(metres) > 0.2 and np.nanstd(errors) < 0.004
    cycles = np.nanmean(errors) / (plain.wavelength / 2)
    assert abs(cycles - round(cycles)) < 0.01
    assert np.isnan(metres[inner(changed)]).mean() > 0.7


def test_the_real_header_is_wrong_about_its_centroid(real):
    product = open_quietly(one(real / "rio-branco", "*.zip"), layer="gslc", resolution=5)
    assert float(items_of(product)["DOPPLER_CENTROID"]) == pytest.approx(67, abs=15)


def test_a_real_pair_keeps_its_coherence(real):
    """By numpy, the cells that the image covers whole have 0.735. Those at its edge have less."""
    folder = real / "amsterdam"
    options = {"secondary": folder / "secondary.zip", "dem": folder / "dem.tif", "resolution": 100}
    coherence = open_quietly(folder / "primary.zip", layer="coherence", **options).read()
    assert np.nanmean(coherence) == pytest.approx(0.735, abs=0.025)


def test_a_product_that_is_paired_with_itself(make):
    entry = make("alos2-l15").entry
    with pytest.warns(gdal_ceos.CeosWarning, match="SECONDARY is this same product"):
        gdal_ceos.open(entry.parent, secondary=entry)
