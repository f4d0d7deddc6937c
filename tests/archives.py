"""Archives as other programs write them."""

import shutil
import zipfile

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
