"""Archives as other programs write them."""

import shutil
import zipfile
import zlib
from pathlib import Path

SHIFT_JIS_FOLDERS = ("一覧表", "図表集/ソ/成果表")  # 表 and ソ end in the byte of a backslash.


def zipped(sample, path, folder="scene"):
    """Write a zip that names its folder in Shift-JIS, as Japanese Windows does."""
    spelled = folder.encode("cp932")
    stand_in = b"@" * len(spelled)
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr(f"{stand_in.decode()}/", b"")
        for file in sorted(sample.entry.parent.iterdir()):
            packed.write(file, f"{stand_in.decode()}/{file.name}")
    path.write_bytes(path.read_bytes().replace(stand_in + b"/", spelled + b"/"))
    return path


def gzipped(sample, folder):
    """Write a .tar.gz, named after the product as a publisher's is."""
    name = shutil.make_archive(folder / "ALOS2-order", "gztar", sample.entry.parent)
    return folder / name


def with_wrong_checksum(sample, folder, form):
    """Write a zip or a gztar that inflates, but not to the bytes that its CRC-32 is of."""
    path = Path(shutil.make_archive(folder / "ALOS2-order", form, sample.entry.parent))
    data = path.read_bytes()
    image = next(sample.entry.parent.glob("IMG-HH*")).read_bytes()
    checksum = zlib.crc32(image).to_bytes(4, "little") if form == "zip" else data[-8:-4]
    path.write_bytes(data.replace(checksum, checksum[:3] + bytes([checksum[3] ^ 1])))
    return path
