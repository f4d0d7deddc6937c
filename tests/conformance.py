"""A layer and a GeoTIFF of the same values must answer the same calls alike.

These are the calls that rasterio can make, so they serve for the plugin and for /vsiceos/.
"""

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

import gdal_ceos

LAYERS = {
    "complex": ("alos2-l11", {}),
    "detected": ("alos2-l15", {}),
    "decibels": ("alos2-l15", {"layer": "sigma0", "unit": "db"}),
    "looks": ("alos2-l11", {"layer": "gamma0", "looks": "1x2"}),
    "phase": ("alos2-l11", {"layer": "phase"}),
    "incidence": ("alos2-l31", {"layer": "incidence"}),
    "bytes": ("mos-l2", {}),
    "measure": ("aist-gunw", {"layer": "height"}),
    "classes": ("strix-ort", {"layer": "mask"}),
    "picture": ("strix-ort", {"layer": "quicklook"}),
    "map": ("alos2-l11", {"layer": "sigma0", "resolution": 7, "dem": "none"}),
}
METHODS = [
    Resampling[name] for name in ("nearest", "bilinear", "cubic", "lanczos", "average", "mode")
]


class Twins:
    """A layer's name, and a plain GeoTIFF that GDAL wrote from Product.read's values."""

    def __init__(self, make, folder, key):
        kind, options = LAYERS[key]
        # MOS's level 2 does not say where its lost lines lie, so they would only give a warning.
        lost_lines = () if kind == "mos-l2" else (7, 100)
        entry = make(kind, lines=290, pixels=310, lost_lines=lost_lines).entry
        self.product = product = gdal_ceos.open(entry, **options)
        spelled = ",".join(f"{name}={value}".upper() for name, value in options.items())
        self.name = f"CEOS_PRODUCT:{spelled}:{entry}".replace("::", ":")
        self.geotiff = str(folder / "twin.tif")
        self.cancels = key in ("complex", "phase")
        self.averages = product.dtype == "f4" and not self.cancels
        profile = {"dtype": product.dtype, "nodata": product.nodata, "photometric": "MINISBLACK"}
        if product.geotransform:
            profile |= {
                "crs": product.crs,
                "transform": rasterio.Affine.from_gdal(*product.geotransform),
            }
        else:
            point = rasterio.control.GroundControlPoint
            gcps = [point(line, pixel, *place) for pixel, line, *place in product.gcps]
            profile |= {"crs": "EPSG:4326", "gcps": gcps}
        if key == "classes":
            profile["photometric"] = "PALETTE"
        if key == "picture":
            profile["alpha"] = "YES"
        shape = product.width, product.height, len(product.bands)
        with (
            rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True),
            rasterio.open(self.geotiff, "w", "GTiff", *shape, **profile) as twin,
        ):
            twin.write(product.read())
            if key == "classes":
                with rasterio.open(next(entry.parent.glob("*lsmap.tif"))) as delivered:
                    twin.write_colormap(1, delivered.colormap(1))
            if key == "complex":
                twin.write_mask(product.read_mask().all(axis=0))

    def differs_by_design(self, method, reduced):
        """As docs/options.md says: power is averaged while linear, and what would cancel never."""
        mixes = method != Resampling.nearest
        return reduced and (
            (self.cancels and mixes) or (self.averages and method == Resampling.average)
        )


def assert_same(ours, theirs, what):
    np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-5, err_msg=str(what))


def random_window(random, dataset, fractional):
    width, height = (random.uniform(2, size / 2) for size in (dataset.width, dataset.height))
    left, top = random.uniform(0, dataset.width - width), random.uniform(0, dataset.height - height)
    if random.random() < 0.5:
        width, height = int(width), int(height)
    return Window(
        *((left, top, width, height) if fractional else map(int, (left, top, width, height)))
    )


def check_properties(ours, theirs):
    for name in ("shape", "count", "dtypes", "transform", "mask_flag_enums", "bounds"):
        assert getattr(ours, name) == getattr(theirs, name), (
            name,
            getattr(ours, name),
            getattr(theirs, name),
        )
    assert repr(ours.nodatavals) == repr(theirs.nodatavals)
    assert [g.asdict() | {"id": 0} for g in ours.gcps[0]] == [
        g.asdict() | {"id": 0} for g in theirs.gcps[0]
    ]
    assert [ours.checksum(n) for n in ours.indexes] == [theirs.checksum(n) for n in theirs.indexes]
    asked = {"window": Window(-9, -4, 40, 30), "boundless": True, "masked": True}
    mine, other = ours.read(**asked), theirs.read(**asked)
    assert np.array_equal(mine.mask, other.mask)
    assert_same(mine.filled(0), other.filled(0), asked)
    if not theirs.gcps[0]:
        place = [theirs.xy(5, 9)]
        assert_same(list(ours.sample(place)), list(theirs.sample(place)), "sample")


def check_reads(twins, ours, theirs, seed):
    """`ours` must have been opened with no overviews, as the GeoTIFF has none."""
    random = np.random.default_rng(seed)
    for turn in range(60):
        window, method = (
            random_window(random, theirs, turn % 2),
            METHODS[random.integers(len(METHODS))],
        )
        shape = round(window.height), round(window.width)
        if turn % 3:
            shape = tuple(max(1, int(size * random.uniform(0.2, 2))) for size in shape)
        if twins.product.dtype.kind == "c" and method != Resampling.nearest:
            continue  # with a mask, GDAL leaves some of these values unset
        if twins.differs_by_design(
            method, shape[0] < window.height + 1 or shape[1] < window.width + 1
        ):
            continue
        bands = int(random.integers(ours.count)) + 1 if turn % 5 else None
        asked = {"window": window, "out_shape": shape, "resampling": method}
        assert_same(ours.read(bands, **asked), theirs.read(bands, **asked), asked)
        asked["resampling"] = Resampling.nearest
        # GDAL takes a reduced mask from the overviews that it was told to leave, a GeoTIFF's too.
        if not twins.averages or turn % 3 == 0:
            assert_same(ours.read_masks(bands, **asked), theirs.read_masks(bands, **asked), asked)


def check_warp(ours, theirs):
    asked = {"crs": "EPSG:3857", "add_alpha": ours.dtypes[0] == "complex64"}
    with WarpedVRT(theirs, **asked) as other, WarpedVRT(ours, **asked) as mine:
        assert_same(mine.transform, other.transform, "its grid")
        assert_same(mine.read(), other.read(), "WarpedVRT")
