"""Matrices and decompositions against numpy in float64, canonical targets and a real trihedral."""

import numpy as np
import pytest
import rasterio
from support import cell_means, cli, decibels, one, open_quietly, sibling, stack
from terrain import GAMMA0, HILLS, inner, scene_on

import gdal_ceos

QUAD, GAIN = ("HH", "HV", "VH", "VV"), 10**-11.5


@pytest.fixture(scope="module")
def quad(make_once):
    return make_once("alos2-quad", lines=640, pixels=600)


def vectors(samples, matrix):
    hh, hv, vh, vv = samples.astype(complex) * GAIN**0.5
    root = np.sqrt(2)
    return {
        "C2": np.array([hh, hv]),
        "C3": np.array([hh, (hv + vh) / root, vv]),
        "T3": np.array([hh + vv, hh - vv, hv + vh]) / root,
    }[matrix]


def mean_matrix(k, down, across):
    return cell_means(k[:, None] * k.conj(), down, across)


def elements(m):
    pairs = zip(*np.triu_indices(len(m)), strict=True)
    return np.array(
        [part for i, j in pairs for part in (m[i, j].real, m[i, j].imag)[: 1 + (i != j)]]
    )


def entropy_and_so_on(m):
    values, axes = np.linalg.eigh(np.moveaxis(m, (0, 1), (-2, -1)))
    shares = values / values.sum(-1, keepdims=True)
    entropy = -(shares * np.log(shares)).sum(-1) / np.log(len(m))
    alpha = (shares * np.degrees(np.arccos(np.abs(axes[..., 0, :])))).sum(-1)
    return entropy, (shares[..., 1] - shares[..., 0]) / (shares[..., 1] + shares[..., 0]), alpha


@pytest.mark.parametrize("matrix", ["C2", "C3", "T3"])
def test_matrices(quad, matrix):
    product = gdal_ceos.open(quad.entry, polarimetry=matrix, looks="7x3")
    expected = mean_matrix(vectors(stack(quad), matrix), 7, 3)
    assert product.bands[:3] == tuple(matrix[0] + end for end in ("11", "12_real", "12_imag"))
    assert np.abs((product.read() - elements(expected)) / np.trace(expected).real).max() < 1e-5


def test_a_cross_term_takes_the_geometric_mean_of_two_factors(quad):
    options = {"polarimetry": "c2", "polarization": "VH+VV", "looks": "4x4"}
    product = gdal_ceos.open(quad.entry, calibration_factor={"VV": -83, "VH": -77}, **options)
    _, _, vh, vv = stack(quad).astype(complex) * GAIN**0.5
    expected = mean_matrix(np.array([vv, vh * 10**0.3]), 4, 4)
    assert np.abs((product.read() - elements(expected)) / np.trace(expected).real).max() < 1e-5


