#!/usr/bin/env bash
# Install the .deb from dist/ in a minimal root that has no Python, use it as an ordinary user whose home
# has a space and an accent in its name, try the portable archive and an old processor, and remove the package again.
#
#   sudo installer/check_deb.sh [SUITE [MIRROR]]
#
# SUITE is this system's own release unless given, since its keyring may not know the keys of another.
# The X server runs outside the root, so that its libraries cannot hide a missing dependency.
set -euo pipefail
cd "$(dirname "$0")/.."

. installer/common.sh
. /etc/os-release
suite=${1:-$VERSION_CODENAME} components=main
# Ubuntu keeps libxcb-cursor0 outside main.
if [ "$suite" = "${UBUNTU_CODENAME:-}" ]; then components=main,universe; fi
work=$PWD/build/minimal-root
base=$work/$suite root=$work/root
home="/home/Zoë Analyst"
sample=/opt/dempo/_internal/dempo_engine/_bundled/resources/sample/sample.toml

as_root() { chroot "$root" env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"; }
as_user() {
  chroot --userspec=1000:1000 "$root" env -i -C "$home" PATH=/usr/bin HOME="$home" LANG=C.UTF-8 DISPLAY="$DISPLAY" "$@"
}
apt() { as_root apt-get -qq -y --no-install-recommends "$@" >>"$work/apt.log" 2>&1 || fail "apt-get $*: see $work/apt.log"; }
require_no_compiling() {
  [ ! -d "$root$home/.cache/DEMPO/kernels" ] || fail "kernels were compiled: $(ls "$root$home/.cache/DEMPO/kernels")"
}
# The variables stop the program from starting itself afresh, which would be outside the emulator.
on_nehalem() {
  as_user _PYI_ARCHIVE_FILE=/opt/dempo/dempo _PYI_PARENT_PROCESS_LEVEL=-1 LD_LIBRARY_PATH=/opt/dempo/_internal "$@" \
    qemu-x86_64-static -cpu Nehalem /opt/dempo/dempo run $sample --effort quick
}

time_to_window() {
  local started=$EPOCHREALTIME window
  as_user "$@" &
  window=$(timeout 60 bash -c 'until xdotool search --onlyvisible --name DEMPO; do sleep 0.05; done') || fail "no window"
  echo "The window appeared after $(since "$started")."
  xdotool windowfocus --sync "$window" key ctrl+q
  wait $! || fail "the window did not close cleanly"
}

if [ -z "${DEMPO_CHECK_ISOLATED:-}" ]; then
  [ "$(id -u)" = 0 ] || fail "run this as root"
  for tool in debootstrap xvfb-run xdotool; do
    command -v $tool >/dev/null || fail "$tool is missing: apt-get install debootstrap xvfb xauth xdotool"
  done
  compgen -G "dist/*.deb" >/dev/null || fail "there is no package: run python installer/build.py"
  # Whatever is mounted or started from here on ends with this script.
  DEMPO_CHECK_ISOLATED=1 exec xvfb-run --auto-servernum --server-args="-screen 0 1366x768x24" \
    unshare --mount --pid --fork --kill-child --mount-proc installer/check_deb.sh "$@"
fi

step "A minimal $suite"
mkdir -p "$work"
if [ ! -d "$base" ]; then
  rm -rf --one-file-system "$base.part"
  debootstrap --variant=minbase --components=$components "$suite" "$base.part" ${2:+"$2"} >"$work/debootstrap.log" ||
    fail "see $work/debootstrap.log"
  mv "$base.part" "$base"
fi
rm -rf --one-file-system "$root" "$work/apt.log"
cp -a "$base" "$root"
mount -t proc proc "$root/proc"
cp "$(ls -t dist/*.deb | head -1)" "$root/tmp/dempo.deb"
as_root useradd --uid 1000 --create-home --home-dir "$home" analyst
install -o 1000 -m 600 "$XAUTHORITY" "$root$home/.Xauthority"

step "Install"
apt update
apt install /tmp/dempo.deb
[ -z "$(find "$root/usr/bin" -name 'python*')" ] || fail "the root has a Python of its own"
missing=$(as_root find /opt/dempo -regex '.*\.so[.0-9]*' -type f ! -ipath '*wayland*' ! -ipath '*wlshell*' ! -path '*gtk3*' \
  -exec env LD_LIBRARY_PATH=/opt/dempo/_internal ldd {} + 2>&1 | grep 'not found' | sort -u || true)
[ -z "$missing" ] || fail "libraries are missing: $missing"
installed=$(as_root dpkg-query --listfiles dempo | grep -i dempo)

step "First use and later use, from a folder that the user cannot write to"
as_user test ! -w /opt/dempo/_internal/dempo_engine/_bundled/kernels || fail "the user can change the program"
for turn in first later; do
  timed "The $turn run" as_user dempo run $sample --xlsx "Comité $turn.xlsx"
  time_to_window dempo-gui
  timed "The $turn self-test" as_user dempo-gui --self-test
done
[ -s "$root$home/Comité first.xlsx" ] || fail "no workbook was written"

step "The other commands"
as_user dempo holdout $sample --effort quick >/dev/null
as_user dempo compare $sample --algorithms qp,nsga2,dempo-2008 --runs 2 --xlsx "Comparison.xlsx" >/dev/null
require_no_compiling

step "The portable archive"
tar -xf "$(ls -t dist/*.tar.xz | head -1)" -C "$root$home"
as_user dempo/dempo-gui --self-test
require_no_compiling

if [ "$(uname -m)" = x86_64 ]; then
  step "An emulated processor of 2008, without AVX"
  apt install qemu-user-static
  timed "The run" on_nehalem
  require_no_compiling
  status=0
  on_nehalem NUMBA_CPU_NAME=x86-64-v3 >/dev/null 2>&1 || status=$?
  [ "$(kill -l $status)" = ILL ] || fail "the emulator did not refuse the kernels for newer processors"
fi

step "The menu entry and the file type"
apt install desktop-file-utils shared-mime-info
as_root desktop-file-validate /usr/share/applications/dempo.desktop
grep -q 'application/x-dempo:\*\.dempo' "$root/usr/share/mime/globs2" || fail "the file type is not known"
grep -q 'application/x-dempo=dempo.desktop' "$root/usr/share/applications/mimeinfo.cache" || fail "nothing opens a project"

step "Remove"
apt purge dempo
while read -r path; do
  if [ -e "$root$path" ] || [ -L "$root$path" ]; then fail "$path was left behind"; fi
done <<<"$installed"
! grep -q dempo "$root/usr/share/mime/globs2" || fail "the file type was left behind"
[ -s "$root$home/Comité first.xlsx" ] || fail "the user's workbook is gone"
echo "The package passed."
