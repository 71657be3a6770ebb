# Part of check_windows.sh: the installer and the window, worked by the keyboard on a Windows with no Python.

export WINEPREFIX=/work/analyst
# A new Windows has no Visual C++ runtime, so Wine's must not make up for one that the installer lacks.
WINEDLLOVERRIDES+=";msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1,vcomp140,concrt140=n"
home=$WINEPREFIX/drive_c/users/$USER
program=$home/AppData/Local/Programs/DEMPO data=$home/AppData/Local/DEMPO documents=$home/Documents
shortcut="$home/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/DEMPO.lnk"
setup=$(ls current/dist/*-setup.exe) pictures=0

screen() { xwdtopnm -quiet /tmp/Xvfb_screen0 | pamdepth -quiet 255; }
picture() {
  pictures=$((pictures + 1))
  screen | pnmtopng -quiet >"screenshots/$(printf %02d $pictures)-$1.png"
}
fail() { picture failure; echo "FAILED: $*" >&2; exit 1; }
until_true() {
  local deadline=$((SECONDS + 300))
  until "$@" >/dev/null; do
    [ $SECONDS -lt $deadline ] || fail "five minutes passed without: $*"
    sleep 0.2
  done
}
not() { ! "$@"; }
shown() { xdotool search --onlyvisible --name "$1" 2>/dev/null; }
running() { grep -qsi "^$1" /proc/[0-9]*/comm; }
# The processor time that DEMPO and its installer have used or waited for, in milliseconds.
effort() {
  for name in $(grep -ls ^dempo /proc/[0-9]*/comm); do cat "${name%comm}"task/*/schedstat; done 2>/dev/null |
    awk '{ sum += $1 + $2 } END { printf "%d", sum / 1e6 }'
}
idle() {
  local before=$(effort)
  sleep 1.5
  local spent=$(($(effort) - before))
  [ "${spent#-}" -lt 200 ]
}
await() { until_true shown "$1"; until_true idle; }
press() { xdotool key --delay 300 "$@"; until_true idle; }
launch() { wine start "$(winepath --windows "$1")"; }
is_dark() { [ "$(screen | pamcut 500 300 600 400 | pamsumm -quiet -mean -brief | cut -d. -f1)" -lt 100 ]; }
registered() { wine reg query "HKCU\\Software\\$1" >/dev/null 2>&1; }

quit() {
  # After a file dialog, the window is not always given the keyboard back.
  until_true xdotool search --onlyvisible --name 'DEMPO$' windowactivate --sync
  press ctrl+q
  until_true not running dempo-gui
}

run_the_sample() {
  press alt+f m
  await "ample.* DEMPO"
  picture "$1-sample"
  press F5
  press ctrl+4
  picture "$1-frontier"
}

save_as() {
  press ctrl+s
  xdotool key End shift+Home
  xdotool type --delay 100 "$1"
  press Return
  until_true test -s "$documents/$1.dempo"
}

open_by_association() {
  # Windows merges a user's file types with the machine's, and Wine does not.
  wine reg copy 'HKCU\Software\Classes' HKCR /s /f >/dev/null
  launch "$documents/$1.dempo"
  await "^${1%% *}.* DEMPO"
  press ctrl+4
  picture "$2"
  quit
  for key in .dempo DEMPO.Project; do wine reg delete "HKCR\\$key" /f >/dev/null; done
}

require_clean_work() {
  [ ! -d "$data/Cache/kernels" ] || fail "kernels were compiled: $(ls "$data/Cache/kernels")"
  ! grep -E -A20 'ERROR|Traceback' "$data/logs/dempo.log" || fail "an error was logged"
}

uninstall() {
  wine "$program/uninstall.exe" /S
  until_true not registered 'Microsoft\Windows\CurrentVersion\Uninstall\DEMPO'
  [ ! -e "$program" ] || fail "files were left: $(ls "$program")"
  [ ! -e "$shortcut" ] || fail "the shortcut was left"
  ! registered 'Classes\.dempo' || fail "the file type was left"
  [ -s "$documents/$1.dempo" ] || fail "the analyst's project is gone"
}

set -E
trap '[ $BASH_SUBSHELL -gt 0 ] || fail "$BASH_COMMAND"' ERR
rm -rf screenshots
mkdir screenshots
new_windows
# Otherwise a program can start just as the server stops for want of one.
wineserver --persistent

step "Install"
wine "$setup" &
await "DEMPO Setup"
picture installer
press Return
until_true registered 'Microsoft\Windows\CurrentVersion\Uninstall\DEMPO'
until_true idle
picture installed
# Without the tick for running it.
press alt+r alt+f
wait $!
for file in /opt/stand-ins/*; do
  [ -z "$(find "$program" -iname "${file##*/}")" ] || fail "${file##*/} stands in for Windows, but was installed"
done
! grep -rlF --include='*.dll' "Wine builtin DLL" "$program" || fail "parts of Wine were installed"
chmod -R a-w "$program"

step "Start from the shortcut, open the sample, run, export and save"
launch "$shortcut"
await "^DEMPO"
picture welcome
run_the_sample new
press ctrl+e
picture export
press Return
until_true compgen -G "$documents/*.pdf"
picture exported
unzip -p "$documents"/*.xlsx xl/workbook.xml | grep -c '"Allocations"' >/dev/null || fail "the workbook has no allocations"
save_as "Fonds équilibré"
quit

step "Open the project by its file association"
open_by_association "Fonds équilibré" associated

step "The command line and the self-test"
sample=$(winepath --windows "$program/_internal/dempo_engine/_bundled/resources/sample/sample.toml")
for turn in first later; do
  (cd "$documents" && timed "The $turn run" wine "$program/dempo.exe" run "$sample" --xlsx "Comité $turn.xlsx")
  [ -s "$documents/Comité $turn.xlsx" ] || fail "no workbook was written"
done
wine "$program/dempo-gui.exe" --self-test || fail "the self-test"
require_clean_work

step "Uninstall"
chmod -R u+w "$program"
uninstall "Fonds équilibré"

step "Work in the earlier release"
rm -r "$data"
wine earlier/dist/*-setup.exe /S
launch "$shortcut"
await "^DEMPO"
! is_dark || fail "the window began dark, so that would show no setting"
press alt+v a d
run_the_sample earlier
save_as "Earlier work"
quit
settings=$(cat "$data"/settings/*/*.ini)
touch "$program/_internal/of the earlier release"

step "Upgrade"
wine "$setup" /S
[ ! -e "$program/_internal/of the earlier release" ] || fail "files of the earlier release were left"
[ "$(cat "$data"/settings/*/*.ini)" = "$settings" ] || fail "the settings changed"
launch "$shortcut"
await "^DEMPO"
picture upgraded
is_dark || fail "the dark appearance was not kept"
quit
grep -q "^recent=.*Earlier work" "$data"/settings/*/*.ini || fail "the recent files were not kept"
open_by_association "Earlier work" earlier-project
require_clean_work

step "Uninstall"
uninstall "Earlier work"
