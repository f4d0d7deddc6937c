"""Uses all of a product, for the mutation tests and the fuzzer. Only our errors may come out."""

import json
import warnings
from contextlib import suppress
from pathlib import Path

import gdal_ceos
from gdal_ceos.cli.report import as_json, as_summary
from gdal_ceos.clients.plugin import wire
from gdal_ceos.opening import open_dataset
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.reading.filesystems import FileSystem


def as_the_plugin_would(name):
    opened = open_dataset(FileSystem(), name, (), lambda message: None)
    for part in (wire.description_part(opened), wire.geolocation_part(opened)):
        json.dumps(part, allow_nan=False)


def as_a_map(name):
    """With a DEM too, where the sample has one."""
    dem = Path(name).with_name("dem.tif")
    options = {"layer": "gamma0_rtc", "dem": dem} if dem.exists() else {"crs": 4326}
    product = gdal_ceos.open(name, **options)
    top, left = product.height // 2, product.width // 2
    product.read((slice(top, top + 2), slice(left, left + 2)))


def exercise(entry):
    """Returns how many datasets opened."""
    names, opened = [str(entry)], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in names:
            with suppress(gdal_ceos.CeosError):
                product = gdal_ceos.open(name)
                opened += 1
                uses = [lambda p: p.read((slice(2), slice(4))), lambda p: p.to_vrt()]
                if len(names) == 1:
                    names += [
                        n
                        for n in product.subdatasets
                        if "GAMMA0" in n or "SIGMA0:" in n or "LOOK" in n or "SCAN=1:" in n
                    ]
                    uses += [
                        lambda p: as_json(Dataset(p.path, {})),
                        lambda p: as_summary(Dataset(p.path, {})),
                        type(product).line_table,
                        lambda p: as_the_plugin_would(p.path),
                        lambda p: as_a_map(p.path),
                    ]
                for use in uses:
                    with suppress(gdal_ceos.CeosError):
                        use(product)
    return opened


def header_spans(path):
    """The stretches of a file that are parsed: not pixels, and not the opaque megabytes."""
    data, spans, offset = path.read_bytes(), [], 0
    if data[:4] != b"\0\0\0\1":
        return [(0, len(data) if path.suffix in (".txt", ".xml", ".hdr", ".baselines") else 900)]
    while offset < len(data) and len(spans) < (2 if path.name[:3] in ("IMG", "SPL") else 20):
        length = int.from_bytes(data[offset + 8 : offset + 12], "big")
        spans.append((offset, min(len(data[offset : offset + length].rstrip()), 3200)))
        offset += len(data) if path.name.startswith("TRL") else length
    return spans


POISONS = (
    b"\0" * 4,
    b"\xff" * 4,
    b"9" * 8,
    b" " * 16,
    b"NAN",
    b"-1",
    b"0",
    b" 1E+300",
    b"E-300",
    b"<",
    b"\x7f\xff",
)
