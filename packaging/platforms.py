"""The systems that get wheels, and the check that a wheel needs no more than its system has."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pefile
from macholib.MachO import MachO


class Platform(NamedTuple):
    conda: str  # whose Python gives the headers
    tag: str
    suffix: str  # of a module, with {} for a version such as 312
    audit: Callable[[Path], list[str]]  # gives what a wheel needs and should not


def kernels_in(wheel: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(wheel) as packed:
        names = (name for name in packed.namelist() if name.endswith((".so", ".pyd")))
        return {Path(name).name: packed.read(name) for name in names}


def _on_linux(wheel: Path) -> list[str]:
    report = subprocess.check_output([sys.executable, "-m", "auditwheel", "show", wheel], text=True)
    return [] if re.search(r'platform\s+tag:\s+"manylinux_2_17_', report) else [report]


def _on_windows(wheel: Path) -> list[str]:
    (module,) = kernels_in(wheel).values()
    names = (each.dll.decode() for each in pefile.PE(data=module).DIRECTORY_ENTRY_IMPORT)
    allowed = r"(?i)(kernel32|python3\d+|api-ms-win-[\w-]+)\.dll"
    return [name for name in names if not re.fullmatch(allowed, name)]


def _on_macos(wheel: Path) -> list[str]:
    (module,) = kernels_in(wheel).values()
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(module)
        (header,) = MachO(file.name).headers
    faults = [name for _, _, name in header.walkRelocatables() if "libSystem" not in name]
    is_signed = any(load.get_cmd_name() == "LC_CODE_SIGNATURE" for load, _, _ in header.commands)
    return faults + ["a signature"] * (not is_signed)


def _manylinux(conda: str, machine: str) -> Platform:
    tag = f"manylinux2014_{machine}.manylinux_2_17_{machine}"
    return Platform(conda, tag, f".cpython-{{}}-{machine}-linux-gnu.so", _on_linux)


PLATFORMS = {
    "windows": Platform("win-64", "win_amd64", ".cp{}-win_amd64.pyd", _on_windows),
    "linux": _manylinux("linux-64", "x86_64"),
    "linux-arm": _manylinux("linux-aarch64", "aarch64"),
    "macos": Platform("osx-arm64", "macosx_11_0_arm64", ".cpython-{}-darwin.so", _on_macos),
}
