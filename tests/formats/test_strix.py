"""StriX as it is really delivered."""

import json
import re

import numpy as np
import pytest
import rasterio
import sarkit.sicd
from support import cli, edit, sibling

import gdal_ceos
from gdal_ceos.samples import KINDS
from gdal_ceos.samples.flight import Flight, cartesian


def test_a_grd_under_its_name_of_2021(make):
    sample = make("strix-grd")
    expected, folder = gdal_ceos.open(sample.entry, layer="sigma0").read(), sample.entry.parent
    edit(sample.entry, "carrierFrequency", "carieerFrequency")
    edit(
        sample.entry, "<gml:using>", "<gml:using><eop:serialIdentifier>alpha</eop:serialIdentifier>"
    )
    sibling(sample, "*GRD.tif").rename(folder / "IMG-VV-20211111133724_SMGRD.tif")
    sample.entry.rename(folder / "PAR-20211111133724_SMGRD.xml")
    with pytest.warns(gdal_ceos.CeosWarning, match="antenna pattern"):
        product = gdal_ceos.open(folder, layer="sigma0")
    np.testing.assert_array_equal(product.read(), expected)
    assert product.metadata[:4] == ("StriX-alpha", "SAR", "Stripmap", "GRD")
    assert product.metadata.wavelength == pytest.approx(0.03107, abs=1e-5)


def test_a_padded_satellite_number(make):
    assert gdal_ceos.open(make("strix-grd", family="STRIX007").entry).metadata.mission == "StriX-7"


@pytest.mark.parametrize("changes", [{"latitude": 81.3}, {"right_looking": False}])
def test_incidence_follows_the_orbit_where_the_columns_do_not(make, changes):
    sample = make("strix-grd", lines=1000, pixels=1000, reference_height=0.0, **changes)
    text = re.sub(r"(LinearCoefficient>)-", r"\1", sample.entry.read_text())
    sample.entry.write_text(text)
    with pytest.warns(gdal_ceos.CeosWarning, match="from the orbit's angle"):
        product = gdal_ceos.open(sample.entry, layer="incidence")
    flight = Flight(KINDS["strix-grd"][1]._replace(reference_height=0.0, **changes))
    path = flight.state(np.linspace(-2, 2, 4001))[0]
    for pixel, line in ((0, 0), (999, 0), (999, 999), (400, 700)):
        place = product.pixel_to_ground(pixel, line)
        look = min(path - cartesian(*place, 0.0), key=np.linalg.norm)
        up = cartesian(*place, 1.0) - cartesian(*place, 0.0)
        expected = np.degrees(np.arccos(look @ up / np.linalg.norm(look)))
        assert product.read((pixel, line, 1, 1)).item() == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("kind", "layer", "pattern"),
    [
        ("strix-ort", "quicklook", "*sigma0-quicklook.tif"),
        ("strix-grd", "quicklook", "*_quicklook.tif"),
        ("strix-ort", "mask", "*lsmap.tif"),
    ],
)
def test_pictures_keep_alpha_scale_and_palette(make, tmp_path, kind, layer, pattern):
    def traits(dataset):
        palette = dataset.colormap(1) if layer == "mask" else None
        pixels = dataset.read().tolist(), dataset.read_masks().tolist()
        return dataset.colorinterp, dataset.scales, dataset.offsets, palette, pixels

    sample = make(kind)
    product = gdal_ceos.open(sample.entry, layer=layer)
    cli("convert", sample.entry, tmp_path / "out.tif", "--layer", layer)
    with rasterio.open(sibling(sample, pattern)) as theirs:
        assert np.array_equal(product.read_mask(), theirs.read_masks() > 0)
        for ours in (product.to_rasterio(), rasterio.open(tmp_path / "out.tif")):
            with ours:
                assert traits(ours) == traits(theirs)


def test_a_sicd_of_several_segments(make, monkeypatch):
    expected = gdal_ceos.open(make("strix-sicd").entry, layer="sigma0").read()
    monkeypatch.setattr(sarkit.sicd._constants, "IS_SIZE_MAX", 20 * 40 * 8)
    entry = make("strix-sicd").entry
    assert entry.read_bytes()[360:363] == b"003"
    product = gdal_ceos.open(entry, layer="sigma0")
    np.testing.assert_array_equal(product.read(), expected)
    np.testing.assert_array_equal(product.read((3, 19, 5, 22)), expected[:, 19:41, 3:8])
    with rasterio.open(gdal_ceos.open(entry).to_vrt()) as dataset:
        assert np.array_equal(dataset.read(), gdal_ceos.open(entry).read())


def rewrite(entry, pattern, text=b""):
    data = entry.read_bytes()
    entry.write_bytes(re.sub(pattern, lambda match: text.ljust(len(match[0])), data, flags=re.S))


def test_a_sicd_with_only_beta_nought(make):
    entry = make("strix-sicd").entry
    expected = [gdal_ceos.open(entry, layer=name).read() for name in ("sigma0", "gamma0")]
    rewrite(entry, rb"<(Sigma|Gamma)ZeroSFPoly.*?</\1ZeroSFPoly>")
    derived = [gdal_ceos.open(entry, layer=name).read() for name in ("sigma0", "gamma0")]
    np.testing.assert_allclose(derived, expected, rtol=1e-4)


def test_stac_takes_a_foreign_sicds_band_from_its_frequency(make):
    entry = make("strix-sicd").entry
    rewrite(entry, rb"StriX-3", b"Other-1")
    for name in (b"MinProc", b"MaxProc"):
        rewrite(entry, rb"(?<=<%s>)[^<]*" % name, b"5.4e9")
    assert json.loads(cli("stac", entry).stdout)["properties"]["sar:frequency_band"] == "C"


def test_a_poor_sicd_rpc_has_a_warning(make):
    entry = make("strix-sicd", latitude=89.9, sampling_rate=10.0, lines=400, pixels=400).entry
    with pytest.warns(gdal_ceos.CeosWarning, match="RPC fits this image only to"):
        assert gdal_ceos.open(entry).rpcs
