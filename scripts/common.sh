# Shared by the scripts beside it, which work in the top folder of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PIP_DISABLE_PIP_VERSION_CHECK=1

BASE_PACKAGES=(g++ cmake ninja-build python3-dev python3-venv gdal-bin libgdal-dev python3-rasterio)
PYTEST=(--quiet --numprocesses "$(nproc)" --dist worksteal)
WITHOUT_QGIS=(--ignore tests/clients/qgis --ignore tests/clients/plugin/test_qgis.py)
export OPENBLAS_NUM_THREADS=1 # the tests fill every core already
# Most modules of the dependencies are never imported, so each is compiled when it first is.
unset PYTHONDONTWRITEBYTECODE
# Debian's pyproj does not find its data from inside a virtual environment.
DEBIAN_PROJ_DATA=/usr/share/proj

# pip's settings for the Linux builds. They have the same kernel, which ccache compiles once.
export CCACHE_DIR=$PWD/build/ccache CCACHE_BASEDIR=/
BUILD=(
  --config-settings build-dir=build/cmake
  --config-settings cmake.define.CEOS_WERROR=ON
  --config-settings cmake.define.CMAKE_CXX_COMPILER=g++ # each Python has its own name for it
  --config-settings cmake.define.CMAKE_CXX_COMPILER_LAUNCHER=ccache
)
# An isolated build finds pybind11 in a new folder each time, and so compiles the bindings anew.
BUILD_WITH_DRIVER=("${BUILD[@]}" --no-build-isolation --config-settings cmake.define.CEOS_PLUGIN=ON)

stage() { printf '== %d:%02d  %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$1"; }

# Installs those of the named Debian packages that are missing.
need_packages() {
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# pip splits its settings at spaces, which a URL does not have.
file_url() {
  /usr/bin/python3 -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).absolute().as_uri())' "$1"
}

# Makes .venv, which also sees Debian's osgeo, rasterio and qgis.
need_environment() {
  [[ -x .venv/bin/pip ]] || /usr/bin/python3 -m venv --system-site-packages .venv
  # Debian's bindings are built for its own numpy, and its rasterio must not give way to a wheel.
  /usr/bin/python3 -c 'import numpy, rasterio
print(f"numpy<{int(numpy.__version__[0]) + 1}\nrasterio=={rasterio.__version__}")' >.venv/constraints.txt
  printf '[install]\nconstraint = %s\n' "$(file_url .venv/constraints.txt)" >.venv/pip.conf
}

# Installs the checkout into .venv with the driver, and with the tools of the checks.
install_editable() {
  need_packages "${BASE_PACKAGES[@]}" ccache python3-gdal
  need_environment
  local install=(.venv/bin/pip install --quiet --no-compile) backend
  mapfile -t backend < <(/usr/bin/python3 -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")')
  "${install[@]}" "${backend[@]}"
  "${install[@]}" --editable '.[all]' "${BUILD_WITH_DRIVER[@]}" \
    -r tests/requirements.txt -r tests/requirements-debian.txt
  # The stubs ask for a newer Python and rasterio than Debian 12 has, but only mypy reads them.
  "${install[@]}" --no-deps --ignore-requires-python types-rasterio==1.5.2.20261005
}

check_source() {
  .venv/bin/ruff check .
  .venv/bin/ruff format --check .
  .venv/bin/mypy
  PYTHONPATH=src .venv/bin/lint-imports --no-cache
}

need_micromamba() {
  command -v micromamba >/dev/null && return
  echo "This needs micromamba, which fetches other systems' Pythons from conda-forge." >&2
  exit 1
}
