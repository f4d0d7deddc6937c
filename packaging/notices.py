"""Gathers the licences of what a release's kernels contain, from the tools that build them."""

from __future__ import annotations

from importlib.metadata import distribution
from pathlib import Path

import ziglang

# The parts that NOTICES.md lists, and each one's licence in Zig's folder.
_FROM_ZIG = {
    "libc++": "lib/libcxx/LICENSE.TXT",
    "libc++abi": "lib/libcxxabi/LICENSE.TXT",
    "libunwind": "lib/libunwind/LICENSE.TXT",
    "Zig": "LICENSE",
    "MinGW-w64": "lib/libc/mingw/COPYING",
    "glibc": "lib/libc/glibc/LICENSES",
}


def licence_texts() -> str:
    """Return the sections that complete NOTICES.md. A licence that is not found is an error."""
    (pybind11,) = (file for file in distribution("pybind11").files or () if file.name == "LICENSE")
    zig = Path(ziglang.__file__).parent
    texts = {"pybind11": pybind11.read_text()}
    texts |= {part: (zig / name).read_text("utf-8") for part, name in _FROM_ZIG.items()}
    return "".join(
        f"\n## Licence of {part}\n\n````\n{text}\n````\n" for part, text in texts.items()
    )
