# Part of check_windows.sh: a Debian 13 root with Wine 10, since Debian 12's Wine cannot open the window.
# Each part is made under another name first, so that one that was cut short is made again.

packages=(
  wine wine64 wine32:i386 fonts-wine fonts-dejavu-core fonts-liberation
  nsis binutils-mingw-w64-x86-64 xvfb openbox xdotool netpbm unzip
)
conda() {
  CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --root-prefix "$work/conda" --platform win-64 \
    --override-channels --channel conda-forge --prefix "$@"
}

if [ ! -d "$root" ]; then
  step "Debian 13, with Wine"
  rm -rf --one-file-system "$root.part"
  {
    debootstrap --variant=minbase trixie "$root.part" &&
      chroot "$root.part" dpkg --add-architecture i386 &&
      chroot "$root.part" apt-get update &&
      DEBIAN_FRONTEND=noninteractive chroot "$root.part" apt-get install -y --no-install-recommends "${packages[@]}"
  } >"$work/debian.log" 2>&1 || fail "see $work/debian.log"
  mv "$root.part" "$root"
fi
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mount -t tmpfs tmpfs "$root/tmp"
install -d -o 1000 -g 1000 "$root/work"
# So that pip reaches its index as it does outside the root.
cp /etc/resolv.conf "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/opt/"

if [ ! -d "$root/opt/python" ]; then
  step "Python for Windows, and stand-ins for what Wine lacks"
  python=$root/opt/python.part stand_ins=$root/opt/stand-ins
  rm -rf "$python" "$stand_ins" "$work/icu"
  conda "$python" python=3.11 ucrt vc14_runtime
  conda "$work/icu" icu=78
  # It would hide Lib.
  rm -r "$python/lib"
  # As in python.org's build, Python's licence goes on to those of its libraries.
  for library in bzip2 libexpat libffi liblzma libzlib openssl vc14_runtime; do
    printf '\n\n%s\n\n' $library
    find "$work/conda" -path "*/$library-*/info/licenses/*" -type f ! -name '*.RTF' ! -name '*.DOCX' -exec cat {} +
  done >>"$python/LICENSE_PYTHON.txt"
  # The earlier release looks for it by this name alone.
  cp "$python/LICENSE_PYTHON.txt" "$python/LICENSE.txt"

  mkdir "$stand_ins"
  cp "$python/ucrtbase.dll" "$work"/icu/Library/bin/icu{uc,dt}78.dll "$stand_ins"
  # On the path, it would be tried by 32-bit programs too.
  find "$python" -name ucrtbase.dll -delete
  chroot "$root" env -C /opt/stand-ins bash -euo pipefail <<'LINK'
tools=x86_64-w64-mingw32
# Windows has ICU's converters without the version in their names.
{
  echo EXPORTS
  $tools-objdump -p icuuc78.dll | grep -oiP '\bucnv_\w+(?=_78$)' | sort -u | sed 's/.*/& = icuuc78.&_78/'
} >/tmp/icuuc.def
# Colour management that finds no profile.
{
  echo EXPORTS
  printf '%s = nothing\n' OpenColorProfileW CloseColorProfile GetColorProfileFromHandle WcsCreateIccProfile
} >/tmp/mscms.def
echo '.globl nothing; nothing: xor %eax, %eax; ret' | $tools-as -o /tmp/nothing.o
for name in icuuc mscms; do $tools-ld --shared --entry 0 -o $name.dll /tmp/nothing.o /tmp/$name.def; done
LINK
  mv "$python" "$root/opt/python"
fi
