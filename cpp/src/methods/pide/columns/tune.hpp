#pragma once
#include <cstdlib>
inline double tune_of(const char* n, double d) { const char* v = std::getenv(n); return v ? std::atof(v) : d; }
#define TUNE(name, value) inline const double name = tune_of(#name, value)
