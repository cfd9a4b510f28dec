#!/usr/bin/env bash
# Builds FFTW as a static archive that can go inside a shared library, for portable wheels.
#   scripts/static_fftw.sh PREFIX [fftw-3.3.10.tar.gz]
# A distribution's own archive may be missing or not position-independent, and Homebrew's needs the
# macOS that built it. Without a tarball it downloads one.
set -euo pipefail

name=fftw-3.3.10
sha256=56c932549852cddcfafdab3820b0200c7742675be92179e59e6215b340e26467

prefix=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [[ $# -gt 1 ]]; then
  cp "$2" "$work/source.tar.gz"
else
  curl --fail --silent --show-error --location "https://www.fftw.org/$name.tar.gz" -o "$work/source.tar.gz"
fi
cd "$work"
echo "$sha256  source.tar.gz" | if command -v sha256sum >/dev/null; then sha256sum -c -; else shasum -a 256 -c -; fi
tar -xzf source.tar.gz
cd "$name"

# FFTW chooses among these at run time.
simd=$([[ $(uname -m) == x86_64 ]] && echo --enable-sse2 --enable-avx --enable-avx2 || true)
./configure --quiet --prefix="$prefix" --enable-static --disable-shared --with-pic --disable-fortran \
  --disable-doc $simd
make --silent -j"$(getconf _NPROCESSORS_ONLN)" install
