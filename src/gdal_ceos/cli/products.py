"""The commands that work on products."""

import functools
import inspect
import json
import os
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import CeosError, OptionError, optional_imports
from ..export.vrt import vrt_text, write_vrt
from ..model.options import parse
from ..model.vocabulary import VOCABULARY
from ..reading.dataset import Dataset
from ..reading.destinations import format_named
from ..samples import KINDS, write_sample
from . import report
from .terminal import complain, progress_bar, say

Source = Annotated[
    str, typer.Argument(help="An entry file, folder, archive, URL or subdataset name.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace existing output.")]
Options = dict[str, str | None]


def _with_open_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turns a command's parameter `options` into one flag for each open option."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        options = {name: given.pop(name) for name in VOCABULARY}
        command(options=options, **given)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=typer.Option(
                None, f"--{name.replace('_', '-')}", metavar=option.metavar, help=f"{option.help}."
            ),
            annotation=str | None,
        )
        for name, option in VOCABULARY.items()
    ]
    wrapper.__dict__["__signature__"] = inspect.Signature([*own, *flags])
    return wrapper


@_with_open_options
def info(
    options: Options,
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print every field, as JSON.")] = False,
) -> None:
    """Summarise a product.

    \b
    Examples:
      gdal-ceos info VOL-ALOS2015976960-140909-FBDR1.5GUA
      gdal-ceos info product.zip --json
    """
    product = Dataset(source, options)
    say(report.as_json(product) if as_json else report.as_summary(product))


@_with_open_options
def vrt(
    options: Options,
    source: Source,
    destination: Annotated[Path | None, typer.Argument(help="Default: standard output.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a VRT that any GDAL reads without the plugin.

    From GDAL 3.12 on, it must lie in or above the product's folder.

    \b
    Example:
      gdal-ceos vrt product product/sigma0.vrt --layer sigma0 --unit db
    """
    if destination is None:
        sys.stdout.buffer.write(vrt_text(Dataset(source, options), None).encode())
    else:
        write_vrt(Dataset(source, options), destination, overwrite)


@_with_open_options
def convert(
    options: Options,
    sources: Annotated[list[str], typer.Argument(help="One or more products.")],
    destination: Annotated[str, typer.Argument(help="A file; or a folder, for a batch.")],
    jobs: Annotated[
        int, typer.Option(min=1, max=256, help="Products to convert at once, on this machine.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(help="A Dask scheduler to run a batch on.")
    ] = None,
    stac: Annotated[
        bool, typer.Option("--stac", help="Write a STAC Item beside each output.")
    ] = False,
    polsarpro: Annotated[
        bool, typer.Option("--polsarpro", help="Write a matrix as a PolSARpro folder.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write a layer as a Cloud Optimized GeoTIFF, geocoded if asked.

    A batch goes on past a bad product, and skips the outputs that an earlier run made alike.

    \b
    Examples:
      gdal-ceos convert product sigma0.tif --layer sigma0 --unit db
      gdal-ceos convert slc.zip map.tif --layer gamma0_rtc --dem dem.tif --resolution 25
      gdal-ceos convert slc.zip maps/ --layer gamma0_rtc,mask,local_incidence --dem auto
      gdal-ceos convert downloads/*.zip maps/ --layer gamma0 --jobs 4
    """
    with optional_imports():
        from ..export import batch, workers
        from ..export.convert import convert as convert_product
        from ..export.layer_sets import open_layers
        from ..export.polsarpro import write_polsarpro
    if polsarpro:
        if len(sources) > 1 or stac:
            raise OptionError("--polsarpro writes one product into one folder, with no STAC Item")
        if scheduler:
            raise OptionError("--polsarpro writes on this machine, and not through a --scheduler")
        with progress_bar(destination) as progress:
            write_polsarpro(
                Dataset(sources[0], options).joined(), Path(destination), overwrite, progress
            )
        return
    is_folder = destination.endswith(("/", os.sep)) or os.path.isdir(destination)
    if len(sources) == 1 and not (scheduler or is_folder or batch.several_layers(options)):
        path, chosen = parse(sources[0], options.items())
        (product,) = open_layers([chosen.dataset_name(path)])
        if not product.scene.lists_products or Path(destination).suffix:
            with progress_bar(os.path.basename(destination)) as progress:
                convert_product(product, Path(destination), overwrite, progress, stac)
            return
    if not is_folder and (
        format_named(Path(destination)) or destination.endswith((".zip", ".tar"))
    ):
        raise OptionError(
            f"{destination}: several products or layers are written to a folder, and this is "
            f"named like a file; for a folder of that name, write {destination}/"
        )
    if scheduler and jobs > 1:
        raise OptionError("--jobs is for this machine; a --scheduler has its own workers")
    planned = batch.plan(sources, Path(destination).absolute(), options, overwrite, stac)
    try:
        os.makedirs(destination, exist_ok=True)
    except OSError as error:
        raise CeosError(f"{destination}: cannot be made a folder: {error.strerror}") from None
    counts: Counter[str] = Counter()
    outcomes = workers.run(planned, scheduler, jobs)
    with progress_bar(f"{len(planned)} products") as progress, closing(outcomes):
        for job, status, messages, kept in outcomes:
            counts[status] += 1
            for named in [job.source] if status == "failed" else job.destinations:
                say(f"{'skipped' if named in kept else status}: {named}")
            for message in messages:
                complain(f"  {message}")
            progress(counts.total() / len(planned))
    batch.warn_of_mixed_gamma0(planned)
    say(", ".join(f"{counts[status]} {status}" for status in ("converted", "skipped", "failed")))
    raise typer.Exit(1 if counts["failed"] else 0)


@_with_open_options
def quicklook(
    options: Options,
    source: Source,
    destination: Annotated[Path, typer.Argument(help="The PNG or JPEG to write.")],
    size: Annotated[int, typer.Option(min=1, max=16384, help="The longer side, at most.")] = 1024,
    overwrite: Overwrite = False,
) -> None:
    """Write a stretched picture, in colour for several polarisations and for MOS.

    \b
    Example:
      gdal-ceos quicklook product.zip product.png --size 2000
    """
    with optional_imports():
        from ..export.quicklook import write_quicklook
    write_quicklook(Dataset(source, options).joined(quiet=True), destination, size, overwrite)


@_with_open_options
def stac(options: Options, source: Source) -> None:
    """Print a STAC Item.

    \b
    Example:
      gdal-ceos stac product > item.json
    """
    with optional_imports():
        from ..export.stac import stac_item
    print(json.dumps(stac_item(Dataset(source, options)), indent=2))


def sample(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    kind: Annotated[str, typer.Option(help=f"One of: {', '.join(KINDS)}.")] = "alos2-l15",
    lines: Annotated[int | None, typer.Option(min=8, max=999_999, help="Image height.")] = None,
    pixels: Annotated[int | None, typer.Option(min=8, max=100_000, help="Image width.")] = None,
) -> None:
    """Write a synthetic product, and print its entry file.

    A stripmap scene in slant range shows real relief, and has its dem.tif beside it.

    \b
    Examples:
      gdal-ceos sample demo
      gdal-ceos sample slc --kind alos2-l11 --lines 13700 --pixels 9612
    """
    size = {name: count for name, count in (("lines", lines), ("pixels", pixels)) if count}
    say(str(write_sample(kind.lower(), folder, relief=True, **size).entry))


COMMANDS = (info, convert, quicklook, stac, vrt, sample)
