# What the checks of the installers share.

fail() { echo "FAILED: $*" >&2; exit 1; }
step() { echo "== $(date +%T) $*"; }
since() { awk "BEGIN { printf \"%.1f s\", $EPOCHREALTIME - $1 }"; }

# timed WORDS COMMAND...
timed() {
  local started=$EPOCHREALTIME said
  said=$("${@:2}" 2>&1) || fail "$1: $said"
  echo "$1 took $(since "$started")."
}
