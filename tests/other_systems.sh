#!/bin/bash
# Runs the tests on Debian 13, with Open MPI 5, MPICH and Slurm 24.11. Needs root and debootstrap.
#   tests/other_systems.sh ROOT [demo] [test] [mpich]      by default, all three
# ROOT is a folder for the system. It is made from apt's mirror if need be, and kept for next time.
set -euo pipefail

# The tests that depend on the MPI. The others link it, but do the same with any.
mpi_tests='^(mpi\.|end_to_end\.(hosted|hosts|launchers|losses|simulators|slurm|slurm_steps|soak|stop)$)'

make_root() {
  local mirror
  # shellcheck disable=SC2016 # The field is apt's.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  debootstrap --variant=minbase trixie "$root" ${mirror:+"$mirror"}
  # apt's proxy and the like, but not its hooks, whose programs are not there.
  apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$root/etc/apt/apt.conf.d/90host" || true
  printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # No package starts its daemon.
  chmod +x "$root/usr/sbin/policy-rc.d"
}

# Files that are as before keep their times, so that a later build is short.
copy_sources() {
  local copy=$root/opt/hjmad list file
  list=$(git ls-files --cached --others --exclude-standard | sort)
  mkdir -p "$copy"
  touch "$copy.list"
  comm -23 "$copy.list" - <<<"$list" | while read -r file; do rm -f "$copy/$file"; done
  while read -r file; do
    [[ ! -e $file ]] || cmp -s "$file" "$copy/$file" || cp --parents "$file" "$copy"
  done <<<"$list"
  echo "$list" >"$copy.list"
  cp /etc/hosts /etc/resolv.conf "$root/etc"
  # So that pip gets its packages as it does here.
  [[ ! -e /etc/pip.conf ]] || cp /etc/pip.conf "$root/etc"
  if [[ ${PIP_CERT:-} ]]; then
    cp "$PIP_CERT" "$root/opt/pip.crt"
    PIP_CERT=/opt/pip.crt
  fi
}

# Not by chroot, under which the tests could not make hosts of namespaces.
inside() {
  # shellcheck disable=SC2016 # For the inner shell.
  unshare --mount sh -ec '
    mount --bind "$0" "$0"
    for folder in /proc /sys /dev; do mount --rbind $folder "$0$folder"; done
    cd "$0"
    pivot_root . mnt
    umount --lazy /mnt
    cd /opt/hjmad
    exec env -u TMPDIR -u PIP_FIND_LINKS PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 "$@"' "$root" "$@"
}

test_mpich() {
  inside apt-get -qq update &&
    inside env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
      mpich libmpich-dev >/dev/null &&
    inside cmake --log-level=WARNING -B build/mpich -G Ninja -DMPI_EXECUTABLE_SUFFIX=.mpich \
      -DHJMAD_FETCH=OFF -DHJMAD_TESTS=ON -DHJMAD_WERROR=ON -DCMAKE_CXX_FLAGS_RELEASE=-O0 &&
    inside cmake --build build/mpich -j "$(nproc)" --target hjmad_cli mpi_test &&
    inside env HJMAD_TEST_LAUNCHERS=/opt/hjmad/build/launchers \
      ctest --test-dir build/mpich --output-on-failure -j "$(($(nproc) + 2))" -R "$mpi_tests"
}

if (($# == 0)); then
  sed -n '2,4s/^# //p' "$0" >&2
  exit 2
fi
root=$(realpath -m "$1")
shift
(($# > 0)) || set -- demo test mpich
cd "$(dirname "$0")/.."
[[ -e $root/usr/sbin/policy-rc.d ]] || make_root
grep -q '^VERSION_ID="13"' "$root/etc/os-release" || { echo "$root is no Debian 13" >&2 && exit 2; }
copy_sources

failed=()
for part; do
  if [[ $part == mpich ]]; then test_mpich; else inside drivers/setup.sh "$part"; fi || failed+=("$part")
done
if ((${#failed[@]} > 0)); then
  echo "Failed on Debian 13: ${failed[*]}" >&2
  exit 1
fi
echo "Passed on Debian 13: $*"
