"""A flag that takes one value does not silently drop another."""

import pytest

import gdal_ceos
from gdal_ceos.cli import app


@pytest.mark.parametrize(
    "line",
    [
        "convert in out --secondary b --secondary=c",
        "convert --layer=b in out --layer c",
        "convert in out --scheduler b --scheduler c",
        "info in --dem b --dem c",
        "sample out --kind b --kind c",
    ],
)
def test_two_values_are_refused(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gdal_ceos.OptionError, match="takes one value, and is given both b and c"):
        app(line.split(), standalone_mode=False)


def test_one_value_may_be_repeated(make, capsys):
    flags = ["--layer=sigma0", "--json"] * 2
    app(["info", str(make("alos2-l15").entry), *flags], standalone_mode=False)
    assert '"LAYER": "SIGMA0"' in capsys.readouterr().out
