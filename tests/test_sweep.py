"""Every layer that a dataset offers can be read, in every kind of product and under each option."""

from contextlib import suppress

import numpy as np
import pytest
import rasterio

from gdal_ceos import OptionError
from gdal_ceos.model.options import Options
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples import KINDS

# These decide which layers are offered. A product may refuse one as a whole.
SETTINGS = {
    "own grid": {},
    "scan": {"scan": 2},
    "burst": {"scan": 2, "burst": 1},
    "map": {"crs": 4326},
    "terrain": {"dem": "dem.tif", "geoid": "none"},
    "pair": {"secondary": "second"},
}
# These suit only some layers, and the others must refuse them at the open.
MODIFIERS = (
    {"unit": "db"},
    {"looks": "2x2"},
    {"polarization": "hv"},
    {"calibration_factor": -80},
    {"polarimetry": "c2"},
    {"filter": "refined_lee", "filter_size": 5},
)
# These only change a map, so one kind of product stands for all.
MAP_SETTINGS = (
    {"resolution": 15, "dem": "none"},
    {"bbox": (138.729, 35.359, 138.731, 35.361)},
    {"like": "dem.tif"},
    {"dem": "dem.tif", "projection_height": 50},
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in a folder that has a DEM under all the samples."""
    monkeypatch.chdir(tmp_path)
    corner = rasterio.Affine(0.001, 0, 138.63, 0, -0.001, 35.46)
    with rasterio.open("dem.tif", "w", "GTiff", 200, 200, 1, "EPSG:4979", corner, "int16") as dem:
        dem.write(np.full((1, 200, 200), 20, "int16"))
    return tmp_path


def opened(name, **options):
    return Dataset(str(name), options, quiet=True)


def read(dataset):
    """Read the dataset, or the first of its parts, and return how many pixels are valid."""
    if not dataset.description.bands:
        return read(opened(dataset.description.subdatasets[0][0], layer=dataset.options.layer))
    values = dataset.read()
    assert len({band.name for band in dataset.bands()}) == len(values)
    return int(dataset.read_mask(values=values).sum())


def offered(entry, setting):
    """Return the layers on offer under these options, or none if the product refuses them."""
    for layer in (None, "intensity"):  # A pair may refuse its default, the phase, alone.
        with suppress(OptionError):
            dataset = opened(entry, layer=layer, **setting)
            listed = {name.partition("LAYER=")[2] for name, _ in dataset.description.subdatasets}
            assert all(
                text.startswith(tuple(dataset.layers)) for text in listed - {""} if dataset.layers
            )
            return dataset.layers
    return []


def read_unless_refused(entry, **options):
    """A refusal must come at the open, and name a file."""
    try:
        dataset = opened(entry, **options)
    except OptionError as error:
        assert str(error).startswith(entry.parent.parent.as_posix())
    else:
        assert read(dataset), options


def sweep(entry, setting, modifiers=()):
    layers = offered(entry, setting)
    for layer in layers:
        assert read(opened(entry, layer=layer, **setting)), (layer, setting)
        for modifier in modifiers:
            read_unless_refused(entry, layer=layer, **setting, **modifier)
    return layers


def test_the_sweep_leaves_out_no_option():
    tried = {key for each in (*SETTINGS.values(), *MODIFIERS, *MAP_SETTINGS) for key in each}
    assert tried | {"layer"} == set(Options._fields)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "alos2-pair"])
def test_every_offered_layer_reads(make, folder, kind):
    size = {"scans": 2, "bursts": 2 * (kind == "alos2-specan")} if KINDS[kind][1].scans else {}
    entry = make(kind, **size).entry
    make(kind, into=folder / "second", **size)
    found = {
        name: sweep(entry, setting, MODIFIERS if name in ("own grid", "burst") else ())
        for name, setting in SETTINGS.items()
    }
    assert found["map"] and (found["pair"] or size)


@pytest.mark.slow
@pytest.mark.parametrize("modifier", MODIFIERS, ids=lambda modifier: next(iter(modifier)))
def test_every_layer_of_a_pair_on_terrain_reads_or_refuses_each_option(make, folder, modifier):
    entry = make("alos2-l11").entry
    make("alos2-l11", into=folder / "second")
    setting = SETTINGS["terrain"] | SETTINGS["pair"]
    layers = offered(entry, setting)
    assert {"COHERENCE", "GAMMA0_RTC", "INCIDENCE"} < set(layers)
    for layer in layers:
        read_unless_refused(entry, layer=layer, **setting, **modifier)


@pytest.mark.parametrize("setting", MAP_SETTINGS, ids=lambda setting: "+".join(setting))
def test_every_offered_layer_reads_on_any_grid(make, folder, setting):
    assert sweep(make("alos2-l15").entry, setting)


@pytest.mark.parametrize(
    ("first", "second", "setting"),
    [
        ("alos2-l11", "alos2-l15", "terrain"),
        ("alos2-l15", "alos2-l11", "terrain"),
        ("alos2-l11", "alos-l11", "map"),
        ("alos-l11", "aist-l13", "map"),
        ("strix-slc", "strix-sicd", "map"),
        ("strix-grd", "strix-ort", "map"),
        ("alos2-l21", "alos2-l22", "map"),
        ("alos2-l15", "alos2-l15-geotiff", "map"),
        ("aist-gunw", "alos-l15", "map"),
    ],
)
def test_a_pair_of_two_kinds_offers_what_both_have(make, folder, first, second, setting):
    changes = {"doppler": 0.0}  # A squint would move so small a scene off the other.
    make(second, into=folder / "second", **changes)
    assert sweep(make(first, **changes).entry, SETTINGS[setting] | SETTINGS["pair"])
