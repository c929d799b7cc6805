#!/usr/bin/env bash
# Usage: scripts/test_in_debian.sh [SUITE [ROOT [BUILD.SH_ARGUMENT...]]]
# Runs ./build.sh test-all on the committed tree in a minimal Debian root, in /var/tmp/cutmap-SUITE by
# default. SUITE is bookworm, trixie (the default), sid or any other that debootstrap knows. The
# root is kept, so a second run only builds what has changed. Needs root's rights.
# The mirror and apt's settings are those of this machine.
set -euo pipefail
cd "$(dirname "$0")/.."

suite=${1:-trixie}
root=${2:-/var/tmp/cutmap-$suite}
arguments=("${@:3}")
((${#arguments[@]})) || arguments=(test-all)

if [[ ! -e "$root/etc/cutmap-root" ]]; then
  scripts/install_packages.sh debootstrap
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' 'Label: Debian' |
    sed -n 1p)
  if [[ -z $mirror ]]; then
    echo "apt knows no Debian mirror. Run apt-get update first." >&2
    exit 1
  fi
  debootstrap --variant=minbase "$suite" "$root" "$mirror"
  touch "$root/etc/cutmap-root"
fi
apt-config dump | { grep -iE '^Acquire::(https?::|Check-)' || true; } \
  >"$root/etc/apt/apt.conf.d/90host"

# Files that have not changed keep their dates.
mkdir -p "$root/cutmap"
GIT_INDEX_FILE=$root/cutmap.index git --work-tree="$root/cutmap" read-tree --reset -u HEAD

# The mounts belong to a namespace of their own, and end with it.
# shellcheck disable=SC2016
unshare --mount bash -ec '
  for directory in proc sys dev; do mount --rbind "/$directory" "$0/$directory"; done
  exec chroot "$0" env -i HOME=/root PATH=/usr/sbin:/usr/bin "$@"' \
  "$root" ${JOBS:+"JOBS=$JOBS"} /cutmap/build.sh "${arguments[@]}"
