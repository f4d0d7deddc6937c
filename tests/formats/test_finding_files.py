"""Products as they really arrive."""

import codecs
import json
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from support import SUMMARY, allowed, cli, open_quietly, patch, sibling, stack

import gdal_ceos


def essence(product):
    return product.metadata, product.geotransform, product.gcps, product.read().tobytes()


@pytest.mark.parametrize("kind", ["alos2-l15", "strix-slc", "mos-l2", "aist-gunw", "strix-ort"])
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_names_in_another_case(make, kind, case):
    sample = make(kind)
    expected, folder = essence(gdal_ceos.open(sample.entry)), sample.entry.parent
    for path in list(folder.iterdir()):
        path.rename(folder / case(path.name))
    assert essence(gdal_ceos.open(folder / case(sample.entry.name))) == expected
    assert essence(gdal_ceos.open(folder)) == expected


@pytest.mark.parametrize(
    "name",
    ["a b", "だいち２号", "<&\"'>", "LAYER=DN,x:y", "50%#?{z}", "a.zip", "\udc83_"],
)
def test_awkward_folder_names(make, tmp_path, name):
    name = allowed(name)
    sample = make("alos2-l15", into=tmp_path / name)
    product = gdal_ceos.open(tmp_path / name)
    assert np.array_equal(gdal_ceos.open(next(iter(product.subdatasets))).read(), stack(sample))


def add_litter(folder):
    for path in list(folder.iterdir()):
        (folder / f"._{path.name}").write_bytes(b"\0\5\x16\7" * 40)
        for ending in (".hdr", ".jpg", ".aux.xml", ".md5"):
            (folder / (path.name + ending)).write_text("litter " * 30)
    (folder / "__MACOSX").mkdir()
    (folder / "IMG-VV-notes").write_text("litter " * 30)


@pytest.mark.parametrize("packing", ["stored.zip", "deflated.ZIP", "plain.tar", "packed.tar.gz"])
def test_a_littered_folder_inside_an_archive(make, tmp_path, packing):
    sample = make("alos2-l11", into=tmp_path / "top" / "order 1" / "scene")
    expected = essence(gdal_ceos.open(sample.entry))
    add_litter(sample.entry.parent)
    assert essence(gdal_ceos.open(sample.entry.parent)) == expected
    archive = tmp_path / packing
    if "tar" in packing:
        with tarfile.open(archive, "w:gz" if "gz" in packing else "w") as tar:
            tar.add(tmp_path / "top", ".")
    else:
        with zipfile.ZipFile(archive, "w", 8 * ("deflated" in packing)) as packed:
            for path in (tmp_path / "top").rglob("*"):
                packed.write(path, path.relative_to(tmp_path / "top"))
    product = gdal_ceos.open(archive)
    assert essence(product) == expected
    assert essence(gdal_ceos.open(product.files[0])) == expected


def test_several_products_in_one_folder(make, tmp_path):
    folder = tmp_path / "all"
    samples = [make("alos2-l11"), make("alos2-l15"), make("strix-slc"), make("strix-grd")]
    for sample in samples:
        shutil.copytree(sample.entry.parent, folder, dirs_exist_ok=True)
    listed = gdal_ceos.open(folder).subdatasets
    assert sorted(listed.values()) == sorted(sample.entry.name for sample in samples)
    for sample in samples:
        product = gdal_ceos.open(f"CEOS_PRODUCT:{folder / sample.entry.name}")
        assert product.read().tobytes() == gdal_ceos.open(sample.entry).read().tobytes()
        assert ("SUMMARY" in product.records) == (sample is samples[2])
    assert gdal_ceos.open(folder / "summary.txt").metadata.mission == "StriX-3"


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ("VOL-*", "VOL.* is missing"),
        ("TRL-*", None),
        ("summary.txt", None),
        ("IMG-HV-*", "a polarisation is missing"),
    ],
)
def test_a_missing_file(make, recwarn, pattern, warning):
    sample = make("alos2-l15")
    whole = gdal_ceos.open(sample.entry)
    sibling(sample, pattern).unlink()
    if warning:
        with pytest.warns(gdal_ceos.CeosWarning, match=warning):
            product = gdal_ceos.open(sample.entry.parent)
    else:
        product = gdal_ceos.open(sample.entry.parent)
        assert not recwarn.list
    assert product.geotransform == whole.geotransform
    assert np.array_equal(product.read(), stack(sample))


@pytest.mark.parametrize("kind", ["alos2-l11", "alos2-l15"])
@pytest.mark.parametrize("empty", [True, False])
def test_no_leader_gives_pixels_and_nothing_invented(make, kind, empty):
    sample = make(kind)
    leader = sibling(sample, "LED-*")
    leader.write_bytes(b"") if empty else leader.unlink()
    with pytest.warns(gdal_ceos.CeosWarning, match="leader .* is missing or empty"):
        product = gdal_ceos.open(sample.entry)
    assert np.array_equal(product.read(), stack(sample))
    assert (product.geotransform, product.gcps, product.rpcs) == (None, (), None)
    with pytest.raises(gdal_ceos.OptionError, match="calibration_factor"):
        open_quietly(sample.entry, layer="sigma0")


def test_headers_outrank_names(make, tmp_path):
    sample = make("alos2-l15")
    shutil.copy(sibling(sample, "IMG-HV-*"), tmp_path / "renamed.bin")
    assert open_quietly(tmp_path / "renamed.bin").bands == ("HV",)
    image = sibling(sample, "IMG-HV-*")
    image.rename(image.with_name(image.name.replace("HV", "VV")))
    with pytest.warns(gdal_ceos.CeosWarning, match="prefixes say HV"):
        assert gdal_ceos.open(sample.entry).bands == ("HH", "HV")


