#!/usr/bin/env bash
# Builds CutMap in ./build, or in $BUILD_DIR. On Debian and Ubuntu it first installs the packages
# that are missing. If DEAL_II_DIR names your own deal.II, it installs nothing.
set -euo pipefail
cd "$(dirname "$0")"

usage() {
  cat <<'EOF'
Usage: ./build.sh demo|test|test-slow|test-all [CMAKE_OPTION...]
       ./build.sh install [PREFIX] [CMAKE_OPTION...]
  demo       build the library and step-1, and print a lens's integrals beside their exact values
  test       build and run the quick tests
  test-slow  build everything and run the other tests: sweeps, sanitizers, the debug library and
             downstream builds
  test-all   both
  install    build the library for Debug and Release and the cutmap program, and install them in
             PREFIX, which is /usr/local unless CMAKE_INSTALL_PREFIX is set
Environment: DEAL_II_DIR, BUILD_DIR, JOBS
EOF
}

packages=(g++ cmake ninja-build libdeal.ii-dev libeigen3-dev libboost-program-options-dev
  libgtest-dev libtiff-dev libbz2-dev zlib1g-dev)
selection=() prefix=
options=("${@:2}")
# Debian 13's deal_ii_setup_target(), which a test calls, links with mold but does not depend on it.
case "${1:-}" in
  demo) target=step-1 ;;
  install)
    target=cutmap_installed packages+=(lld mold)
    if (($# > 1)) && [[ $2 != -* ]]; then
      [[ $2 == /* ]] && prefix=$2 || prefix=$OLDPWD/$2
      options=("${@:3}")
    fi
    ;;
  test)
    target=quick_tests packages+=(lld python3-meshio)
    # ctest lists a placeholder for each test program that has not been built.
    selection=(--label-exclude slow --exclude-regex _NOT_BUILT)
    ;;
  test-slow | test-all)
    target=all packages+=(git lld mold python3-meshio python3-matplotlib python3-nibabel python3-tifffile)
    [[ $1 == test-all ]] || selection=(--label-regex slow)
    ;;
  -h | --help) usage && exit ;;
  *) usage >&2 && exit 2 ;;
esac

if [[ -z "${DEAL_II_DIR:-}" && "$*" != *-DDEAL_II_DIR* ]]; then
  scripts/install_packages.sh "${packages[@]}"
fi

# A group of files that include deal.II takes about 3 GB to compile.
default_jobs() {
  awk -v cores="$(getconf _NPROCESSORS_ONLN)" \
    '/MemTotal/ { n = int($2 / 3e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}
jobs=${JOBS:-$(default_jobs 2>/dev/null || echo 2)}
build=${BUILD_DIR:-build}

if [[ ! -f "$build/CMakeCache.txt" ]] && command -v ninja >/dev/null; then
  export CMAKE_GENERATOR=Ninja
fi
cmake -S . -B "$build" "${options[@]}"
cmake --build "$build" --parallel "$jobs" --target "$target"

cd "$build"
if [[ $1 == demo ]]; then
  bin/step-1
elif [[ $1 == install ]]; then
  prefix=${prefix:-$(sed -n 's/^CMAKE_INSTALL_PREFIX:PATH=//p' CMakeCache.txt)}
  as_root=()
  mkdir -p "$prefix" 2>/dev/null && [[ -w $prefix ]] || as_root=(sudo)
  "${as_root[@]}" cmake --install . --prefix "$prefix" | { grep -v '/include/cutmap' || true; }
  echo "Configure a project that calls find_package(CutMap) with -DCMAKE_PREFIX_PATH=$prefix"
else
  ctest --parallel "$jobs" --output-on-failure --no-tests=error "${selection[@]}"
fi
