#pragma once

#include "methods/pide/equation/problem.hpp"

/// A spot cannot fall below 0, so a dividend may be paid only in part. Modelling that floor takes a
/// far wider window. These estimate what a put would gain, in v, if its spot could go negative.
namespace merton76::detail::fourier {

/// From a spot at x today. The law is that of the put's whole life.
double value_below_zero(const Problem& problem, const LogReturn& law, double x);

/// From a spot that is at x or above today, and again after each dividend. The coefficients must be
/// constant.
double value_below_zero_by_dividend(const Problem& problem, double x);

}  // namespace merton76::detail::fourier
