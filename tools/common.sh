# shellcheck shell=bash disable=SC2034
# What the scripts share: Debian's packages, and the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_directory=${VISCOFLUME_BUILD:-$root/build}

build_packages=(g++ cmake ninja-build lld libdeal.ii-dev libgmsh-dev libgdal-dev zlib1g-dev
  libicu-dev libhowardhinnant-date-dev tzdata libudunits2-dev nlohmann-json3-dev openmpi-bin)
paraview_packages=(python3-paraview xvfb xauth libgl1-mesa-dri)
python_packages=(pybind11-dev python3-dev python3-numpy python3-scipy)
test_packages=("${python_packages[@]}" python3-matplotlib
  libgtest-dev gmsh gdal-bin python3-gdal python3-gmsh python3-meshio python3-numpy python3-pytest
  "${paraview_packages[@]}")
lint_packages=(git clang-format clang-tidy flake8 mypy shellcheck "${python_packages[@]}")

# Installs those of the packages that are missing. Elsewhere than on Debian, CMake says what is.
install_packages() {
  command -v apt-get >/dev/null || return 0
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing the missing packages: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Configures the build directory, with the options in VISCOFLUME_CMAKE_OPTIONS.
configure() {
  local options report
  read -ra options <<<"${VISCOFLUME_CMAKE_OPTIONS:-}"
  [[ -f $build_directory/CMakeCache.txt ]] || options+=(-G Ninja)
  if ! report=$(cmake -S "$root" -B "$build_directory" "${options[@]}" 2>&1); then
    echo "$report" >&2
    return 1
  fi
}

build() {
  configure
  cmake --build "$build_directory" --parallel "$(nproc)" --target "$@" >&2
}
