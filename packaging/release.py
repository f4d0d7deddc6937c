"""Fills dist/. scripts/release runs it, with the tools of requirements.txt."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pybind11
import ziglang
from notices import licence_texts
from platforms import PLATFORMS, kernels_in

ROOT = Path(__file__).resolve().parents[1]
WORK, DIST = ROOT / "build" / "release", ROOT / "dist"
OLDEST_MINOR = 11
CHANNEL = "--override-channels", "--channel", "conda-forge"


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nfailed: {' '.join(map(str, command))}")
    return done.stdout


def unpacked_source() -> Path:
    """The wheels are built from the source archive, which shows that it is whole."""
    shutil.rmtree(folder := WORK / "source", ignore_errors=True)
    run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", folder, ROOT)
    (archive,) = folder.iterdir()
    with tarfile.open(shutil.move(archive, DIST / archive.name)) as packed:
        packed.extractall(folder)
    (source,) = folder.iterdir()
    with (source / "NOTICES.md").open("a", encoding="utf-8") as notices:
        notices.write(licence_texts())
    return source


def python_versions(conda: str) -> list[str]:
    if asked := os.environ.get("GDAL_CEOS_PYTHONS"):
        return asked.split()
    found = run("micromamba", "search", "--json", *CHANNEL, "--platform", conda, "python>=3.11")
    minors = {int(minor) for minor in re.findall(r'"version": "3\.(\d+)\.\d+"', found)}
    return [f"3.{minor}" for minor in sorted(minors) if minor >= OLDEST_MINOR]


def headers_of(conda: str, version: str) -> Path:
    folder, digits = WORK / "pythons" / f"{conda}-{version}", version.replace(".", "")
    if not any(folder.glob("include/**/Python.h")):
        build = "*_cpython" if int(digits[1:]) < 13 else f"*_cp{digits}"
        place = "--platform", conda, "--prefix", folder
        package = f"python={version}={build}"
        run("micromamba", "create", "--yes", "--no-deps", *CHANNEL, *place, package)
    return folder


def build_wheel(source: Path, name: str, version: str) -> Path:
    """A platform's versions share one build folder, so that its kernel is compiled once."""
    platform, digits = PLATFORMS[name], version.replace(".", "")
    defined = {
        "CMAKE_TOOLCHAIN_FILE": source / "packaging" / "toolchains" / f"{name}.cmake",
        "CEOS_PLUGIN": "OFF",
        "CEOS_WERROR": "ON",
        "CEOS_TARGET_PYTHON": headers_of(platform.conda, version),
        "CEOS_TARGET_VERSION": version,
        "CEOS_MODULE_SUFFIX": platform.suffix.format(digits),
        "CEOS_PYBIND11_INCLUDE": pybind11.get_include(),
    }
    settings = [f"-Ccmake.define.{key}={value}" for key, value in defined.items()]
    settings += f"-Cbuild-dir={source.parent / name}", "-Cinstall.strip=false"
    folder = source.parent / f"{name}-{version}"
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, *settings, source)
    tags = f"--python-tag=cp{digits}", f"--abi-tag=cp{digits}", f"--platform-tag={platform.tag}"
    wheel = folder / run(sys.executable, "-m", "wheel", "tags", *tags, *folder.iterdir()).strip()
    if faults := platform.audit(wheel):
        sys.exit(f"{wheel.name} needs more than its system has: {', '.join(faults)}")
    return Path(shutil.move(wheel, DIST / wheel.name))


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PLATFORMS):
        sys.exit(f"there is no platform {unknown.pop()}; use {', '.join(PLATFORMS)}")
    os.environ["ZIG"] = str(Path(ziglang.__file__).with_name("zig"))
    os.environ["CONDA_OVERRIDE_OSX"] = "11.0"  # conda cannot ask a Mac here for its version
    DIST.mkdir(exist_ok=True)
    source, kernels = unpacked_source(), {}
    for name in names or PLATFORMS:
        for version in python_versions(PLATFORMS[name].conda):
            wheel = build_wheel(source, name, version)
            kernels |= kernels_in(wheel)
            print(wheel.relative_to(ROOT), flush=True)
    sys.path.insert(0, str(source / "src"))
    from gdal_ceos.export.qgis_zip import write_plugin

    texts = {name: (source / name).read_text("utf-8") for name in ("LICENSE", "NOTICES.md")}
    write_plugin(DIST / "gdal_ceos_qgis.zip", True, {}, {"LICENSE": texts["LICENSE"]})
    write_plugin(DIST / "gdal_ceos_qgis-full.zip", True, kernels, texts)


if __name__ == "__main__":
    main(sys.argv[1:])