@pytest.mark.linux  # Windows cannot hold such names
def test_names_that_differ_only_in_case_are_ambiguous(make):
    sample = make("alos2-l15")
    leader = sibling(sample, "LED-*")
    shutil.copy(leader, leader.with_name(leader.name.title()))
    leader.rename(leader.with_name(leader.name.lower()))
    with pytest.raises(gdal_ceos.FormatError, match="differ only in letter case"):
        gdal_ceos.open(sample.entry)


ENCODINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "shift-jis": lambda text: text.encode("cp932"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "spacing": lambda text: (
        "\n\n" + text.replace("\n", " \n\n\t").replace('="', ' =  "')
    ).encode(),
}


@pytest.mark.parametrize("encode", ENCODINGS.values(), ids=ENCODINGS)
@pytest.mark.parametrize(
    ("kind", "pattern"),
    [("alos2-l15", "summary.txt"), ("aist-gunw", "*.txt"), ("strix-grd", "*.xml")],
)
def test_sidecar_encodings(make, kind, pattern, encode):
    sidecar = sibling(make(kind), pattern)
    text = sidecar.read_text()
    text = (
        text.replace("<gml:using>", "<note>東京</note><gml:using>")
        if "xml" in pattern
        else text + 'Note="東京"\n'
    )
    sidecar.write_bytes(text.encode())
    expected = essence(gdal_ceos.open(sidecar)), dict(gdal_ceos.open(sidecar).records)
    sidecar.write_bytes(encode(text))
    assert (essence(gdal_ceos.open(sidecar)), dict(gdal_ceos.open(sidecar).records)) == expected
    assert "東京" in str(expected[1])


@pytest.mark.parametrize(
    ("note", "declared", "saved"),
    [("Côté", "windows-1252", "cp1252"), ("東京", "EUC-JP", "euc-jp"), ("東京", "EUC-JP", "utf-8")],
)
def test_an_xml_sidecar_in_the_encoding_that_it_declares(make, note, declared, saved):
    sidecar = sibling(make("strix-grd"), "*.xml")
    body = sidecar.read_text().rpartition("?>")[2]
    body = body.replace("<gml:using>", f"<note>{note}</note><gml:using>")
    sidecar.write_text(f'<?xml version="1.0" encoding="{declared}"?>{body}', saved)
    assert gdal_ceos.open(sidecar).records["STRIX"]["note"] == note


def test_the_summary_overrides_no_header_and_may_be_a_workreport(make):
    sample = make("alos2-l11")
    expected, summary = gdal_ceos.open(sample.entry).metadata, sibling(sample, "summary.txt")
    report = summary.with_name("workreport")
    report.write_text(
        summary.read_text().replace("20200620 ", "19990101 ").replace('"1.1"', '"1.5"')
    )
    summary.unlink()
    assert gdal_ceos.open(report).metadata == expected


def test_header_text_stays_text(make):
    sample = make("alos2-l15")
    patch(sibling(sample, "LED-*"), 21, b'</MDI>&"\x1b[2J\x07\xff\n'.ljust(32), SUMMARY)
    shown = '</MDI>&"\ufffd[2J\ufffd\ufffd'
    with gdal_ceos.open(sample.entry).to_rasterio() as dataset:
        assert dataset.tags()["SCENE_ID"] == shown
    assert json.loads(cli("info", sample.entry, "--json").stdout)["metadata"]["scene_id"] == shown
    assert shown in cli("info", sample.entry).stdout


def test_reading_changes_nothing_and_a_changed_product_is_read_anew(make):
    sample = make("alos2-l15")
    before = {path: path.stat().st_mtime_ns for path in sample.entry.parent.iterdir()}
    with gdal_ceos.open(sample.entry, layer="sigma0") as product, product.to_rasterio() as dataset:
        assert dataset.read().size == product.read().size
    assert {path: path.stat().st_mtime_ns for path in sample.entry.parent.iterdir()} == before
    shutil.copytree(
        make("alos2-l15", lines=20).entry.parent, sample.entry.parent, dirs_exist_ok=True
    )
    assert gdal_ceos.open(sample.entry).height == 20


def test_nested_folders(make, tmp_path):
    sample = make("alos4-l11", into=tmp_path / "order" / "X" / "X")
    assert gdal_ceos.open(tmp_path / "order").files[0] == sample.entry.as_posix()
    for kind in ("grd", "ort"):
        make(f"strix-{kind}", into=tmp_path / "two" / "StriX-3" / f"{kind.upper()}_Geotiff")
    assert len(gdal_ceos.open(f"CEOS_PRODUCT:{tmp_path}/two").subdatasets) == 2
    make("alos2-l15", into=sample.entry.parent / "older")
    assert gdal_ceos.open(sample.entry.parent).metadata.mission == "ALOS-4"
    make("alos2-l15", into=tmp_path / "deep" / "1" / "2" / "3" / "4" / "5")
    with pytest.raises(gdal_ceos.FormatError, match="holds no product"):
        gdal_ceos.open(tmp_path / "deep")


def test_what_is_nearly_a_product_is_named(make, tmp_path):
    sample = make("strix-grd")
    message = cli("info", sibling(sample, "*GRD.tif"), check=False).stderr
    assert f"open the folder or {sample.entry.name}" in message
    (tmp_path / "order.zip.0001").write_bytes(b"PK\3\4" + bytes(99))
    message = cli("info", tmp_path / "order.zip.0001", check=False).stderr
    assert "cat order.zip.0* > order.zip" in message