def test_entropy_anisotropy_and_alpha_with_true_overviews(quad, tmp_path):
    samples = stack(quad)

    def check(values, expected):
        for found, wanted, within in zip(values, expected, (1e-4, 1e-3, 0.1), strict=True):
            assert np.abs(found - wanted).max() < within

    product = gdal_ceos.open(quad.entry, polarimetry="h_a_alpha", looks="8x4")
    check(product.read(), entropy_and_so_on(mean_matrix(vectors(samples, "T3"), 8, 4)))
    entropy, alpha = gdal_ceos.open(
        quad.entry, polarimetry="h_a_alpha", polarization="HH+HV", looks="8x4"
    ).read()
    expected = entropy_and_so_on(mean_matrix(vectors(samples, "C2"), 8, 4))
    check((entropy, expected[1], alpha), expected)

    assert (
        "means little"
        in cli("convert", quad.entry, tmp_path / "a.tif", "--polarimetry=h_a_alpha").stderr
    )
    single = open_quietly(quad.entry, polarimetry="h_a_alpha")
    for dataset, level in ((rasterio.open(tmp_path / "a.tif"), 2), (single.to_rasterio(), 4)):
        with dataset:
            overview = dataset.read(out_shape=(3, 640 // level, 600 // level))
        expected = entropy_and_so_on(mean_matrix(vectors(samples, "T3"), level, level))
        assert np.abs(overview[0] - expected[0]).max() < 1e-3


def turned(hh, vv, degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return c * c * hh + s * s * vv, c * s * (vv - hh), c * s * (vv - hh), s * s * hh + c * c * vv


@pytest.mark.parametrize(
    ("scattering", "shares", "entropy", "alpha"),
    [
        (turned(1, 1, 0), (1, 0, 0, 0), 0, 0),
        (turned(1, -1, 0), (0, 1, 0, 0), 0, 90),
        (turned(1, -1, 17), (0, 1, 0, 0), 0, 90),
        (turned(1, -1, -33), (0, 1, 0, 0), 0, 90),
        ((0.5, 0.5j, 0.5j, -0.5), (0, 0, 0, 1), 0, 90),
        (turned(1, 0, np.arange(40) * 22.5), (0, 0, 1, 0), 0.9464, 45),
    ],
    ids=["plate", "dihedral", "turned", "turned far", "helix", "cloud of dipoles"],
)
def test_canonical_targets(make, scattering, shares, entropy, alpha):
    def paint(band, rows):
        # A sample of exactly 0 would be no data, so each has a trace of noise.
        return np.ones((len(rows), 40), "c8") * scattering[QUAD.index(band)] * 1e5 + 1e-3

    entry = make("alos2-quad", paint=paint).entry
    powers, (h, _, a) = (
        gdal_ceos.open(entry, polarimetry=name, looks="8x8").read()[:, 2, 2]
        for name in ("yamaguchi", "h_a_alpha")
    )
    assert powers / powers.sum() == pytest.approx(shares, abs=1e-4)
    assert h == pytest.approx(entropy, abs=1e-3) and a == pytest.approx(alpha, abs=0.1)


def test_y4r_turns_by_at_most_22_5_degrees(make):
    """A dihedral that is turned further has T33 > T22, and PolSARpro takes it for volume."""
    angles = np.repeat([0, 17, -22, 23, -33], 8)

    def paint(band, rows):
        return np.ones((len(rows), 40), "c8") * turned(1, -1, angles)[QUAD.index(band)] * 1e5 + 1e-3

    entry = make("alos2-quad", paint=paint).entry
    for name, strongest in (("y4r", [1, 1, 1, 2, 2]), ("yamaguchi", [1] * 5)):
        powers = gdal_ceos.open(entry, polarimetry=name, looks="8x8").read()[:, 2]
        np.testing.assert_allclose(powers / powers.sum(0), np.eye(4)[:, strongest], atol=1e-4)


def test_y4r_differs_from_yamaguchi_only_where_t33_exceeds_t22(quad):
    t3, ours, y4r = (
        gdal_ceos.open(quad.entry, polarimetry=name, looks="4x4").read()
        for name in ("t3", "yamaguchi", "y4r")
    )
    span, is_turned_far = t3[[0, 5, 8]].sum(0), t3[8] > t3[5]
    difference = np.abs(ours - y4r).max(0) / span
    assert difference[~is_turned_far].max() < 1e-6 and np.median(difference[is_turned_far]) > 0.05
    np.testing.assert_allclose(y4r.sum(0), span, rtol=1e-5)


@pytest.mark.parametrize("options", [{"looks": "8x4"}, {"resolution": 30}, {"filter": "boxcar"}])
def test_lines_that_are_zero_in_one_polarisation_do_not_bias_a_matrix(make, options):
    def paint(band, rows):
        is_blank = (band == "HV") & (np.array(rows)[:, None] % 4 == 0)
        return np.where(is_blank, 0, np.full((len(rows), 40), 1e5 + 0j))

    entry = make("alos2-quad", lines=96, paint=paint).entry
    for matrix, expected in (("c2", [1, 1, 0, 1]), ("pauli", [0, 2, 2])):
        values = open_quietly(entry, polarimetry=matrix, **options).read() / (1e10 * GAIN)
        kept = values[:, np.isfinite(values[0])]
        assert np.abs(kept.T - expected).max() < 1e-5


def test_components_sum_to_the_span_and_tell_the_covers_apart(quad):
    t3, powers, pauli = (
        gdal_ceos.open(quad.entry, polarimetry=name, looks="8x8").read()
        for name in ("t3", "yamaguchi", "pauli")
    )
    assert powers.min() >= 0
    np.testing.assert_allclose(powers.sum(0), t3[[0, 5, 8]].sum(0), rtol=1e-5)
    np.testing.assert_array_equal(pauli, t3[[5, 8, 0]])
    sea, town, forest = powers[:, 2, 2], powers[:, 50, 50], powers[:, 36, 25]
    assert [each.argmax() for each in (sea, town, forest)] == [0, 1, 2]
    in_db = gdal_ceos.open(quad.entry, polarimetry="pauli", looks="8x8", unit="db").read()
    np.testing.assert_allclose(in_db, decibels(pauli), atol=1e-4)


def test_a_flattened_matrix_is_as_accurate_as_flattened_power(make):
    source, dem = scene_on(make, HILLS)
    amplitudes, weights = stack(source)[0], {"HH": 1, "HV": 0.3j, "VH": 0.3j, "VV": 0.5 - 0.4j}
    sample = make(
        "alos2-quad",
        lines=600,
        pixels=400,
        paint=lambda band, rows: amplitudes[rows] * weights[band],
    )
    values = gdal_ceos.open(
        sample.entry, polarimetry="t3", layer="gamma0_rtc", dem=dem, resolution=20
    ).read()
    k = vectors(np.array(list(weights.values())) / GAIN**0.5, "T3")
    errors = decibels(
        values[:, inner(np.isfinite(values[0]))].T / elements(np.outer(k, k.conj())) / GAMMA0
    )
    assert len(errors) > 3000 and np.percentile(np.abs(errors), 99) < 0.15


def test_the_real_trihedral(real):
    options = {"looks": "1x1", "filter": "boxcar", "filter_size": 3}
    pauli, (entropy, anisotropy, alpha), powers = (
        open_quietly(one(real / "rio-branco", "*.zip"), polarimetry=name, **options).read()
        for name in ("pauli", "h_a_alpha", "yamaguchi")
    )
    single = open_quietly(one(real / "rio-branco", "*.zip"), polarimetry="pauli").read().sum(0)
    at = np.unravel_index(np.nanargmax(single), single.shape)
    shares = pauli[:, at[0], at[1]] / pauli[:, at[0], at[1]].sum()
    assert shares == pytest.approx((0.0695, 0.0051, 0.9254), abs=2e-4)
    assert (entropy[at], anisotropy[at], alpha[at] / 100) == pytest.approx(
        (0.0477, 0.757, 0.1554), abs=1e-3
    )
    assert powers[0][at] > 0.9 * powers[:, at[0], at[1]].sum()


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("alos2-l15", {"polarimetry": "c2"}, "detected"),
        ("strix-slc", {"polarimetry": "c2"}, "only VV"),
        ("alos2-l11", {"polarimetry": "t3"}, "VH and VV is missing"),
        ("alos2-quad", {"polarimetry": "t3", "unit": "db"}, "only to powers"),
        ("alos2-quad", {"polarimetry": "t3", "layer": "phase"}, "chooses the calibration"),
        ("alos2-quad", {"polarimetry": "c2", "polarization": "HH+HV+VV"}, "takes two"),
        ("alos2-l11", {"layer": "sigma0", "filter": "boxcar", "filter_size": 8}, "an odd number"),
        ("alos2-l11", {"layer": "sigma0", "filter": "boxcar", "filter_size": 1001}, "3 to 63"),
        ("alos2-l11", {"layer": "sigma0", "filter_size": 5}, "needs a FILTER"),
        ("alos2-l11", {"filter": "boxcar"}, "layer of power"),
    ],
)
def test_bad_input(make, kind, options, cause):
    entry = make(kind).entry
    with pytest.raises(gdal_ceos.OptionError, match=cause) as raised:
        gdal_ceos.open(entry, **options)
    assert entry.as_posix() in str(raised.value).replace("\\", "/")


def test_a_missing_or_mismatched_channel(make):
    sample, other = make("alos2-quad"), make("alos2-quad", pixels=44)
    sibling(other, "IMG-VH-*").replace(sibling(sample, "IMG-VH-*"))
    with pytest.raises(gdal_ceos.CeosError, match="VH"):
        open_quietly(sample.entry, polarimetry="t3")
    with pytest.raises(gdal_ceos.OptionError, match="VH is missing"):
        open_quietly(other.entry, polarimetry="t3")


def test_a_polsarpro_folder_opens_in_gdal(quad, tmp_path):
    cli(
        "convert", quad.entry, tmp_path / "T3", "--polarimetry=t3", "--resolution=30", "--polsarpro"
    )
    product = gdal_ceos.open(quad.entry, polarimetry="t3", resolution=30, dem="none")
    assert (tmp_path / "T3" / "config.txt").read_text().split()[:2] == ["Nrow", str(product.height)]
    with rasterio.open(tmp_path / "T3" / "T12_imag.bin") as element:
        np.testing.assert_array_equal(element.read(1), product.read()[2])
        assert (element.crs.to_epsg(), element.transform.to_gdal()) == (32654, product.geotransform)
