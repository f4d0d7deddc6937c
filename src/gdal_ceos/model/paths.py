"""Paths as GDAL spells them. A URL's query, which may sign it, stays at its end."""

from __future__ import annotations

import ntpath
import os
import posixpath
import re

from ..errors import OptionError

_ARCHIVES = {".zip": "/vsizip/", ".tar": "/vsitar/", ".tar.gz": "/vsitar/", ".tgz": "/vsitar/"}
GZIP = "/vsigzip/"
# Stands in the braces before a zip whose names are read as Shift-JIS. To GDAL it means the whole
# file, but under another name, so that a listing which it has cached in CP437 is not used.
SHIFT_JIS = "{/vsisubfile/0,"
_LONG_ON_WINDOWS = 248  # UTF-16 units
_PREFIXES = {"s3://": "/vsis3/", "gs://": "/vsigs/", "az://": "/vsiaz/"}


def split_query(path: str) -> tuple[str, str]:
    """The query keeps its question mark. One in braces belongs to an archive, and stays there."""
    match = re.fullmatch(r"([^{]*?https?://[^?]*)(\?.*)", path, re.DOTALL)
    return (match[1], match[2]) if match else (path, "")


def unsigned(name: str) -> str:
    """For what is stored: a signature is a secret, and changes."""
    return re.sub(r'(https?://[^?"]*)\?[^}"]*', r"\1", name)


def name_of(path: str) -> str:
    return posixpath.basename(split_query(path)[0])


def parent_of(path: str) -> str:
    base, query = split_query(path)
    folder = posixpath.dirname(base)
    return folder + "/" * bool(re.fullmatch("[A-Za-z]:", folder)) + query


def joined(folder: str, name: str) -> str:
    base, query = split_query(folder)
    return posixpath.join(base, name) + query


def inside_archive(path: str) -> str | None:
    """The top folder of the archive that `path` names."""
    base = split_query(path)[0].lower()
    head = next((head for tail, head in _ARCHIVES.items() if base.endswith(tail)), None)
    return head and head + _as_container(path)


def _as_container(archive: str) -> str:
    """Spell an archive's path so that the names of its members can follow it."""
    base, query = split_query(archive)
    # GDAL knows a compressed tar only by the end of its name, which a query hides.
    is_gzip = base.lower().endswith((".tar.gz", ".tgz")) and not base.startswith(GZIP)
    return f"{{{GZIP * (is_gzip and base.startswith('/vsi'))}{archive}}}" if query else archive


def is_in_archive(path: str) -> bool:
    return path.startswith(("/vsizip/", "/vsitar/"))


def zip_encoding(path: str) -> str | None:
    """Return the CPL_ZIP_ENCODING under which GDAL must first open a path, if it needs one."""
    return "CP932" if SHIFT_JIS in path else None


def is_url(path: str) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+(://|::)", path) is not None


def _is_rooted_on_windows(path: str) -> bool:
    return re.match(r"[A-Za-z]:[/\\]|\\\\|//", path) is not None


def _on_windows(path: str, working_directory: str) -> str:
    """With the forward slashes that GDAL takes there too."""
    path = re.sub(r"^[/\\]{2}\?[/\\](UNC[/\\])?", lambda long: "//" if long[1] else "", path)
    path = ntpath.join(working_directory, path)
    if not _is_rooted_on_windows(path):  # as in D:sub, since each drive has a working folder
        path = ntpath.abspath(path) if os.name == "nt" else f"{path[:2]}/{path[2:]}"
    path = ntpath.normpath(path).replace("\\", "/")
    return path if path.endswith(":/") else path.rstrip("/")


def for_system(path: str, spare: int = 0) -> str:
    """Spell an absolute path for Python's own calls, with the prefix that a long one needs.

    Windows takes only 260 characters without it, and 248 for a new folder. Names are kept and
    shown without the prefix, and both GDAL and the kernel add it by themselves. `spare`
    is the number of characters that the caller may yet append.
    """
    is_long = len(path.encode("utf-16-le", "surrogatepass")) >= 2 * (_LONG_ON_WINDOWS - spare)
    if os.name != "nt" or not is_long or not _is_rooted_on_windows(path) or path[2] in "?.":
        return path
    full = ntpath.normpath(path)
    return "\\\\?\\" + (full if full[1] == ":" else "UNC" + full[1:])


def absolute(path: str, working_directory: str) -> str:
    """The working directory shows whether the system is Windows."""
    if _is_rooted_on_windows(working_directory) and not is_url(path) and path[:4] != "/vsi":
        return _on_windows(path, working_directory)
    path = path if split_query(path)[1] else path.rstrip("/") or path
    if chained := re.fullmatch(r"(zip|tar)://(.*?)::(.+)", path, re.DOTALL):  # fsspec's spelling
        archive = _as_container(absolute(chained[3], working_directory))
        return f"/vsi{chained[1]}/{archive}/{chained[2]}".rstrip("/")
    if inner := re.match(r"(/vsi(?:zip|tar)/)(?!vsi|\{)(.+)", path, re.DOTALL):
        return inner[1] + _as_container(absolute(inner[2], working_directory))
    if path.startswith("/vsi") or is_url(path):
        return path
    # Not normpath, which would undo a ".." that follows a symbolic link.
    steps = posixpath.join(working_directory, path).split("/")
    return "/" + "/".join(step for step in steps if step not in ("", "."))


def as_url(path: str) -> str | None:
    for scheme, prefix in (*_PREFIXES.items(), ("", "/vsicurl/")):
        if path.startswith(prefix):
            return scheme + path[len(prefix) :]
    return path if is_url(path) else None


def remote_file(path: str) -> str | None:
    """Return the file on a server that holds what one of GDAL's paths names, if there is one."""
    found = re.search(r"(?s)/vsi(?:curl|s3|gs|az|adls|oss|swift)/.*", path)
    if not found or path.startswith("<"):
        return None
    outside = path[: found.start()]
    if "{" in outside:
        return found[0].partition("}")[0]
    archive = re.match(r"(?is).*?\.(?:zip|tar|tar\.gz|tgz)(?=/)", found[0])
    return archive[0] if archive and re.search("/vsi(zip|tar)", outside) else found[0]


def as_gdal_path(path: str) -> str:
    if braced := re.fullmatch(r"(/vsi(?:zip|tar)/)\{(.*)\}(.*)", path, re.DOTALL):
        if path.startswith(head := braced[1] + SHIFT_JIS):
            return f"{head}{as_gdal_path(path[len(head) : braced.end(2)])}}}{braced[3]}"
        archive = as_gdal_path(braced[2])
        container = _as_container(archive) if split_query(archive)[1] else f"{{{archive}}}"
        return braced[1] + container + braced[3]
    if inside := re.match(r"(/vsi(?:zip|tar)/)(.*)", path, re.DOTALL):
        return inside[1] + as_gdal_path(inside[2])
    if path.startswith(("http://", "https://", "ftp://")):
        return "/vsicurl/" + path
    for scheme, prefix in _PREFIXES.items():
        if path.startswith(scheme):
            return prefix + path[len(scheme) :]
    if not path.startswith("/") and not _is_rooted_on_windows(path):
        raise OptionError(f"{path}: GDAL cannot reach this kind of URL")
    return path


def raster_name(name: str, working_directory: str) -> str:
    """A user's raster, as GDAL opens it from any folder. A driver's own syntax is left alone."""
    if re.match(r"<|\w{2,}:(?!//|:)|vrt://", name):
        return name
    return as_gdal_path(absolute(name, working_directory))
