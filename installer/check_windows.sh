#!/usr/bin/env bash
# Build the Windows installer on Debian, under Wine, and use it there as an analyst would.
#
#   sudo installer/check_windows.sh [build] [use] [test [PYTEST ARGUMENTS]]
#
#   build  runs build.py on the working tree, and puts the installer in dist/
#   use    installs, upgrades, works in the window and uninstalls, leaving pictures in build/wine/screenshots
#   test   runs the engine's tests
#
# With no word it does all three. Wine, Python and the earlier release's installer are kept in build/wine,
# or in DEMPO_WINE_DIR, for the next time.
set -euo pipefail
cd "$(dirname "$0")/.."
. installer/common.sh

earlier_release=4d7251b
work=$(realpath -m "${DEMPO_WINE_DIR:-build/wine}")
root=$work/root
git() { command git -c safe.directory="$PWD" "$@"; }

[ $# -gt 0 ] || set -- build use test

if [ -z "${DEMPO_CHECK_ISOLATED:-}" ]; then
  for word; do
    case $word in build | use) ;; test) break ;; *) fail "$word is not one of build, use and test" ;; esac
  done
  [ "$(id -u)" = 0 ] || fail "run this as root"
  [ "$(uname -m)" = x86_64 ] || fail "this needs an x86-64 processor"
  for tool in debootstrap git; do
    type -P $tool >/dev/null || fail "$tool is missing: apt-get install debootstrap git ca-certificates"
  done
  [ -d "$root/opt/python" ] || command -v micromamba >/dev/null ||
    fail "micromamba, which fetches Python for Windows, is not on root's PATH: see mamba.readthedocs.io"
  git cat-file -e "$earlier_release^{commit}" || fail "the upgrade needs commit $earlier_release: git fetch --unshallow"
  mkdir -p "$work"
  [ -d "$root" ] || [ "$(df --output=avail -BG "$work" | tr -dc 0-9)" -ge 12 ] || fail "$work needs 12 GB of room"
  # Whatever is mounted or started from here on ends with this script.
  DEMPO_CHECK_ISOLATED=1 exec unshare --mount --pid --fork --kill-child --mount-proc installer/check_windows.sh "$@"
fi

# Through a pipe, since Windows programs under Wine cannot write to every kind of stream.
as_user() {
  chroot --userspec=1000:1000 "$root" env -i -C /work PATH=/usr/bin LANG=C.UTF-8 HOME=/work USER="Zoë Analyst" \
    "$@" </dev/null 2>&1 | cat
}
in_wine() { as_user bash /work/current/installer/wine/session.sh "$@"; }

# From a tar stream. The environments stay, since run.py knows when they are out of date.
lay_source() {
  mkdir -p "$root/work/$1"
  find "$root/work/$1" -mindepth 1 -maxdepth 1 ! -name '.venv*' ! -name build ! -name dist -exec rm -rf {} +
  tar -x --no-same-owner -C "$root/work/$1"
  chown -R 1000:1000 "$root/work/$1"
}

. installer/wine/root.sh
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | lay_source current

while [ $# -gt 0 ]; do
  case $1 in
    build)
      step "Build"
      in_wine build current
      mkdir -p dist
      cp "$root"/work/current/dist/*-setup.exe dist/
      ;;
    use)
      compgen -G "$root/work/current/dist/*-setup.exe" >/dev/null || fail "there is no installer: add the word build"
      if ! compgen -G "$root/work/earlier/dist/*-setup.exe" >/dev/null; then
        step "Build release $earlier_release"
        git archive $earlier_release | lay_source earlier
        in_wine build earlier
      fi
      ln -sfn root/work/screenshots "$work/screenshots"
      in_wine use
      ;;
    test)
      step "The engine's tests"
      in_wine test "${@:2}"
      break
      ;;
  esac
  shift
done
step "Passed under Wine."
