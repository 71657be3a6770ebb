# Part of check_windows.sh: what is done within the root, by an ordinary user, on a display of its own.
set -euo pipefail
here=$(dirname "$0")
. "$here/../common.sh"

export WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=;mscms=n;ucrtbase=n,b"

exec 3< <(exec Xvfb -noreset -fbdir /tmp -displayfd 1 -screen 0 1600x1000x24 2>/dev/null)
display_server=$!
read -r -u 3 number || fail "Xvfb did not start"
export DISPLAY=:$number
openbox >/dev/null 2>&1 &
trap 'wineserver --kill || true; kill $display_server' EXIT

new_windows() {
  [ ! -d "$WINEPREFIX" ] || chmod -R u+w "$WINEPREFIX"
  rm -rf "$WINEPREFIX"
  wineboot --init || fail "Wine did not start"
  wineserver --wait
  # Wine leaves this folder empty, and a PDF needs a font from it.
  cp /usr/share/fonts/truetype/{liberation,dejavu}/* "$WINEPREFIX/drive_c/windows/Fonts/"
  cp --remove-destination /opt/stand-ins/* "$WINEPREFIX/drive_c/windows/system32/"
}

# The analyst's Windows is another, with no Python.
developers_windows() {
  export WINEPREFIX=/work/developer PIP_CERT='Z:\opt\ca-certificates.crt'
  [ -f $WINEPREFIX/drive_c/windows/system32/icuuc78.dll ] || new_windows
  export WINEPATH='Z:\opt\python;Z:\opt\python\Library\bin'
}

case $1 in
  build)
    developers_windows
    WINEPATH+=';Z:\work\current\installer\wine'
    cd "$2"
    rm -rf dist
    wine python installer/build.py || { rm -rf dist; fail "the build"; }
    ;;
  test)
    developers_windows
    cd current
    wine python run.py test -q -rfE --ignore tests/gui "${@:2}"
    ;;
  use) . "$here/use.sh" ;;
esac
