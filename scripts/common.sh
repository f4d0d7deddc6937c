# Shared by the scripts beside it, which work in the top folder of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PIP_DISABLE_PIP_VERSION_CHECK=1

BASE_PACKAGES=(g++ cmake ninja-build python3-dev python3-venv gdal-bin libgdal-dev python3-rasterio)
PYTEST=(--quiet --numprocesses "$(nproc)" --dist worksteal)
export OPENBLAS_NUM_THREADS=1 # the tests fill every core already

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

need_micromamba() {
  command -v micromamba >/dev/null && return
  echo "This needs micromamba, which fetches other systems' Pythons from conda-forge." >&2
  exit 1
}
