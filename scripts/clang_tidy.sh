#!/usr/bin/env bash
# Runs clang-tidy on every C++ source, by the compile commands of two finished builds: the Python
# one, which has the bindings and FFTW, and the `asan` one, which has the tests and Eigen's FFT.
set -euo pipefail

units_of() { # a build folder may also hold units that are no longer built
  sed -n "s|.*\"file\": \".*/\($1/.*/unity_.*\.cxx\)\".*|$1 \1|p" "$1/compile_commands.json"
}

{
  units_of build/python | grep -v /tests/cpp/
  units_of build/asan | grep /tests/cpp/
  echo build/python cpp/src/front/build_info.cpp
  echo build/python cpp/src/numerics/fft_fftw.cpp
  echo build/asan cpp/src/numerics/fft_eigen.cpp
  echo build/asan examples/cpp/main.cpp
} | xargs -L1 -P"$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet --config-file=.clang-tidy -p
