#!/usr/bin/env bash
# Runs clang-tidy on every C++ source, by the compile commands of two finished builds: the Python
# one, which has the bindings and FFTW, and the `asan` one, which has the tests and Eigen's FFT.
set -euo pipefail

{
  find build/python -name 'unity_*.cxx' | sed 's|^|build/python |'
  find build/asan/tests -name 'unity_*.cxx' | sed 's|^|build/asan |'
  echo build/python cpp/src/front/build_info.cpp
  echo build/python cpp/src/numerics/fft_fftw.cpp
  echo build/asan cpp/src/numerics/fft_eigen.cpp
  echo build/asan examples/cpp/main.cpp
} | xargs -L1 -P"$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet --config-file=.clang-tidy -p
